"""Which training rows are copies of reviewed rows, and so must not vouch for them.

Two files often spell one row differently, or differ in a column. Labels play no part in a match, and a row
that is dropped by mistake costs little, so the rules are generous.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data._cells.column import Column, Style
from red_core.data._cells.vectors import parse_vectors
from red_core.data._files.rows import as_text
from red_core.data._groups.links import UNLINKED, key_of
from red_core.data._groups.texts import TELLING_LETTERS, bare_text

LEAST_TOLERANCE = 1e-3
"""As a share of a column's usual spread. It covers float32, and any long run of digits."""

MOST_DECIMALS = 6
FINE_VALUES = 500
MOST_PARTNERS = 20
MOST_FINE_COLUMNS, EMBEDDING_COLUMNS = 48, 16
_GAP = 1e18


class _Axis(NamedTuple):
    """One column of both sets of rows, in units in which two values agree if they are less than 1 apart."""

    training: Floats
    reviewed: Floats


def copies_among(training: pd.DataFrame, reviewed: pd.DataFrame, kinds: Mapping[str, str]) -> Bools:
    """The training rows that match a reviewed row in all features, in a text, or in half of the fine ones."""
    from scipy.spatial import KDTree

    if not (len(training) and len(reviewed) and reviewed.shape[1]):
        return np.zeros(len(training), dtype=bool)
    axes = [axis for name in reviewed for axis in _axes(training[name], reviewed[name], kinds.get(str(name)))]
    ours, theirs = (np.column_stack(side) for side in zip(*axes, strict=True))
    tree = KDTree(pd.DataFrame(theirs).drop_duplicates(), balanced_tree=False)
    found = np.isfinite(tree.query(ours, p=np.inf, distance_upper_bound=1)[0]) | _share_fine_values(axes)
    for name in (name for name in reviewed if kinds.get(str(name)) == "text"):
        texts, known = bare_text(training[name]), bare_text(reviewed[name]).value_counts()
        found |= (
            texts.isin(known.index[known <= MOST_PARTNERS]) & (texts.str.len() >= TELLING_LETTERS)
        ).to_numpy()
    return found


def shares_a_key(training: pd.Series, reviewed: pd.Series) -> Bools:
    """The training rows whose id or entity a reviewed row has, unless each file just numbers its rows."""
    if _numbers_the_rows(training) and _numbers_the_rows(reviewed):
        return np.zeros(len(training), dtype=bool)
    both = pd.concat([training, reviewed], ignore_index=True).str.casefold()
    key = key_of(both, np.ones(len(both), dtype=bool))
    return np.isin(key[: len(training)], key[len(training) :]) & (key[: len(training)] != UNLINKED)


def _numbers_the_rows(keys: pd.Series) -> bool:
    """Some rows may have been filtered out since."""
    numbers = pd.to_numeric(keys, errors="coerce")
    return bool(
        numbers.notna().all()
        and numbers.is_unique
        and 0 <= numbers.min() <= numbers.max() <= 1.25 * len(keys)
    )


def _axes(training: pd.Series, reviewed: pd.Series, kind: str | None) -> Iterator[_Axis]:
    both, count = pd.concat([training, reviewed], ignore_index=True), len(training)
    if both.dtype.kind in "biuf":
        columns = both.to_numpy(dtype=float, na_value=np.nan)[None]
    elif kind == "embedding":
        columns = parse_vectors(Column("", both.map(as_text).astype("str"), Style())).values.T[
            :EMBEDDING_COLUMNS
        ]
    else:
        codes = (
            2.0
            * pd.factorize(
                bare_text(both) if kind == "text" else both.astype("str").str.strip().str.casefold()
            )[0]
        )
        yield _Axis(codes[:count], codes[count:])
        return
    for values in columns:
        is_known = np.abs(values) < 1e150
        scaled = np.full(len(values), _GAP)
        if is_known.any():
            tolerance = _tolerance(values[:count][is_known[:count]], values[count:][is_known[count:]])
            scaled[is_known] = ((values[is_known] - np.median(values[is_known])) / tolerance).clip(
                -1e17, 1e17
            )
        yield _Axis(scaled[:count], scaled[count:])


def _tolerance(training: Floats, reviewed: Floats) -> float:
    """Half a step of the coarser file's rounding, if one file rounds more than the other."""
    distinct = np.unique(np.r_[training, reviewed])
    spread = float(np.subtract(*np.quantile(distinct, [0.75, 0.25], method="nearest"))) or 1.0
    coarser, finer = sorted(map(_decimals, (training, reviewed)))
    if coarser < finer:
        return max(LEAST_TOLERANCE * spread, 0.501 * 10.0**-coarser)
    return min(LEAST_TOLERANCE * spread, 0.501 * 10.0**-coarser if coarser <= MOST_DECIMALS else np.inf)


def _decimals(values: Floats) -> int:
    """Of nine in ten values, since a filled gap has more."""
    rounded = (
        np.abs(values.round(places) - values) <= 1e-7 * np.abs(values) for places in range(MOST_DECIMALS + 1)
    )
    return next(
        (places for places, same in enumerate(rounded) if same.sum() >= 0.9 * len(same)), MOST_DECIMALS + 1
    )


def _share_fine_values(axes: list[_Axis]) -> Bools:
    count, reviewed = len(axes[0].training), len(axes[0].reviewed)
    enough = np.clip(reviewed / 5, MOST_PARTNERS, FINE_VALUES)
    fine = [axis for axis in axes if len(np.unique(axis.reviewed.round())) >= enough][:MOST_FINE_COLUMNS]
    if len(fine) < 2:
        return np.zeros(count, dtype=bool)
    pairs, votes = np.unique(np.concatenate([_agreeing_pairs(axis) for axis in fine]), return_counts=True)
    needed = max(min(3, len(fine)), len(fine) / 2)
    return np.isin(np.arange(count), pairs[votes >= needed] // reviewed)


def _agreeing_pairs(axis: _Axis) -> Ints:
    """Each as one number. A value that many reviewed rows have tells nothing."""
    order = np.argsort(axis.reviewed)
    first, last = (np.searchsorted(axis.reviewed[order], axis.training + side) for side in (-1, 1))
    partners = np.where(last - first <= MOST_PARTNERS, last - first, 0)
    rows = np.repeat(np.arange(len(first)), partners)
    places = first[rows] + np.arange(len(rows)) - (partners.cumsum() - partners)[rows]
    return np.asarray(rows * len(order) + order[places])
