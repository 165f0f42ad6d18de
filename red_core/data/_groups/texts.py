"""Free text: rows with different texts are no copies, and rows with the same text belong together."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.arrays import Bools, Ints
from red_core.data._cells import dates
from red_core.data._groups.links import UNLINKED, key_of, sizes_of
from red_core.data._guess import names
from red_core.data.predictions import Predictions

_GLANCE_ROWS = 300
TELLING_LETTERS = 16
# Two words, or a run of a script that has no spaces.
_PROSE = re.compile(r"[^\W\d]\S*\s+\S*[^\W\d]|[\u0e00-\u0eff\u3040-\u30ff\u4e00-\u9fff]{4}")


def text_columns(data: Predictions) -> list[str]:
    """The columns that hold a case's own words. Ids, times and what a model wrote are not among them."""
    ignored = (name for name in data.roles.ignore or () if name in data.table.columns)
    unused = [name for name in ignored if _is_free_text(name, data.table[name])]
    return [*data._features_of_kind("text"), *unused]


def bare_text(cells: pd.Series) -> pd.Series:
    """The letters and digits alone, in one case and form. A text without any stays as it is."""
    texts = cells.astype("str")
    plain = pc.utf8_lower(pc.utf8_normalize(pa.array(texts, pa.large_string()), "NFKD"))
    bare = pd.Series(
        pc.replace_substring_regex(plain, r"[^\pL\pN]+", "").to_pandas().array, cells.index, "str"
    )
    return bare.where(bare != "", texts)


def text_key(cells: pd.Series, rows: Bools) -> Ints:
    """Links equal texts, unless they are as commonplace as 'Thanks!' or a standard note."""
    key = key_of(texts := bare_text(cells), rows)
    is_telling = texts.str.len().to_numpy(dtype=float, na_value=0) >= TELLING_LETTERS
    return np.where(is_telling & (sizes_of(key) <= np.clip(rows.sum() / 200, 10, 50)), key, UNLINKED)


def _is_free_text(name: str, cells: pd.Series) -> bool:
    if cells.dtype.kind in "biufM" or names.says_id(name) or names.says_generated(name):
        return False
    filled = cells.dropna()
    glance = [str(cell).strip() for cell in filled.iloc[:: 1 + len(filled) // _GLANCE_ROWS].tolist()]
    glance = [cell for cell in glance if cell]
    if len(set(glance)) <= min(20, len(glance) / 4) or dates.look_like_dates(glance):
        return False
    prose = sum(bool(_PROSE.search(cell)) and cell[0] not in "[{" for cell in glance)
    return names.says_text(name) or prose >= len(glance) / 2
