"""All that the reader, the detector and the views need to know of one kind of feature."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core.data._cells.column import Column
from red_core.data._cells.issues import CellIssue
from red_core.data._cells.table import Table

EncodedKind = Literal["plain", "date", "vector", "spelling"]
"""What an encoded column holds. Vectors and spellings mean something only with their feature's others.

Dates and spellings make no row unfamiliar. New rows always bring later dates, and the spellings were fitted
to the known texts, which therefore look more alike than new ones do.
"""

INDICATOR = 1.0
"""An indicator's height. A change of category then moves a row as far as a typical change of a number."""

WIDE_VARIANCE = 16.0
"""A feature of hundreds of columns weighs as much as this many numbers, so that it drowns no others."""


@dataclass(frozen=True, eq=False)
class Feature(ABC):
    """The class reads and shows a column. An instance encodes it, and its fields are saved with a detector.

    *Cells* are as the user has them. *Values* are as `Predictions.features` holds them: floats or text, with
    NaN for gaps.
    """

    is_plain: ClassVar[bool] = True
    """Whether a rule such as "above 3" or "is red" can speak of its values."""

    name: str

    @classmethod
    @abstractmethod
    def recognises(cls, column: Column) -> bool:
        """Whether a file's column is of this kind."""

    @classmethod
    @abstractmethod
    def holds(cls, cells: pd.Series) -> bool:
        """The same for a column that is given to `RED.fit`."""

    @classmethod
    @abstractmethod
    def read(cls, table: Table, name: str) -> tuple[Floats | pd.Series, list[CellIssue]]:
        """A file's column as values. Each cell is read by itself."""

    @classmethod
    @abstractmethod
    def fit(cls, name: str, cells: pd.Series) -> Self:
        """From cells or from values."""

    @property
    @abstractmethod
    def width(self) -> int:
        """The number of encoded columns."""

    @abstractmethod
    def encode(self, cells: pd.Series, out: Floats) -> None:
        """Write cells or values into `out`, (n, width) zeros, with a spread of about 1. Any may be a gap."""

    @property
    def encoded_kinds(self) -> list[EncodedKind]:
        return ["plain"] * self.width

    @classmethod
    def as_cells(cls, values: pd.Series) -> pd.Series:
        """For a file that `read` will read back."""
        return values

    @classmethod
    def noise(cls, values: pd.Series, count: int, rng: np.random.Generator) -> pd.Series:
        """Values for rows that are out of distribution, where normal numbers will not do.

        Each distinct value has the same chance. Drawn by frequency, they would make rows like real ones.
        """
        distinct = values.drop_duplicates()
        return distinct.iloc[rng.integers(len(distinct), size=count)].reset_index(drop=True)

    @classmethod
    def snapped(cls, values: pd.Series) -> pd.Series:
        """The nearest values that a real row could have, for synthetic ones."""
        return values

    @classmethod
    def in_words(cls, value: Any) -> str:
        """One value that is no gap."""
        return str(value)

    @classmethod
    def usual(cls, values: pd.Series) -> str:
        return ", ".join(cls.in_words(value) for value in values.value_counts().index[:3])

    @classmethod
    def read_as_in_a_file(cls, cells: pd.Series) -> tuple[pd.Series, list[CellIssue]]:
        """So that a DataFrame gets the scores of its file."""
        table = Table(pd.DataFrame({"cells": cells.astype("str").array}), "", decimal=".")
        values, issues = cls.read(table, "cells")
        return pd.Series(values), issues
