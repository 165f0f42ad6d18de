"""Features that hold a list of numbers in each cell, such as a network's embedding of the case."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from red_core._utils.arrays import Floats
from red_core._utils.wording import quoted, shortened
from red_core.data._cells.column import Column, Style
from red_core.data._cells.issues import CellIssue, issues_in
from red_core.data._cells.spark import in_plain_form, sparse_sizes
from red_core.data._cells.table import Table
from red_core.data._cells.vectors import holds_vectors, parse_vectors
from red_core.data._features.base import WIDE_VARIANCE, EncodedKind, Feature
from red_core.data._features.numeric import MAX_DEVIATIONS
from red_core.data._files.arrays import as_cells
from red_core.data._files.rows import as_text
from red_core.errors import InputError

LEAST_LENGTH = 4
_GLANCE_ROWS = 30


@dataclass(frozen=True, eq=False)
class Embedding(Feature):
    """Centred, and scaled as a whole so that its geometry stays. A gap takes the mean."""

    is_plain = False

    mean: Floats
    scale: float

    def __post_init__(self) -> None:
        if self.scale <= 0 or self.mean.ndim != 1:
            raise ValueError(f"feature {self.name!r} has no spread")

    @classmethod
    def recognises(cls, column: Column) -> bool:
        """Lists of whole numbers, or of several lengths, are tokens or tags. Spark's vectors never are."""
        if not holds_vectors(column):
            return False
        cells = pd.Series(column.words[:_GLANCE_ROWS], dtype="str")
        try:
            values = _parsed(cells)
        except InputError:  # too long, as hashed words are. The rest of the file is still of use.
            return False
        is_whole = np.isfinite(values).all(axis=1)
        if not values.size or is_whole.mean() < 0.9:
            return False
        if column.name.casefold().endswith("features") or (sparse_sizes(_plain(cells)) >= 0).any():
            return True
        return bool(values.shape[1] >= LEAST_LENGTH and (values[is_whole] % 1).any())

    @classmethod
    def holds(cls, cells: pd.Series) -> bool:
        return cells.dtype.kind == "O" and cls.recognises(_column(cells.dropna().iloc[:_GLANCE_ROWS]))

    @classmethod
    def read(cls, table: Table, name: str) -> tuple[pd.Series, list[CellIssue]]:
        text = table[name].cells.astype("str").str.strip()
        text = text.where(text != "")
        plain = _plain(text)
        sizes, lists = sparse_sizes(plain), pd.Series(plain, index=text.index, dtype="str")
        # NumPy prints a long array with an ellipsis, and the numbers there are lost.
        is_list = text.str.contains(r"[\[({].*\d", regex=True) & ~text.str.contains("...", regex=False)
        commas = pd.Series(np.where(sizes < 0, lists.str.count(","), sizes - 1), text.index).where(is_list)
        is_list &= commas.isin(commas.mode()[:1])  # a list of another length is no embedding
        return text.where(is_list), issues_in(
            table, name, "unreadable_values", (text.notna() & ~is_list).to_numpy()
        )

    @classmethod
    def fit(cls, name: str, cells: pd.Series) -> Self:
        values = _parsed(cells)
        filled = np.isfinite(values).sum(axis=0)
        values = values[:, : len(np.trim_zeros(filled > filled.max(initial=0) / 2, "b"))]
        if not values.size:
            raise InputError(f"Feature {quoted(name)} holds no lists of numbers. Choose another kind for it.")
        mean = pd.DataFrame(values).mean().fillna(0).to_numpy()
        variance = float(pd.DataFrame(values).var(ddof=0).sum()) or 1.0
        return cls(name, mean, float(np.sqrt(variance / min(len(mean), WIDE_VARIANCE))))

    @property
    def width(self) -> int:
        return len(self.mean)

    @property
    def encoded_kinds(self) -> list[EncodedKind]:
        return ["vector"] * self.width

    def encode(self, cells: pd.Series, out: Floats) -> None:
        values = _parsed(cells)
        if not np.isfinite(values).any():
            return
        is_longer = np.asarray(np.isfinite(values[:, self.width :]).any(axis=1))
        if values.shape[1] < self.width or is_longer[np.isfinite(values).any(axis=1)].all():
            raise InputError(
                f"Feature {quoted(self.name)} should hold {self.width:,} numbers in each cell, but has "
                f"{values.shape[1]:,}. Make all embeddings with the same model."
            )
        standardised = np.where(is_longer[:, None], 0, values[:, : self.width] - self.mean) / self.scale
        out[:] = np.nan_to_num(standardised).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)

    @classmethod
    def noise(cls, values: pd.Series, count: int, rng: np.random.Generator) -> pd.Series:
        real = pd.DataFrame(_parsed(values))
        drawn = rng.normal(real.mean().fillna(0), real.std(ddof=0).fillna(0), (count, real.shape[1]))
        return pd.Series(as_cells(drawn.astype(np.float32)).to_pylist(), dtype="str")

    @classmethod
    def in_words(cls, value: Any) -> str:
        return shortened(str(value))

    @classmethod
    def usual(cls, values: pd.Series) -> str:
        return "an embedding"


def _plain(text: pd.Series) -> pa.Array:
    return in_plain_form(_column(text).text.combine_chunks())


def _column(cells: pd.Series) -> Column:
    text = cells if cells.dtype == "str" else pd.Series([as_text(cell) for cell in cells], dtype="str")
    return Column(str(cells.name), text, Style())


def _parsed(cells: pd.Series) -> Floats:
    """(n, longest), with NaN for what is missing or too large to square."""
    vectors = parse_vectors(_column(cells))
    return (
        np.empty((len(cells), 0))
        if vectors.named
        else np.where(abs(vectors.values) < 1e150, vectors.values, np.nan)
    )
