"""Which rows belong together: those of one id or entity, and copies."""

import numpy as np
import pandas as pd

from red_core.arrays import Ints
from red_core.data.predictions import REGULAR, Predictions


def find_groups(predictions: Predictions) -> Ints | None:
    """Codes from 0 that are equal for rows that belong together, or None when every row stands alone."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = len(predictions)
    columns = [predictions.table[name] for name in predictions.roles.group_by or ()]
    columns += [] if predictions.ids is None else [predictions.ids]
    groups = np.arange(count)
    for column in columns:
        key = pd.factorize(column)[0]
        rows = np.flatnonzero((key >= 0) & (predictions.kind == REGULAR))
        links = coo_array((np.ones(len(rows)), (groups[rows], count + key[rows])), shape=(2 * count,) * 2)
        groups = pd.factorize(connected_components(links, directed=False)[1][groups])[0]
    return groups if groups.max() + 1 < count else None
