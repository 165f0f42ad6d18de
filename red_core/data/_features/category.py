"""Features that name one of a few things. Any column can be read so."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core.data._cells.column import BOOLEAN_WORDS, Column
from red_core.data._cells.issues import CellIssue
from red_core.data._cells.table import Table
from red_core.data._cells.values import is_gap
from red_core.data._features.base import INDICATOR, Feature
from red_core.data._features.numeric import Number

MAX_CATEGORIES = 32
_GAP, _OTHER = -2, -1


@dataclass(frozen=True)
class Category(Feature):
    """One indicator for each common category, one for gaps, and one for rare and unseen categories."""

    categories: tuple[str, ...]

    @classmethod
    def recognises(cls, column: Column) -> bool:
        return column.kind == "category"

    @classmethod
    def holds(cls, cells: pd.Series) -> bool:
        return not Number.holds(cells)

    @classmethod
    def read(cls, table: Table, name: str) -> tuple[pd.Series, list[CellIssue]]:
        levels = table[name].levels
        # 'None' and '-' are answers in their own right, as in "garage: None".
        gaps = [value for value in levels.names if is_gap(value) and value not in ("None", "none", "-")]
        return levels.text().mask(levels.lookup(dict.fromkeys(gaps, 1), 0) == 1), []

    @classmethod
    def fit(cls, name: str, cells: pd.Series) -> Self:
        counts = cls.read_as_in_a_file(cells)[0].value_counts().sort_index()
        return cls(
            name, tuple(sorted(counts.sort_values(ascending=False, kind="stable").index[:MAX_CATEGORIES]))
        )

    @property
    def width(self) -> int:
        return len(self.categories) + 2

    def encode(self, cells: pd.Series, out: Floats) -> None:
        slot_of = {name: slot for slot, name in enumerate(self.categories)}
        slot_of = {_as_number(name): slot for name, slot in slot_of.items()} | slot_of
        codes, names = pd.factorize(self.read_as_in_a_file(cells)[0])
        slots = np.array([*(slot_of.get(name, _OTHER) for name in names), _GAP])
        out[np.arange(len(out)), slots[codes]] = INDICATOR


def _as_number(category: str) -> str:
    """What a category turns into where its column is taken for numbers or booleans: 007 is then 7."""
    if category.isascii() and category.isdigit():
        return category.lstrip("0") or "0"
    truth = BOOLEAN_WORDS.get(category.casefold())
    return category if truth is None else str(int(truth))
