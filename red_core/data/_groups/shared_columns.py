"""The columns that copies have in common, where they differ in others such as a run, a seed or a latency."""

from collections.abc import Iterator

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data._cells.column import sample_rows

FINE_VALUES = 50
"""A column with this many values is a fine measurement."""

_ANCHORS = 16
"""Columns that differ between copies are the most varied of all, so this leaves room for a dozen of them."""

_FEWEST_CASES, _ROWS_PER_CASE = 20, 12
_GLANCE_ROWS, _MOST_PAIRS = 2000, 2000
_SURPRISING = 8  # standard deviations


def shared_columns(features: list[Floats], rows: Ints) -> Iterator[list[Floats]]:
    """Sets of some, but not all, of the features: those in which rows that tie in a fine one agree too."""
    if len(features) < 3:
        return
    glance = np.random.default_rng(0).permutation(sample_rows(rows, _GLANCE_ROWS))
    variety = np.array([len(np.unique(column[glance])) for column in features])
    chance = _agreement(features, glance[1:], glance[:-1]).mean(axis=1)
    tried: set[int] = set()
    fine = np.clip(len(glance) / _ROWS_PER_CASE, _FEWEST_CASES, FINE_VALUES)
    for anchor in np.argsort(-variety, kind="stable")[:_ANCHORS].tolist():
        if variety[anchor] < fine or anchor in tried:
            continue
        shared = _agreeing_with(anchor, features, rows, chance)
        tried.update(shared)
        if 2 <= len(shared) < len(features):
            yield [features[position] for position in shared]


def _agreeing_with(anchor: int, features: list[Floats], rows: Ints, chance: Floats) -> list[int]:
    order = rows[np.argsort(features[anchor][rows], kind="stable")]
    values = features[anchor][order]
    ties = sample_rows(np.flatnonzero(values[1:] == values[:-1]), _MOST_PAIRS)
    agrees = _agreement(features, order[ties], order[ties + 1])
    # Some ties are by chance. The column that agrees most beyond chance picks out the others.
    expected = chance * len(ties)
    surprise = (agrees.sum(axis=1) - expected) / np.sqrt(1 + expected * (1 - chance))
    surprise[anchor] = 0
    if surprise.max() < _SURPRISING:
        return []
    return np.flatnonzero(agrees[:, agrees[surprise.argmax()]].mean(axis=1) >= 0.9).tolist()


def _agreement(features: list[Floats], first: Ints, second: Ints) -> Bools:
    """For each feature and each pair of rows. Two gaps agree."""
    one, other = (np.array([column[side] for column in features]) for side in (first, second))
    return (one == other) | (np.isnan(one) & np.isnan(other))
