"""Features that hold a case's own words, in any language."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core._utils.wording import shortened
from red_core.data._cells.column import Column, Style
from red_core.data._cells.issues import CellIssue
from red_core.data._cells.table import Table
from red_core.data._features.base import WIDE_VARIANCE, EncodedKind, Feature
from red_core.data._features.ngrams import NGrams
from red_core.data._features.word_vectors import WordVectors, installed_word_vectors
from red_core.data._guess import names

MAX_LETTERS = 2000
"""The rest of a longer text is not read."""

LEAST_WORDS = 3
"""On average. Shorter cells are names or categories, unless the column's name says that they are text."""

_BLOCK_ROWS = 2000
# A word has a letter. In a script without spaces, two letters stand for one.
_WORD = re.compile(r"[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u4e00-\u9fff]{1,2}|[^\W\d_]\S*")


@dataclass(frozen=True, eq=False)
class Text(Feature):
    """What its words mean, and how it is spelled. An empty text is all zeros."""

    is_plain = False

    words: WordVectors
    ngrams: NGrams

    @classmethod
    def recognises(cls, column: Column) -> bool:
        if column.kind != "category" or names.says_id(column.name):
            return False
        cells = [cell[:200] for cell in column.words if cell[0] not in "[{"]
        distinct = len(set(cells))
        if len(cells) <= len(column.words) / 2 or (distinct <= 30 and distinct <= len(cells) / 2):
            return False
        words = np.mean([len(_WORD.findall(cell)) for cell in cells])
        if names.says_text(column.name):
            return bool(words >= 1)
        return bool(words >= LEAST_WORDS + 2 * (distinct <= len(cells) / 2))

    @classmethod
    def holds(cls, cells: pd.Series) -> bool:
        return cells.dtype.kind == "O" and cls.recognises(
            Column(str(cells.name), cells.astype("str"), Style())
        )

    @classmethod
    def read(cls, table: Table, name: str) -> tuple[pd.Series, list[CellIssue]]:
        text = table[name].cells.astype("str").str.strip()
        return text.where(text != ""), []

    @classmethod
    def fit(cls, name: str, cells: pd.Series) -> Self:
        return cls(name, installed_word_vectors(), NGrams.fit(_normalised(cells)))

    @property
    def width(self) -> int:
        return self.words.vectors.width + self.ngrams.vectors.width

    @property
    def encoded_kinds(self) -> list[EncodedKind]:
        meaning: list[EncodedKind] = ["vector"] * self.words.vectors.width
        return meaning + ["spelling"] * self.ngrams.vectors.width

    def encode(self, cells: pd.Series, out: Floats) -> None:
        for start in range(0, len(cells), _BLOCK_ROWS):
            texts = _normalised(cells.iloc[start : start + _BLOCK_ROWS])
            both = np.hstack([self.words(texts), self.ngrams(texts)])
            out[start : start + len(texts)] = both * np.sqrt(WIDE_VARIANCE / 2)

    @classmethod
    def noise(cls, values: pd.Series, count: int, rng: np.random.Generator) -> pd.Series:
        """Texts as long as the real ones, of their letters in random order."""
        real = values.dropna().str[:MAX_LETTERS].tolist() or [""]
        drawn = (list(real[row]) for row in rng.integers(len(real), size=count))
        return pd.Series(["".join(rng.permutation(letters).tolist()) for letters in drawn], dtype="str")

    @classmethod
    def in_words(cls, value: Any) -> str:
        return shortened(str(value))

    @classmethod
    def usual(cls, values: pd.Series) -> str:
        return "text"


def _normalised(cells: pd.Series) -> list[str]:
    texts = cells.astype("str").fillna("").str.strip().str[:MAX_LETTERS].tolist()
    return [" ".join(unicodedata.normalize("NFKC", text).lower().split()) for text in texts]
