"""The time column, as numbers that rise with time."""

from typing import Literal

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core._utils.wording import counted, quoted
from red_core.data._build.stack import StackedTable
from red_core.data._cells import dates, periods
from red_core.data._cells.column import Column
from red_core.data._cells.table import Table
from red_core.data._cells.values import is_gap
from red_core.data.notices import Notice

TimeForm = Literal["date", "period", "digits", "epoch", "serial", "year", "number"]
"""'digits' are dates such as 20240131, 'serial' a spreadsheet's day number, and 'number' any count."""

FORMS_IN_WORDS = "dates such as 2024-03-31, periods such as 2024-03 or 2024Q1, or numbers that rise with time"

_DIGIT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_EPOCH_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_SECONDS_A_DAY = 86_400
_SERIAL_DAYS = (36_526, 54_789)  # 2000 to 2050
_SERIAL_OF_1970 = 25_569


def time_form(column: Column) -> TimeForm | None:
    """How the column writes times, if it could hold any."""
    if column.kind == "date":
        return "date"
    if column.kind == "category":
        return "period" if periods.look_like_periods(column.words[:100]) else None
    numbers = _glance(column.numbers) if column.kind == "number" else np.empty(0)
    if not len(numbers):
        return None
    if np.isfinite(_from_digits(numbers)).mean() >= 0.95:
        return "digits"
    if _ticks_a_second(numbers):
        return "epoch"
    if _SERIAL_DAYS[0] <= numbers.min() and numbers.max() <= _SERIAL_DAYS[1]:
        return "serial"
    return "year" if numbers.min() >= 1800 and numbers.max() <= 2200 else "number"


def times_in(column: Column) -> Floats:
    """Days since 1970-01-01, or plain numbers as they are. NaN where a cell is no time."""
    form = time_form(column)
    if form == "period":
        return periods.parse_periods(column.cells)
    if form in ("date", None):
        return column.days
    numbers = np.where(np.isfinite(column.numbers), column.numbers, np.nan)
    if form == "digits":
        return _from_digits(numbers)
    if form == "epoch":
        return numbers / (_ticks_a_second(_glance(numbers)) * _SECONDS_A_DAY)
    if form == "serial":
        return numbers - _SERIAL_OF_1970
    return (numbers - 1970) * 365.2425 if form == "year" else numbers


def read_time(table: Table, name: str | None) -> tuple[Floats | None, list[Notice]]:
    """Each of several files may write its times in its own way."""
    if not name:
        return None, []
    parts = table.parts if isinstance(table, StackedTable) else (table,)
    # A count may look like years in one file, and must then not be converted there.
    is_count = any(time_form(part[name]) == "number" for part in parts if part.find(name))
    read = (lambda column: column.numbers) if is_count else times_in
    time = np.concatenate(
        [read(part[name]) if part.find(name) else np.full(len(part), np.nan) for part in parts]
    )
    time[np.isinf(time)] = np.nan
    return time if np.isfinite(time).any() else None, _unreadable_notices(table, name, time)


def unreadable_cells(column: Column, time: Floats) -> pd.Series:
    """The cells that are neither a time nor a gap."""
    cells = column.cells[np.isnan(time)].dropna().astype("str").str.strip()
    return cells[~cells.isin([cell for cell in cells.unique() if is_gap(cell)])]


def _unreadable_notices(table: Table, name: str, time: Floats) -> list[Notice]:
    cells = unreadable_cells(table[name], time)
    if cells.empty:
        return []
    finding = (
        f"Found {counted(len(cells), 'cell')} in {quoted(name)} that cannot be read as a time. "
        f"The first is {quoted(cells.iloc[0])}, in {table.locate(int(cells.index[0]))}."
    )
    return [
        Notice("unreadable_times", finding, "Such rows have no time.", f"Use {FORMS_IN_WORDS}.", "warning")
    ]


def _glance(numbers: Floats) -> Floats:
    known = numbers[np.isfinite(numbers)]
    return known[:: 1 + len(known) // 500]


def _ticks_a_second(numbers: Floats) -> float:
    """For seconds, or milli-, micro- or nanoseconds, since 1970. Otherwise 0."""
    low, high = np.quantile(numbers, [0.02, 0.98])
    fitting = (
        t for t in (1, 1e3, 1e6, 1e9) if _EPOCH_SECONDS[0] * t <= low and high <= _EPOCH_SECONDS[1] * t
    )
    return next(fitting, 0)


def _from_digits(numbers: Floats) -> Floats:
    days = np.full(len(numbers), np.nan)
    for length, layout in _DIGIT_FORMATS.items():
        century = 10.0 ** (length - 2)
        rows = (numbers >= 19 * century) & (numbers < 21 * century) & (numbers == np.floor(numbers))
        if rows.any():
            codes, values = pd.factorize(numbers[rows].astype(np.int64))
            moments = pd.to_datetime(pd.Series(values).astype("str"), format=layout, errors="coerce")
            days[rows] = dates.to_days(moments)[codes]
    return days
