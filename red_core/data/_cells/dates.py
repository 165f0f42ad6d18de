"""Dates in text, as days since 1970-01-01."""

import re

import pandas as pd

from red_core._utils.arrays import Floats

_LOOKS_LIKE_A_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}|\d\d?[- ][A-Za-z]{3,9}[- ](\d\d){1,2}"
    r"|[A-Za-z]{3,9} \d\d?, \d{4})([T ]\d\d?:\d\d.*)?"
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")


def look_like_dates(cells: list[str]) -> bool:
    return sum(bool(_LOOKS_LIKE_A_DATE.fullmatch(cell)) for cell in cells) >= 0.9 * len(cells) > 0


def order_is_open(cells: list[str]) -> bool:
    """Whether the cells are dates such as 01/02/2024, and none shows which number is the day."""
    return any(map(_DAY_AND_MONTH.match, cells)) and shows_day_first(cells) is None


def shows_day_first(cells: list[str]) -> bool | None:
    for match in filter(None, map(_DAY_AND_MONTH.match, cells)):
        if match[2] == "." or int(match[1]) > 12:
            return True
        if int(match[3]) > 12:
            return False
    return None


def parse_dates(text: pd.Series, day_first: bool) -> Floats:
    """NaN for a cell that is no date. Each cell is read by itself, whatever its neighbours hold."""
    codes, cells = pd.factorize(text.fillna("").str.strip())
    ordered = cells.str.replace(
        r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})", r"\3-\2-\1" if day_first else r"\3-\1-\2", regex=True
    )
    ordered = ordered.where(cells.str.fullmatch(_LOOKS_LIKE_A_DATE.pattern), "")
    days = to_days(pd.Series(pd.to_datetime(ordered, format="ISO8601", errors="coerce", utc=True))).copy()
    # Month names, two-digit years and AM or PM take the slow parser.
    rest = pd.isna(days) & (ordered != "") & ~ordered.str.match(r"\d{4}-(1[3-9]|[2-9]\d)")
    rest &= ordered.str.fullmatch(r"[^:]*(:[\d:.]+ ?([AaPp][Mm]|Z|UTC|[-+][\d:]+)?)?")
    if rest.any():
        slow = pd.to_datetime(cells[rest], format="mixed", dayfirst=day_first, errors="coerce", utc=True)
        days[rest] = to_days(pd.Series(slow))
    return days[codes]


def to_days(moments: pd.Series) -> Floats:
    in_utc = pd.to_datetime(moments, utc=True).dt.as_unit("us")
    return ((in_utc - pd.Timestamp(0, unit="s", tz="UTC")) / pd.Timedelta(days=1)).to_numpy(dtype=float)
