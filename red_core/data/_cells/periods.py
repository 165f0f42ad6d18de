"""Months, quarters and weeks in text, as the day on which each begins."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?:fy ?)?(?P<year>(?:19|20)\d\d)"
_PART = r"(?P<unit>[qhwm])(?P<number>\d\d?)"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/ _]?{_PART}",
        rf"{_PART}[-/ _]{_YEAR}",
        rf"{_YEAR}[-/_](?P<number>\d\d?)",
        rf"(?P<number>\d\d?)[-/]{_YEAR}",
        rf"{_NAME}[-/ ]?{_YEAR}",
        rf"{_YEAR}[-/ ]{_NAME}",
        rf"{_YEAR}[-/](?P<until>\d\d|\d{{4}})",  # a season, such as 2019-20
    )
]
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}


def look_like_periods(cells: list[str]) -> bool:
    return sum(_first_day(cell) is not None for cell in cells) >= 0.9 * len(cells) > 0


def parse_periods(text: pd.Series) -> Floats:
    """Days since 1970-01-01, and NaN for a cell that is no period."""
    codes, cells = pd.factorize(text.fillna(""))
    starts = (_first_day(cell) for cell in cells.tolist())
    return np.array([(start - date(1970, 1, 1)).days if start else np.nan for start in starts], float)[codes]


def _first_day(cell: str) -> date | None:
    cell = cell.strip().casefold()
    for match in filter(None, (form.fullmatch(cell) for form in _FORMS)):
        parts, year = match.groupdict(), int(match["year"])
        if "until" in parts:
            return date(year, 1, 1) if str(year + 1).endswith(parts["until"]) else None
        number = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["number"])
        with suppress(ValueError):
            if (unit := parts.get("unit", "m")) == "w":
                # Some calendars count a week 0, or a week 53 in every year.
                monday = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (number - 1)
                return date.fromordinal(monday) if number <= 53 else None
            return date(year, (number - 1) * _MONTHS_IN[unit] + 1, 1)
    return None
