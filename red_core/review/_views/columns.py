"""The review's own columns beside the user's."""

from collections.abc import Container

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core.review.result import Review


def free_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_input"
    return name


def make_room(table: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """The user's table, with a suffix on each column that has the name of one of ours."""
    taken = {*table.columns, *ours.columns}
    return table.rename(columns={name: free_name(name, taken) for name in ours.columns if name in table})


def class_names(review: Review, indices: Ints | pd.Series) -> pd.api.extensions.ExtensionArray:
    """The name of each class index, and a gap for -1."""
    return pd.array(review.predictions.classes, dtype="str").take(
        np.asarray(indices, dtype=int), allow_fill=True
    )
