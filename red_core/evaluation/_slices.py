"""Rules that pick out the rows where an outcome gathers.

A search finds a striking rule in any noise. So rules are searched for on half of the rows, and tested on the
other half with Fisher's exact test, corrected for the number of rules.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import xlogy
from scipy.stats import hypergeom

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.evaluation._clusters import deal, one_of_each
from red_core.evaluation._ranking import roundest_between

FALSE_DISCOVERY_CHANCE = 0.01
"""The chance that noise yields any slice at all."""

MAX_SLICES = 6
MAX_CONDITIONS = 3
BEAM_WIDTH = 4
MIN_ROWS = 10
MIN_LIFT = 1.25
"""A slice's rate must be this many times that of the other rows to be worth a meeting's time."""

MIN_GAIN = 5.0
"""The log-likelihood that each condition must add to its rule."""

MAX_SEARCH_ROWS = 20_000
MAX_SEARCH_COLUMNS = 60
MAX_CATEGORIES = 50
CUT_QUANTILES = np.r_[0.02, np.linspace(0.05, 0.95, 19), 0.98]

Operator = Literal["≤", ">", "=", "≠", "is missing"]


@dataclass(frozen=True)
class Condition:
    """A test of one column. A gap passes "is missing" alone."""

    column: str
    operator: Operator
    value: float | str = ""

    def holds(self, table: pd.DataFrame) -> Bools:
        cells = table[self.column]
        if self.operator == "is missing":
            return cells.isna().to_numpy()
        compare = {"≤": cells.le, ">": cells.gt, "=": cells.eq, "≠": cells.ne}[self.operator]
        return (compare(self.value) & cells.notna()).to_numpy(dtype=bool)


Rule = tuple[Condition, ...]


def matches(rule: Rule, table: pd.DataFrame) -> Bools:
    return np.logical_and.reduce([condition.holds(table) for condition in rule])


@dataclass(frozen=True, eq=False)
class Slices:
    """The confirmed rules, strongest first, and the (n,) mask of the rows that the search never saw."""

    rules: tuple[Rule, ...]
    unseen: Bools


def find_slices(table: pd.DataFrame, outcome: Bools, groups: Ints | None = None) -> Slices:
    """Where `outcome` is more frequent than elsewhere. Columns hold floats or text, with gaps as NaN."""
    order = np.flatnonzero(deal(len(table), groups, 2) == 0)
    unseen = np.ones(len(table), dtype=bool)
    unseen[order] = False
    searched = _search_sample(order, outcome)
    candidates = list(_search(table.iloc[searched], outcome[searched]))

    tested = np.flatnonzero(unseen)
    tested = tested[one_of_each(len(tested), None if groups is None else groups[tested])]
    rows = table[list({condition.column for rule in candidates for condition in rule})].iloc[tested]
    p_values = np.array([_p_value(matches(rule, rows), outcome[tested]) for rule in candidates])
    return Slices(tuple(candidates[position] for position in _holm(p_values)), unseen)


def _search_sample(rows: Ints, outcome: Bools) -> Ints:
    """At most MAX_SEARCH_ROWS of `rows`. Rare outcomes are all kept, since they carry the signal."""
    shuffled = np.random.default_rng(0).permutation(rows)
    positives = shuffled[outcome[shuffled]][: MAX_SEARCH_ROWS // 2]
    negatives = shuffled[~outcome[shuffled]][: MAX_SEARCH_ROWS - len(positives)]
    return np.sort(np.r_[positives, negatives])


def _p_value(inside: Bools, outcome: Bools) -> float:
    if inside.all() or not inside.any() or outcome[inside].mean() < MIN_LIFT * outcome[~inside].mean():
        return 1.0
    return float(hypergeom.sf(outcome[inside].sum() - 1, len(outcome), outcome.sum(), inside.sum()))


def _holm(p_values: Floats) -> Ints:
    order = np.argsort(p_values, kind="stable")
    passes = p_values[order] <= FALSE_DISCOVERY_CHANCE / np.arange(len(order), 0, -1)
    return order[np.logical_and.accumulate(passes)]


@dataclass(frozen=True, eq=False)
class _BinnedColumn:
    """A column's conditions, each as the set of bins that passes it, so that all are counted in one pass."""

    bins: Ints
    conditions: list[Condition]
    passing: Bools

    def counts(self, rows: Ints) -> Ints:
        return self.passing @ np.bincount(self.bins[rows], minlength=self.passing.shape[1])


