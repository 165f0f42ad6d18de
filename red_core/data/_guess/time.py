"""Which column says when each prediction was made, and which others merely move with it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core._utils.wording import listed, quoted
from red_core.data._cells.column import Column
from red_core.data._cells.times import FORMS_IN_WORDS, TimeForm, time_form, times_in, unreadable_cells
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN, Roles
from red_core.errors import InputError

_IN_STEP = 0.95
"""The share of pairs of rows that two orders must agree on. Logs are seldom in perfect order."""

_MINUTE, _GENERATION = 1 / 1440, 20 * 365.0


@dataclass(frozen=True, eq=False)
class _Clock:
    """A column that could hold times, with its values in the sampled rows."""

    name: str
    form: TimeForm
    values: Floats

    @property
    def distinct(self) -> int:
        return len(np.unique(self.values[np.isfinite(self.values)]))

    @property
    def span(self) -> float:
        return float(np.nanmax(self.values) - np.nanmin(self.values))

    @property
    def stamps_the_export(self) -> bool:
        """Moments within a minute say when the file was written."""
        return self.form in ("date", "digits", "epoch") and self.span < _MINUTE

    @property
    def orders_the_file(self) -> bool:
        agreement = _agreement(self.values, np.arange(len(self.values), dtype=float))
        return max(agreement, 1 - agreement) >= _IN_STEP

    @property
    def could_be_the_time(self) -> bool:
        if np.isfinite(self.values).mean() < 0.8 or self.distinct < 2:
            return False
        if self.form in ("year", "number"):
            # Two seasons, or two periods, may be just a category that the file is sorted by.
            is_varied = self.distinct > 2 or "year" in names.words(self.name)
            return is_varied and names.says_only_time(self.name) and self.orders_the_file
        if self.form == "serial" and not names.says_moment(self.name):
            return False
        if self.stamps_the_export:
            return False
        is_lifelong = self.span > _GENERATION and not names.says_time(self.name)
        return self.orders_the_file or not (names.says_date_of_the_case(self.name) or is_lifelong)

    def follows(self, time: Floats) -> bool:
        return _agreement(self.values, time) >= _IN_STEP


def guess_time(context: GuessContext, roles: Roles, free: list[str]) -> tuple[Roles, list[str]]:
    """Fills in the time. Also gives the other clocks that would make poor features."""
    if roles.time:
        _require_times(context, roles.time)
    clocks = [clock for name in free if (clock := _clock(context, name))]
    time = _choose(clocks) if roles.time is None else roles.time
    values = times_in(context.sample[time]) if time else None
    return replace(roles, time=time), [
        clock.name
        for clock in clocks
        if clock.name != time
        and (
            clock.form == "period"
            or clock.stamps_the_export
            or (values is not None and clock.follows(values))
        )
    ]


def find_followers(context: GuessContext, roles: Roles, free: list[str]) -> list[str]:
    """Any other columns that only tell the time. The id and the entities are settled by now."""
    if not roles.time or len(context.sample) < 50:
        return []
    time = times_in(context.sample[roles.time])
    free = [name for name in free if not names.says_id(name) and not names.says_index(name)]
    return [name for name in free if _tells_the_time(context.sample[name], time)]


def follows_time_notice(columns: list[str]) -> Notice:
    return Notice(
        "follows_time",
        f"Not used as features, since they move with the calendar: {listed(columns, 20)}.",
        "Their later values would all look unfamiliar. They stay in the exports.",
        "List one among the features to use it anyway.",
    )


def _tells_the_time(column: Column, time: Floats) -> bool:
    """As a running count does, or the name of the month in a log of less than a year."""
    is_number = column.kind == "number"
    if is_number and column.distinct > 2 and abs(_agreement(column.numbers, time) - 0.5) > 0.49:
        return True
    if column.kind == "date" or not 2 <= column.distinct <= len(time) / 4:
        return False
    if is_number:
        return _fill_one_run_each(column.numbers, time)
    codes = column.levels.lookup({value: at for at, value in enumerate(column.levels.present)})
    return _fill_one_run_each(np.where(codes < 0, np.nan, codes), time)


def _fill_one_run_each(values: Floats, time: Floats) -> bool:
    """Two runs may share a moment, as when a version changes at noon and the time is a date."""
    known = np.isfinite(values) & np.isfinite(time)
    if known.mean() < 0.5:
        return False
    times = pd.Series(time[known]).groupby(values[known])
    start, end = times.min().to_numpy(), times.max().to_numpy()
    order = np.lexsort((end, start))
    # A rare value may fall on the first or the last day by chance.
    is_throughout = (start == start.min()) & (end == end.max()) | (
        times.size().to_numpy() > 0.98 * known.sum()
    )
    return not is_throughout.any() and bool((end[order[:-1]] <= start[order[1:]]).all())


def _clock(context: GuessContext, name: str) -> _Clock | None:
    column, is_named = context.sample[name], names.says_time(name)
    if column.kind == "number" and not is_named and names.says_only_time(name):
        clock = _Clock(name, "number", column.numbers)  # time elapsed, however large
        return clock if clock.distinct > 1 else None
    if column.kind == "number" and not is_named and not (column.numbers >= 19e6).any():
        return None
    if (form := time_form(column)) is None:
        return None
    clock = _Clock(name, form, times_in(column))
    # Any large number passes for an epoch, but many different ones are not valid dates by chance.
    speaks_for_itself = form in ("date", "period") or (form == "digits" and clock.distinct >= 20)
    return clock if (is_named or speaks_for_itself) and clock.distinct > 1 else None


def _choose(clocks: list[_Clock]) -> str:
    able = sorted((clock for clock in clocks if clock.could_be_the_time), key=lambda clock: clock.name)
    # A count that runs beside real dates says no more than they do.
    dated = [
        c
        for c in able
        if c.form not in ("number", "year", "period") and not names.says_date_of_the_case(c.name)
    ]
    able = [c for c in able if c.form != "number" or not any(c.follows(other.values) for other in dated)]
    if not able:
        return NO_COLUMN
    best = max(able, key=lambda c: (c.orders_the_file, not names.says_date_of_the_case(c.name), c.distinct))
    # A file in order of its years may hold the dates as well.
    finer = [c for c in able if c.follows(best.values) and not names.says_date_of_the_case(c.name)]
    return max([best, *finer], key=lambda clock: clock.distinct).name


def _agreement(first: Floats, second: Floats) -> float:
    """Among random pairs of rows that differ in both, the share that both put in the same order."""
    one, other = np.random.default_rng(0).integers(len(first), size=(2, 5000))
    signs = np.sign(first[one] - first[other]) * np.sign(second[one] - second[other])
    same, opposite = int((signs > 0).sum()), int((signs < 0).sum())
    # A handful of rows, or one odd row among equal ones, is in order by chance.
    return same / (same + opposite) if len(first) >= 8 and same + opposite >= 250 else 0.5


def _require_times(context: GuessContext, name: str) -> None:
    time = times_in(context.table[name])
    strays = unreadable_cells(context.table[name], time)
    if np.isfinite(time).sum() <= len(strays):
        holds = f"holds values such as {quoted(strays.iloc[0])}" if len(strays) else "is empty"
        raise InputError(
            f"Column {quoted(name)} cannot be the time: it {holds}. Use {FORMS_IN_WORDS}, or another column."
        )
