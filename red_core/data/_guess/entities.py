"""Columns that name a repeated entity, such as a patient or a file, and so are no features."""

from dataclasses import replace

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import quoted
from red_core.data._cells.column import Column, sample_rows
from red_core.data._groups.links import UNLINKED, chains_most, joined, key_of
from red_core.data._groups.notices import chain_notice
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.evidence import rank_correlation
from red_core.data._guess.markers import is_id
from red_core.data.notices import Notice
from red_core.data.predictions import MISSING
from red_core.data.roles import Roles

_MANY = 20
_SAMPLE_ROWS = 20_000
_MOST_COLUMNS = 100
_FEWEST_PAIRS = 30
_FEWEST_UNNAMED, _MOST_ROWS_EACH = 40, 30
_VALUES_PER_ROW_EACH = 4
"""Fewer or larger sets of rows are a category with attributes, such as airports with their distances."""


def guess_entities(
    context: GuessContext, roles: Roles, free: list[str], label: Ints
) -> tuple[Roles, list[Notice]]:
    """Fills in `group_by`. The id is settled already."""
    if roles.group_by is not None:
        return roles, []
    table, regular = context.table, context.regular
    free = [name for name in sorted(free) if _could_name(context.sample[name])]
    named = [name for name in free if _is_named(table[name])]
    named.sort(key=lambda name: (not names.says_person(name), -table[name].distinct))
    unnamed = _by_values(context, roles, [name for name in free if name not in named], label)
    groups: Ints = np.arange(len(table))
    found, notices = [], []
    if roles.id and (named or unnamed):
        groups = joined(groups, key_of(table[roles.id].keys, regular))
    for name in (*named, *unnamed):
        key = key_of(table[name].keys, regular)
        sizes = np.bincount(key[key != UNLINKED])
        if not len(sizes) or sizes.max() > max(5, regular.sum() / 3):
            continue
        merged = joined(groups, key)
        if name in unnamed and merged.max() + 1 > 0.8 * (groups.max() + 1):
            continue  # such as a patient's income: it describes an entity that is known already
        if not chains_most(groups, merged, regular):
            groups = merged
            found.append(name)
        elif name in named:
            notices.append(chain_notice(quoted(name)))
    return replace(roles, group_by=tuple(found)), notices


def _could_name(column: Column) -> bool:
    name = column.name
    return (
        column.kind in ("number", "category")
        and not (names.says_index(name) or names.says_attribute(name) or names.says_generated(name))
        and column.is_whole
    )


def _is_named(column: Column) -> bool:
    name = column.name
    if names.says_person(name):
        # A subject may as well be algebra, or the first line of a letter.
        is_topic = names.words(name) == {"subject"} and not all(
            any(map(str.isdigit, word)) for word in column.words[:50]
        )
        return column.distinct >= 10 and not is_topic
    if names.says_entity(name):
        return column.distinct >= _MANY
    return names.says_id(name) and (is_id(column) or column.distinct >= 50)


