"""Rows that come in groups: seeded ways to divide them, and how many independent rows they are worth."""

import numpy as np
from scipy.special import ndtri, stdtrit

from red_core._utils.arrays import Floats, Ints

INTERVAL_LEVEL = 0.95


def deal(rows: int, groups: Ints | None, parts: int, seed: int = 0) -> Ints:
    """(rows,) a random part for each row, from 0 to below `parts`. The rows of a group share a part."""
    units = np.arange(rows) if groups is None else np.unique(groups, return_inverse=True)[1]
    return np.random.default_rng(seed).permutation(units.max(initial=-1) + 1)[units] % parts


def one_of_each(rows: int, groups: Ints | None, seed: int = 0) -> Ints:
    """The positions of one random row from each group. Exact tests need rows that are independent."""
    if groups is None:
        return np.arange(rows)
    order = np.random.default_rng(seed).permutation(rows)
    return np.sort(order[np.unique(groups[order], return_index=True)[1]])


def periods(time: Floats, groups: Ints | None, count: int) -> Ints:
    """(rows,) one of up to `count` stretches of time for each row.

    Rows of one moment share a stretch, and a group goes by its rows' mean place.
    """
    units = np.arange(len(time)) if groups is None else np.unique(groups, return_inverse=True)[1]
    rows_before = np.searchsorted(np.sort(time), time)
    place = (np.bincount(units, rows_before) / np.bincount(units))[units]
    period = np.searchsorted(np.sort(place), place) * count // len(time)
    return np.unique(period, return_inverse=True)[1]


def effective_groups(sizes: Ints) -> float:
    """How many groups of equal size these are worth (Kish). A few large ones outweigh many small ones."""
    return float(sizes.sum()) ** 2 / float(np.square(sizes, dtype=float).sum())


def small_sample_widening(sizes: Ints) -> float:
    """Student's t over the normal quantile: a spread that is measured on few groups is itself unsure."""
    upper = (1 + INTERVAL_LEVEL) / 2
    return float(stdtrit(max(effective_groups(sizes) - 1, 1), upper) / ndtri(upper))


def effective_rows(hits: Ints, sizes: Ints) -> float:
    """How many independent rows would pin the share of hits down as well as these groups do."""
    rows, share = int(sizes.sum()), hits.sum() / sizes.sum()
    if share in (0, 1) or sizes.max() == rows:  # nothing shows how alike a group's rows are
        return effective_groups(sizes)
    # The jackknife, since the usual formula understates what a large group can do.
    variance = float((((hits - share * sizes) / (rows - sizes)) ** 2).sum())
    worth = min(rows, share * (1 - share) / variance) if variance else rows
    return worth / small_sample_widening(sizes) ** 2
