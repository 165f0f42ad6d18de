"""Hashed character n-grams, reduced by latent semantic analysis. They learn any language and any jargon."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core.data._features.projection import Projection

DIMENSIONS = 128
TEXTS_PER_DIMENSION = 8
"""With fewer, the dimensions would describe single texts, and a new text would look unlike them all."""

MAX_NGRAMS = 16_000
MAX_FIT_LETTERS = 1_500_000
BUCKETS = 2**22
LONGEST = 5
FIRST_IDEOGRAPH = 0x2E80
"""From here on one letter says as much as several Latin ones, so single ones and pairs count too."""


@dataclass(frozen=True, eq=False)
class NGrams:
    """`hashes` are sorted, and name the rows of `vectors`."""

    hashes: Ints
    vectors: Projection

    @classmethod
    def fit(cls, texts: list[str]) -> Self:
        from sklearn.preprocessing import normalize
        from sklearn.utils.extmath import randomized_svd

        distinct = sorted(set(texts))
        counts = _count(distinct[:: 1 + sum(map(len, distinct)) // MAX_FIT_LETTERS])
        hashes, in_texts = np.unique(counts.indices, return_counts=True)
        common = np.sort(np.argsort(-in_texts, kind="stable")[: min(MAX_NGRAMS, int((in_texts > 1).sum()))])
        dimensions = min(DIMENSIONS, counts.shape[0] // TEXTS_PER_DIMENSION, len(common))
        if not dimensions:
            return cls(hashes[:0], Projection.of(np.zeros((0, 0))))
        rarity = (1 + np.log(counts.shape[0] / in_texts[common])).astype(np.float32)
        weighted = normalize(_among(counts, hashes[common]).multiply(rarity).tocsr())
        directions = randomized_svd(weighted, dimensions, n_iter=2, random_state=0)[2]
        return cls(hashes[common], Projection.of(directions.T * rarity[:, None]))

    def __call__(self, texts: list[str]) -> Floats:
        return self.vectors(_among(_count(texts), self.hashes))


def _count(texts: list[str]) -> Any:
    """A sparse (n, BUCKETS) matrix of 1 + log(count)."""
    from scipy.sparse import coo_array

    padded = [f" {text} " for text in texts]
    letters = np.frombuffer("".join(padded).encode("utf-32-le", "replace"), "<u4").astype(np.uint64)
    owner = np.repeat(np.arange(len(texts), dtype=np.int32), list(map(len, padded)))
    rolling, rows, columns = np.zeros(len(letters), np.uint64), [], []
    for length in range(1, LONGEST + 1):
        last = letters[length - 1 :]
        rolling = (rolling[: len(last)] + last + np.uint64(length)) * np.uint64(0x9E3779B97F4A7C15)
        counts = (owner[: len(last)] == owner[length - 1 :]) & ((length > 2) | (last >= FIRST_IDEOGRAPH))
        rows.append(owner[: len(last)][counts])
        columns.append((rolling[counts] // np.uint64(2**64 // BUCKETS)).astype(np.int32))
    places = np.concatenate(rows), np.concatenate(columns)
    matrix = coo_array((np.ones(len(places[0]), np.float32), places), shape=(len(texts), BUCKETS)).tocsr()
    matrix.data = 1 + np.log(matrix.data)
    return matrix


def _among(counts: Any, hashes: Ints) -> Any:
    """The columns of `hashes` alone."""
    from scipy.sparse import csr_array

    positions = np.searchsorted(hashes, counts.indices)
    is_known = np.append(hashes, -1)[positions] == counts.indices
    starts = np.r_[0, is_known.cumsum()][counts.indptr]
    return csr_array(
        (counts.data[is_known], positions[is_known], starts), shape=(counts.shape[0], len(hashes))
    )
