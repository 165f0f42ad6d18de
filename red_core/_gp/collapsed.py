"""Titsias's collapsed bound on the log marginal likelihood, with a gradient derived by hand.

With K the covariance of the inducing points with the rows, U their own, and y the targets, the bound
depends on the rows only through K K' and K y. So one evaluation is two passes over the rows: the first
sums those moments, and the second carries the bound's gradient by K back to the parameters.

Three things make it quick. Each kernel's exponent is one matrix product. The targets ride along as an
extra row of K. And the rows go in blocks that stay in the cache, in buffers that are allocated once.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from red_core._gp.parameters import JITTER, Parameters, column_runs, vector_gradient
from red_core._gp.posterior import LEAST_EXPONENT
from red_core._utils.arrays import Floats

BLOCK_ROWS = 512


class CollapsedBound:
    """Call it with `Parameters.to_vector()` for the bound and its gradient. It serves one thread.

    `weights` have mean 1, and divide each row's noise variance.
    """

    def __init__(
        self, points: Floats, targets: Floats, weights: Floats, widths: tuple[int, ...], n_inducing: int
    ) -> None:
        self._widths = widths
        self._rows = len(points)
        self._constant = 0.5 * float(np.log(weights).sum())
        self._kernels = [_Kernel(points[:, run], weights, n_inducing) for run in column_runs(widths)]
        weighted_targets = targets * np.sqrt(weights)
        self._joint = [
            np.vstack([np.empty((n_inducing, len(block))), block]) for block in _blocks(weighted_targets)
        ]
        self._scratch = np.empty((2, n_inducing * BLOCK_ROWS))
        self._identity = np.eye(n_inducing)

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        at = Parameters.from_vector(vector, self._widths)
        own = sum(
            kernel.move_to(signal, at.lengthscales[run], at.inducing[:, run])
            for kernel, signal, run in zip(self._kernels, at.signals, at.columns, strict=True)
        )
        bound, by_joint, by_own, by_noise = self._bound(np.asarray(own), self._moments(), at)
        self._pull_back(by_joint)
        by_signals, by_lengthscales, by_inducing = zip(
            *(kernel.gradient(by_own) for kernel in self._kernels), strict=True
        )
        by_prior_variance = -0.5 * self._rows / at.noise
        by_positive = np.concatenate([np.add(by_signals, by_prior_variance), *by_lengthscales, [by_noise]])
        return bound, vector_gradient(vector, by_positive, np.concatenate(by_inducing, axis=1))

    def _moments(self) -> Floats:
        """J J', where J is K with y below it."""
        moments = np.zeros((len(self._identity) + 1,) * 2)
        for block, joint in enumerate(self._joint):
            first, *others = (kernel.covariance(block) for kernel in self._kernels)
            np.add(first, others[0] if others else 0.0, out=joint[:-1])
            moments += joint @ joint.T
        return moments

    def _bound(self, own: Floats, moments: Floats, at: Parameters) -> tuple[float, Floats, Floats, float]:
        """The bound; M, where M J is its gradient by K; its gradient by U; and that by the noise."""
        noise, rows = at.noise, self._rows
        whiten = _inverse_cholesky(own)
        projected = whiten @ (moments[:-1] / noise)
        explained = projected[:, :-1] @ whiten.T
        root = _inverse_cholesky(explained + self._identity)
        covariance = root.T @ root
        mean = covariance @ projected[:, -1]

        fit = mean @ projected[:, -1]
        misfit = (moments[-1, -1] + rows * at.signals.sum()) / noise - explained.trace() - fit
        log_determinant = rows * np.log(2 * np.pi * noise) - 2 * np.log(root.diagonal()).sum()
        bound = self._constant - 0.5 * (log_determinant + misfit)

        core = self._identity - covariance - mean[:, None] * mean
        by_joint = whiten.T @ (np.column_stack([core @ whiten, mean]) / noise)
        by_own = whiten.T @ (0.5 * (core - explained)) @ whiten
        return float(bound), by_joint, by_own, float(0.5 * (misfit - rows + core.trace()) / noise)

    def _pull_back(self, by_joint: Floats) -> None:
        for block, joint in enumerate(self._joint):
            by_cross, scratch = (row[: joint[:-1].size].reshape(len(by_joint), -1) for row in self._scratch)
            np.matmul(by_joint, joint, out=by_cross)
            for kernel in self._kernels:
                kernel.pull_back(block, by_cross, scratch)


