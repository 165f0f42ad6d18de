"""A DataFrame's feature column, read as the same cells in a file would be."""

import numpy as np
import pandas as pd
from pandas.api import types

from red_core._utils.arrays import Floats
from red_core.data._build.assemble import read_features
from red_core.data._cells import dates
from red_core.data._cells.column import BOOLEAN_WORDS
from red_core.data._cells.table import Table
from red_core.data._cells.values import is_gap
from red_core.data.roles import FeatureKind, Roles

_NAME = "cells"
_GLANCE_ROWS = 500


def read_category(cells: pd.Series) -> pd.Series:
    return _read(cells, "category")[0]


def read_numbers(cells: pd.Series, is_date: bool) -> Floats | None:
    """None if a cell is unreadable, or has two readings, as 1,234 and 01/02/2024 have."""
    words = _words(cells)
    if dates.order_is_open(words) if is_date else any("," in word for word in words):
        return None
    is_boolean = all(word.casefold() in BOOLEAN_WORDS for word in words)
    values, is_whole = _read(cells, "date" if is_date else "boolean" if is_boolean else "number")
    return values.to_numpy(dtype=float, na_value=np.nan) if is_whole else None


def holds_dates(cells: pd.Series) -> bool:
    if types.is_numeric_dtype(cells) or types.is_datetime64_any_dtype(cells):
        return types.is_datetime64_any_dtype(cells)
    return dates.look_like_dates(_words(cells[:_GLANCE_ROWS])) and read_numbers(cells, True) is not None


def aliases(category: str) -> list[str]:
    """What a category turns into where its column is taken for numbers or booleans: 007 is then 7."""
    if category.isascii() and category.isdigit():
        return [category.lstrip("0") or "0"]
    truth = BOOLEAN_WORDS.get(category.casefold())
    return [] if truth is None else [str(int(truth))]


def _words(cells: pd.Series) -> list[str]:
    distinct = cells.dropna().astype("str").str.strip().unique()
    return [word for word in distinct if not is_gap(word)]


def _read(cells: pd.Series, kind: FeatureKind) -> tuple[pd.Series, bool]:
    """The values, and whether every cell could be read."""
    table = Table(pd.DataFrame({_NAME: cells.astype("str").array}), "", decimal=".")
    features, issues = read_features(table, Roles(features=(_NAME,), feature_kinds={_NAME: kind}))
    return features[_NAME], not issues
