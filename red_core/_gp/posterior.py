"""A fitted GP as plain arrays. Predicting needs NumPy alone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from red_core._gp.parameters import column_runs
from red_core._utils.arrays import Floats

BLOCK_ENTRIES = 50_000


class Prediction(NamedTuple):
    """The posterior at n rows. No variance holds the noise.

    Attributes:
        means: (kernels, n) each kernel's part of the mean.
        variances: (kernels, n) the variance of each part. The parts covary, so these need not add up.
        variance: (n,) the variance of their sum.
    """

    means: Floats
    variances: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """With k a row's covariance with `centres`, its mean is k . coefficients, and |root k|^2 is the
    variance that the fit rows explain. The first three fields are those of `Parameters`."""

    widths: tuple[int, ...]
    signals: Floats
    lengthscales: Floats
    centres: Floats
    coefficients: Floats
    root: Floats

    def predict(self, points: Floats) -> Prediction:
        means, variances = np.empty((2, len(self.widths), len(points)))
        variance = np.empty(len(points))
        step = max(256, BLOCK_ENTRIES // len(self.centres))
        for start in range(0, len(points), step):
            rows = slice(start, start + step)
            shapes = self._shapes(points[rows])
            explained = shapes @ self.root.T
            explained *= self.signals[:, None, None]
            products = np.einsum("aij,bij->abi", explained, explained)
            means[:, rows] = self.signals[:, None] * (shapes @ self.coefficients)
            variances[:, rows] = self.signals[:, None] - products.diagonal().T
            variance[rows] = self.signals.sum() - products.sum(axis=(0, 1))
        return Prediction(means, np.maximum(variances, 0), np.maximum(variance, 0))

    def _shapes(self, points: Floats) -> Floats:
        """(kernels, n, centres): each kernel's covariances over its signal variance."""
        rows, centres = points / self.lengthscales, self.centres / self.lengthscales
        shapes = np.empty((len(self.widths), len(rows), len(centres)))
        for shape, run in zip(shapes, column_runs(self.widths), strict=True):
            rbf(rows[:, run], centres[:, run], out=shape)
        return shapes


LEAST_EXPONENT = -150.0
"""Covariances below exp of this are as good as zero. Smaller ones lead to denormals, which are very slow."""


def rbf(points: Floats, centres: Floats, out: Floats | None = None) -> Floats:
    """(n, m) exp(-|point - centre|² / 2), for points that are already divided by their length scales."""
    # Two more columns let one matrix product give the whole exponent.
    left = np.column_stack([points, -0.5 * np.einsum("ij,ij->i", points, points), np.ones(len(points))])
    right = np.column_stack([centres, np.ones(len(centres)), -0.5 * np.einsum("ij,ij->i", centres, centres)])
    exponents = np.matmul(left, right.T, out=out)
    return np.exp(np.clip(exponents, LEAST_EXPONENT, 0, out=exponents), out=exponents)