def _by_values(context: GuessContext, roles: Roles, free: list[str], label: Ints) -> list[str]:
    """The columns whose rows of one value are alike as only those of one entity are. Text comes first."""
    table, sample = context.table, context.sample
    free = [
        name
        for name in free
        if sample[name].distinct >= _MANY and not names.label_name(name) and not names.says_time(name)
    ]
    words = [name for name in free if sample[name].kind == "category" and not _is_prose(sample[name])]
    counts = [name for name in free if sample[name].kind == "number"]
    counts = counts if len(counts) <= _MOST_COLUMNS else []  # pixels, or counts of words
    if not words and not counts:
        return []
    rows = np.random.default_rng(0).permutation(sample_rows(np.flatnonzero(context.regular), _SAMPLE_ROWS))
    taken = roles.assigned
    numeric = [n for n in sorted(table.names) if n not in taken and sample[n].kind == "number"]
    numeric = [
        n for n in numeric if not (names.says_id(n) or names.says_bookkeeping(n) or names.says_index(n))
    ]
    numbers = pd.DataFrame({name: table[name].numbers[rows] for name in numeric[: 2 * _MOST_COLUMNS]})
    varied = {name: numbers[name].to_numpy() for name in numbers if _tie_share(numbers[name]) <= 0.2}
    # Among copies, any fine number fixes all the others.
    content = [n for n in numbers if not (sample[str(n)].is_whole and numbers[n].is_unique)]
    is_original = ~numbers[content].duplicated().to_numpy() if content else np.ones(len(rows), bool)

    found = []
    for name in (*words, *sorted(counts, key=lambda name: _sparseness(table[name].numbers[rows]))):
        is_number = name in counts
        cells = pd.Series(table[name].numbers[rows]) if is_number else table[name].cells.iloc[rows]
        key = key_of(cells, is_original if is_number else np.ones(len(rows), bool))
        pairs = _Pairs(key, cells.to_numpy() if is_number else None)
        if pairs.are_many and (
            (pairs.are_small and any(pairs.fix(values) for other, values in varied.items() if other != name))
            or pairs.fix_label(label[rows])
        ):
            found.append(name)
    return found


class _Pairs:
    """Pairs of rows that share a value, and one row of each value. Those of numbers are in rising order."""

    def __init__(self, key: Ints, numbers: Floats | None) -> None:
        rows = np.flatnonzero(key != UNLINKED)
        rows = rows[np.argsort((key if numbers is None else numbers)[rows], kind="stable")]
        same: Bools = key[rows[1:]] == key[rows[:-1]]
        self.first, self.second = rows[:-1][same], rows[1:][same]
        self.examples = np.append(rows[:1], rows[1:][~same])
        self.is_number = numbers is not None
        self.are_small = len(self.examples) ** 2 >= _VALUES_PER_ROW_EACH * len(rows)
        self.are_many = (
            len(self.first) >= max(_FEWEST_PAIRS, len(key) / 100)
            and len(self.examples) >= max(_FEWEST_UNNAMED, len(rows) / _MOST_ROWS_EACH)
            and np.bincount(key[rows]).max() <= len(key) / 5
        )

    def fix(self, values: Floats) -> bool:
        first, second = values[self.first], values[self.second]
        known = ~np.isnan(first + second)
        if known.sum() < _FEWEST_PAIRS or (first == second)[known].mean() < 0.98:
            return False
        # An age fixes the year of birth, and an hour its sine, but smoothly.
        steps = values[self.examples]
        return not self.is_number or abs(rank_correlation(steps[1:], steps[:-1])) < 0.5

    def fix_label(self, label: Ints) -> bool:
        known = (label[self.first] != MISSING) & (label[self.second] != MISSING)
        steps = label[self.examples]
        steps = steps[steps != MISSING]
        # With few values to a class, the column is rather a finer label.
        if known.sum() < _FEWEST_PAIRS or len(steps) < max(_MANY, 8 * len(np.unique(steps))):
            return False
        # Neighbouring values of a strong feature agree as well as equal ones do.
        differing = float((steps[1:] != steps[:-1]).mean())
        expected = min(differing, 1 - _tie_share(pd.Series(label[self.first][known]))) * known.sum()
        observed = (label[self.first] != label[self.second])[known].sum()
        is_scattered = differing >= 0.6 * (1 - _tie_share(pd.Series(steps))) and differing * len(steps) >= 6
        return bool(expected >= 20 and observed <= 0.05 * expected and (is_scattered or not self.is_number))


def _tie_share(values: pd.Series) -> float:
    """The chance that two rows hold the same value."""
    return float((values.value_counts(normalize=True, dropna=False) ** 2).sum())


def _sparseness(numbers: Floats) -> float:
    """Entities are mostly numbered in a run, and amounts leave gaps."""
    values = np.unique(numbers[np.isfinite(numbers)])
    return float(np.ptp(values)) / len(values) if len(values) else np.inf


def _is_prose(column: Column) -> bool:
    return bool(np.mean([word.count(" ") for word in column.words] or [0]) >= 3)
