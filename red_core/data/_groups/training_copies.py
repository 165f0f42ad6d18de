"""Which training rows are copies of reviewed rows, and so must not vouch for them."""

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats
from red_core.data._groups.links import UNLINKED, key_of

TOLERANCE = 0.02
"""In standard deviations. Two files often round the same number differently."""

_GAP = 1e9


def copies_among(training: pd.DataFrame, reviewed: pd.DataFrame) -> Bools:
    """The training rows that match a reviewed row in every feature. Labels play no part."""
    from scipy.spatial import KDTree

    if not (len(training) and len(reviewed) and reviewed.shape[1]):
        return np.zeros(len(training), dtype=bool)
    both = pd.concat([training[list(reviewed.columns)], reviewed], ignore_index=True)
    points = np.column_stack([_coordinates(both[name]) for name in both.columns])
    tree = KDTree(pd.DataFrame(points[len(training) :]).drop_duplicates(), balanced_tree=False)
    return np.isfinite(tree.query(points[: len(training)], p=np.inf, distance_upper_bound=TOLERANCE)[0])


def _coordinates(cells: pd.Series) -> Floats:
    if cells.dtype.kind not in "biuf":
        return pd.factorize(cells.astype("str").str.casefold().str.replace(r"\s+", "", regex=True))[0].astype(
            float
        )
    values = cells.to_numpy(dtype=float, na_value=np.nan)
    known = values[np.isfinite(values)]
    if not len(known) or not (size := np.abs(known).max()):
        return np.isnan(values) * _GAP
    return np.where(np.isfinite(values), (values - known[0]) / size / ((known / size).std() or 1), _GAP)


def shares_a_key(training: pd.Series, reviewed: pd.Series) -> Bools:
    """The training rows whose id or entity a reviewed row has, unless each file just numbers its rows."""
    if _counts_rows(training) and _counts_rows(reviewed):
        return np.zeros(len(training), dtype=bool)
    key = key_of(
        pd.concat([training, reviewed], ignore_index=True), np.ones(len(training) + len(reviewed), bool)
    )
    return np.isin(key[: len(training)], key[len(training) :]) & (key[: len(training)] != UNLINKED)


def _counts_rows(keys: pd.Series) -> bool:
    numbers = np.sort(pd.to_numeric(keys, errors="coerce").to_numpy(dtype=float))
    return any(np.array_equal(numbers, first + np.arange(len(keys))) for first in (0, 1))