class _Kernel:
    """One RBF kernel's part of K and of U. Each column of K is scaled by the root of its row's weight."""

    def __init__(self, points: Floats, weights: Floats, n_inducing: int) -> None:
        # For each block, by column: the rows x, then 1, then the part of the exponent that is x's alone.
        self._design = [block.T.copy() for block in _blocks(np.hstack([points, np.ones((len(points), 2))]))]
        self._design_by_row = [design[:-1].T.copy() for design in self._design]
        self._squares = [design[:-2] ** 2 for design in self._design]
        self._log_roots = _blocks(0.5 * np.log(weights))
        self._cross = [np.empty((n_inducing, design.shape[1])) for design in self._design]
        self._coefficients = np.ones((n_inducing, points.shape[1] + 2))
        self._ones = np.ones(n_inducing)
        self._least = np.full(n_inducing * max(n_inducing, BLOCK_ROWS), LEAST_EXPONENT)

    def move_to(self, signal: float, lengthscales: Floats, inducing: Floats) -> Floats:
        """Take on new parameters, and return this kernel's part of U."""
        self._signal, self._lengthscales, self._inducing = signal, lengthscales, inducing
        self._precisions = lengthscales**-2.0
        self._minus_half_precisions = -0.5 * self._precisions
        self._by_design = np.zeros((len(inducing), len(lengthscales) + 1))
        self._by_squares = np.zeros(len(lengthscales))

        scaled = np.multiply(inducing, self._precisions, out=self._coefficients[:, :-2])
        exponent = scaled @ inducing.T
        half_norms = 0.5 * exponent.diagonal()
        self._reach = float(half_norms.max())
        self._coefficients[:, -2] = np.log(signal) - half_norms
        exponent -= half_norms
        exponent += self._coefficients[:, -2:-1]
        self._own = np.exp(self._clip(exponent), out=exponent)
        self._own.ravel()[:: len(inducing) + 1] = signal * (1 + JITTER)
        return self._own

    def covariance(self, block: int) -> Floats:
        design, cross = self._design[block], self._cross[block]
        np.add(self._minus_half_precisions @ self._squares[block], self._log_roots[block], out=design[-1])
        np.matmul(self._coefficients, design, out=cross)
        # |x - z|^2 is at most 2 |x|^2 + 2 |z|^2, which mostly shows that there is nothing to clip.
        if 2 * (design[-1].min() - self._reach) < LEAST_EXPONENT:
            self._clip(cross)
        return np.exp(cross, out=cross)

    def pull_back(self, block: int, by_cross: Floats, scratch: Floats) -> None:
        by_exponent = np.multiply(by_cross, self._cross[block], out=scratch)
        self._by_design += by_exponent @ self._design_by_row[block]
        self._by_squares += self._squares[block] @ (self._ones @ by_exponent)

    def gradient(self, by_own: Floats) -> tuple[float, Floats, Floats]:
        """By the signal variance, the length scales and the inducing points, through both K and U."""
        inducing = self._inducing
        by_exponent = by_own * self._own
        own_totals, cross_totals = by_exponent @ self._ones, self._by_design[:, -1]
        cross_pull = self._by_design[:, :-1]
        pull = cross_pull + 2 * by_exponent @ inducing - (cross_totals + 2 * own_totals)[:, None] * inducing
        squared_distances = self._by_squares - self._ones @ (inducing * (cross_pull + pull))
        return (
            float((own_totals + cross_totals).sum() / self._signal),
            squared_distances * self._precisions / self._lengthscales,
            pull * self._precisions,
        )

    def _clip(self, exponent: Floats) -> Floats:
        # NumPy's maximum is four times as fast against an array as against a scalar.
        return np.maximum(exponent, self._least[: exponent.size].reshape(exponent.shape), out=exponent)


def _blocks(rows: Floats) -> list[Floats]:
    return np.array_split(rows, -(-len(rows) // BLOCK_ROWS))


def _inverse_cholesky(matrix: Floats) -> Floats:
    """The inverse of the lower Cholesky factor. LAPACK is called directly, as SciPy's checks cost more."""
    factor, failed = dpotrf(matrix.T, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    return dtrtri(factor, lower=True, overwrite_c=True)[0]
