"""Groups of rows, built up from keys. A key has a code for each row, and links the rows of equal code."""

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Ints
from red_core.data._cells.values import is_gap

UNLINKED = -1
"""In a key: the row is linked to no other."""

_PLACEHOLDERS = frozenset({"unknown", "missing", "anonymous", "guest", "undefined", "[deleted]"})


def key_of(cells: pd.Series, rows: Bools) -> Ints:
    """Links those of `rows` that hold the same value. A gap names nobody."""
    codes, values = pd.factorize(cells)
    key = repeats_only(np.where(rows, codes, UNLINKED))
    if values.dtype.kind not in "biufM":
        repeated = np.flatnonzero(np.bincount(key[key != UNLINKED]))
        words = (str(value).strip().casefold() for value in values[repeated].tolist())
        blank = np.fromiter((is_gap(word) or word in _PLACEHOLDERS for word in words), bool, len(repeated))
        key[np.isin(key, repeated[blank])] = UNLINKED
    return key


def sizes_of(key: Ints) -> Ints:
    """For each row, how many rows have its code, or 0 for an unlinked one."""
    return np.where(key == UNLINKED, 0, np.bincount(key + 1)[key + 1])


def repeats_only(key: Ints) -> Ints:
    return np.where(sizes_of(key) > 1, key, UNLINKED)


def repeats_earlier(key: Ints) -> Bools:
    return pd.Series(key).duplicated().to_numpy() & (key != UNLINKED)


def joined(groups: Ints, key: Ints) -> Ints:
    """`groups`, which are codes from 0, merged wherever `key` links two of them."""
    rows, count = np.flatnonzero(key != UNLINKED), int(groups.max()) + 1
    if not len(rows):
        return groups
    if count == len(groups):  # the usual case needs no graph, and SciPy is slow to import
        return pd.factorize(np.where(key == UNLINKED, groups, count + key))[0]
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes = count + int(key.max()) + 1
    edges = coo_array((np.ones(len(rows), bool), (groups[rows], count + key[rows])), shape=(nodes, nodes))
    return pd.factorize(connected_components(edges, directed=False)[1][groups])[0]


def chains_most(before: Ints, after: Ints, rows: Bools) -> bool:
    """Whether a new link made one group of most `rows`, as users and the items that they rate would."""
    was, now = (int(np.bincount(groups[rows]).max(initial=0)) for groups in (before, after))
    return was <= rows.sum() / 2 < now