def _bin(name: str, cells: pd.Series) -> _BinnedColumn:
    gaps = cells.isna().to_numpy()
    operators: tuple[Operator, Operator]
    if pd.api.types.is_float_dtype(cells):
        values = _cuts(cells.to_numpy()[~gaps])
        bins = np.searchsorted(values, cells.to_numpy())
        operators, first = ("≤", ">"), np.tri(len(values), len(values) + 1, dtype=bool)
    else:
        values = cells.value_counts().index[:MAX_CATEGORIES].tolist()
        bins = pd.Index(values, dtype=cells.dtype).get_indexer(pd.Index(cells)) % (len(values) + 1)
        operators, first = ("=", "≠"), np.eye(len(values), len(values) + 1, dtype=bool)
    conditions = [Condition(name, operator, value) for operator in operators for value in values]
    passing = np.pad(np.vstack([first, ~first]), ((0, 1), (0, 1)))
    passing[-1, -1] = True
    return _BinnedColumn(
        np.where(gaps, len(values) + 1, bins), [*conditions, Condition(name, "is missing")], passing
    )


def _cuts(values: Floats) -> list[float]:
    """Cuts near the quantiles: whole numbers for whole numbers, and otherwise round ones."""
    if not len(values):
        return []
    ordered = np.sort(values)
    at, after = (ordered[((CUT_QUANTILES + shift) * (len(ordered) - 1)).astype(int)] for shift in (0, 0.015))
    near = np.array([roundest_between(low, high) for low, high in zip(at, after, strict=True)])
    return np.unique(np.floor(near) if (ordered % 1 == 0).all() else near).tolist()


def _search(table: pd.DataFrame, outcome: Bools) -> Iterator[Rule]:
    """The best rule, then the best among the rows that it leaves, and so on, so that the rules differ."""
    columns = [_bin(str(name), cells) for name, cells in table.items()]
    left = np.arange(len(table))
    for _ in range(MAX_SLICES):
        rule, covered = _best_rule(columns, outcome, left)
        if not rule:
            return
        yield _without_repeats(rule)
        left = np.setdiff1d(left, covered, assume_unique=True)


def _best_rule(columns: list[_BinnedColumn], outcome: Bools, rows: Ints) -> tuple[Rule, Ints]:
    totals = (int(outcome[rows].sum()), len(rows))
    beam: list[tuple[Rule, Ints]] = [((), rows)]
    best, best_merit = beam[0], 0.0
    for length in range(1, MAX_CONDITIONS + 1):
        options = []
        for rule, inside in beam:
            positives = inside[outcome[inside]]
            for column in columns:
                evidence = _evidence(column.counts(positives), column.counts(inside), *totals)
                options.append((evidence.max(), int(evidence.argmax()), column, rule, inside))
        options = sorted((option for option in options if option[0] > 0), key=lambda option: -option[0])
        if not options:
            break
        if length == 1 and len(columns) > MAX_SEARCH_COLUMNS:
            columns = [option[2] for option in options[:MAX_SEARCH_COLUMNS]]
        beam = [
            ((*rule, column.conditions[choice]), inside[column.passing[choice, column.bins[inside]]])
            for _, choice, column, rule, inside in options[:BEAM_WIDTH]
        ]
        if (merit := options[0][0] - MIN_GAIN * (length - 0.5)) > best_merit:
            best, best_merit = beam[0], merit
    return best


def _evidence(positives: Ints, rows: Ints, all_positives: int, all_rows: int) -> Floats:
    """The log-likelihood ratio of "these rows have a higher rate of their own", or 0 where they have not."""

    def likelihood(hits: Ints | int, size: Ints | int) -> Floats:
        return xlogy(hits, hits) + xlogy(size - hits, size - hits) - xlogy(size, size)

    others = likelihood(all_positives - positives, all_rows - rows)
    gain = likelihood(positives, rows) + others - likelihood(all_positives, all_rows)
    return np.where((rows >= MIN_ROWS) & (positives * all_rows > all_positives * rows), gain, 0.0)


def _without_repeats(rule: Rule) -> Rule:
    """Of two bounds on one side of a column, the later is the tighter."""
    latest = {
        (
            condition.column,
            condition.operator,
            condition.value if condition.operator == "≠" else None,
        ): condition
        for condition in rule
    }
    return tuple(latest.values())
