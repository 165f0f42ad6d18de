"""The hyperparameters of the input/output kernel, and their form as one unconstrained vector."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from red_core._utils.arrays import Floats

FLOOR = 1e-6
"""The least value of any variance or length scale."""

JITTER = 1e-6
"""The share of the signal variance that is added to the diagonal of the inducing points' covariance."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """A sum of ARD RBF kernels, each on its own run of columns, and Gaussian noise.

    Attributes:
        widths: The number of columns of each kernel, in order. None is zero.
        signals: The signal variance of each kernel.
        lengthscales: (D,) one for each column.
        inducing: (m, D) inducing points. The exact GP has none.
    """

    widths: tuple[int, ...]
    signals: Floats
    lengthscales: Floats
    noise: float
    inducing: Floats

    @property
    def columns(self) -> list[slice]:
        return column_runs(self.widths)

    def to_vector(self) -> Floats:
        """Signals, length scales and noise before GPyTorch's softplus, then the inducing points."""
        positive = np.concatenate([self.signals, self.lengthscales, [self.noise]])
        excess = np.maximum(positive - FLOOR, np.finfo(float).tiny)
        return np.concatenate([excess + np.log(-np.expm1(-excess)), self.inducing.ravel()])

    @classmethod
    def from_vector(cls, vector: Floats, widths: tuple[int, ...]) -> Self:
        kernels, columns = len(widths), sum(widths)
        positive = np.logaddexp(0, vector[: kernels + columns + 1]) + FLOOR
        inducing = vector[len(positive) :].reshape(-1, columns)
        return cls(widths, positive[:kernels], positive[kernels:-1], float(positive[-1]), inducing)


def column_runs(widths: tuple[int, ...]) -> list[slice]:
    return [slice(sum(widths[:kernel]), sum(widths[: kernel + 1])) for kernel in range(len(widths))]


def vector_gradient(vector: Floats, by_positive: Floats, by_inducing: Floats) -> Floats:
    """The gradient by `vector`, from those by the positive parameters and by the inducing points."""
    return np.concatenate([by_positive * expit(vector[: len(by_positive)]), by_inducing.ravel()])
