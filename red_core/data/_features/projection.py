"""From counts of tokens to a direction, through a table that is small enough to save."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from red_core._utils.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Projection:
    """A vector for each token, as one byte for each number and a scale for each row."""

    levels: Ints
    scales: Floats

    def __post_init__(self) -> None:
        if self.levels.ndim != 2 or self.scales.shape != self.levels.shape[:1]:
            raise ValueError("a table of vectors does not match its scales")

    @classmethod
    def of(cls, vectors: Floats) -> Self:
        vectors = vectors.astype(np.float32)
        scales = np.abs(vectors).max(axis=1, initial=1e-12) / 127
        return cls((vectors / scales[:, None]).round().astype(np.int8), scales)

    @property
    def width(self) -> int:
        return int(self.levels.shape[1])

    def __call__(self, counts: Any) -> Floats:
        """For a sparse (n, tokens) matrix, rows of length 1, or 0 where there is no token."""
        sums = (counts @ self._vectors).astype(float)
        return np.asarray(sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-12))

    @cached_property
    def _vectors(self) -> Floats:
        return (self.levels * self.scales[:, None]).astype(np.float32)
