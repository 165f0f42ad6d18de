"""Kernel ridge regression on a few hundred centres, with leave-one-out predictions in closed form."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from red_core._gp.posterior import rbf
from red_core._utils.arrays import Bools, Floats, Ints

N_CENTRES, MORE_CENTRES = 500, 1000
"""The second serves text, embeddings and training rows, where the gain is worth the time."""

SHARPNESSES = (0.05, 0.2, 0.8, 3.0)
"""The RBF's gamma, in units of one over the points' total variance."""

PENALTIES = (0.001, 0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0)
SEARCH_ROWS, SEARCH_CENTRES, SEARCH_TARGETS = 700, 250, 32
SEARCH_GROUPED_ROWS = 3000
"""Leaving out a whole group is slow, so about this many such rows judge the penalties."""


@dataclass(frozen=True, eq=False)
class KernelRidge:
    centres: Floats
    gamma: float
    coefficients: Floats
    intercept: Floats

    def predict(self, points: Floats) -> Floats:
        return _rbf(points, self.centres, self.gamma) @ self.coefficients + self.intercept


class _Solution(NamedTuple):
    coefficients: Floats
    intercept: Floats
    left_out: Floats


def fit_ridge(
    points: Floats,
    classes: Floats,
    outputs: Floats,
    has_outputs: Bools,
    weights: Floats,
    groups: Ints,
    n_centres: int,
    rng: np.random.Generator,
) -> tuple[KernelRidge, Floats]:
    """One model of the one-hot `classes` and the `outputs` side by side, each with its own penalty.

    It comes with its prediction for each row that has outputs, with that row's group left out.
    """
    order = rng.permutation(len(points))
    few, spread = order[:SEARCH_ROWS], float(points.var(axis=0).sum()) or 1.0

    def search_error(gamma: float) -> float:
        problem = _Problem(points[few], points[few[:SEARCH_CENTRES]], gamma, weights[few], groups[few])
        return problem.best_penalty(classes[few])[0]

    gamma = min((sharpness / spread for sharpness in SHARPNESSES), key=search_error)
    own_centres = points[order[has_outputs[order]][: n_centres if has_outputs.all() else N_CENTRES]]
    imitation = _Problem(points[has_outputs], own_centres, gamma, weights[has_outputs], groups[has_outputs])
    problem, centres = imitation, own_centres
    if not has_outputs.all():
        more = order[~has_outputs[order]][: n_centres - len(own_centres)]
        centres = np.vstack([own_centres, points[more]])
        problem = _Problem(points, centres, gamma, weights, groups)
    of_classes = problem.solve(classes, problem.best_penalty(classes)[1])
    of_outputs = imitation.solve(outputs, imitation.best_penalty(outputs)[1])
    padded = np.pad(of_outputs.coefficients, ((0, len(centres) - len(own_centres)), (0, 0)))
    ridge = KernelRidge(
        centres,
        gamma,
        np.hstack([of_classes.coefficients, padded]),
        np.r_[of_classes.intercept, of_outputs.intercept],
    )
    return ridge, np.hstack([of_classes.left_out[has_outputs], of_outputs.left_out])


class _Problem:
    """The regression in a basis with orthogonal columns, where each further penalty costs next to nothing."""

    def __init__(self, points: Floats, centres: Floats, gamma: float, weights: Floats, groups: Ints) -> None:
        identity = np.eye(len(centres))
        factor = np.linalg.cholesky(_rbf(centres, centres, gamma) + 1e-6 * identity)
        whiten = solve_triangular(factor, identity, lower=True, check_finite=False).T
        self._root_weights = np.sqrt(weights)[:, None]
        kernel = _rbf(points, centres, gamma)
        kernel *= self._root_weights
        strengths, rotation = np.linalg.eigh(whiten.T @ (kernel.T @ kernel) @ whiten)
        self._strengths = strengths.clip(min=0)
        self._to_coefficients = whiten @ rotation
        self._basis = kernel @ self._to_coefficients
        self._squared_basis = self._basis**2
        self._shared = groups_by_size(groups)
        step = -(-sum(members.size for members in self._shared) // SEARCH_GROUPED_ROWS)
        self._judges = np.unique(groups, return_inverse=True)[1] % max(step, 1) == 0

    def best_penalty(self, targets: Floats) -> tuple[float, float]:
        """The lowest left-out error, and the penalty that gives it."""
        targets = targets[:, :: -(-targets.shape[1] // SEARCH_TARGETS)]
        centred = (targets - targets.mean(axis=0)) * self._root_weights
        projected = self._basis.T @ centred
        judging = [members[self._judges[members[:, 0]]] for members in self._shared]
        left_out = targets - self._left_out_residuals(centred, projected, PENALTIES, judging)
        errors = (((left_out.clip(0, 1) - targets) * self._root_weights) ** 2).sum(axis=2) @ self._judges
        return float(errors.min()), PENALTIES[errors.argmin()]

    def solve(self, targets: Floats, penalty: float) -> _Solution:
        intercept = np.average(targets, axis=0, weights=self._root_weights[:, 0] ** 2)
        centred = (targets - intercept) * self._root_weights
        projected = self._basis.T @ centred
        left_out = targets - self._left_out_residuals(centred, projected, (penalty,), self._shared)[0]
        coefficients = self._to_coefficients @ (projected / (self._strengths + penalty)[:, None])
        return _Solution(coefficients, intercept, left_out)

    def _left_out_residuals(
        self, centred: Floats, projected: Floats, penalties: tuple[float, ...], shared: list[Ints]
    ) -> Floats:
        """(penalties, n, targets), from one pass over the basis. Groups in `shared` are left out whole."""
        shrinks = 1 / (self._strengths[:, None] + np.array(penalties))
        fitted = self._basis @ (shrinks[:, :, None] * projected[:, None]).reshape(len(shrinks), -1)
        residuals = centred - fitted.reshape(len(centred), len(penalties), -1).transpose(1, 0, 2)
        left_out = residuals / np.maximum(1 - self._squared_basis @ shrinks, 1e-9).T[:, :, None]
        for members, (each, shrink) in product(shared, enumerate(shrinks.T)):
            block = self._basis[members] * np.sqrt(shrink)
            left_out[each, members] = _without_block(block, residuals[each, members])
        return left_out / self._root_weights


def _without_block(basis: Floats, residuals: Floats) -> Floats:
    """(I - B B')⁻¹ r for each of a stack of groups, through whichever side of B is the shorter."""
    transposed = basis.transpose(0, 2, 1)
    if basis.shape[1] <= basis.shape[2]:
        return np.linalg.solve(np.eye(basis.shape[1]) - basis @ transposed, residuals)
    inner = np.linalg.solve(np.eye(basis.shape[2]) - transposed @ basis, transposed @ residuals)
    return residuals + basis @ inner


def groups_by_size(groups: Ints) -> list[Ints]:
    """For each size above one, the rows of all groups of that size: (groups, size)."""
    order = np.argsort(groups, kind="stable")
    sizes = np.bincount(groups)[groups[order]]
    return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes) if size > 1]


def _rbf(points: Floats, centres: Floats, gamma: float) -> Floats:
    return rbf(points * np.sqrt(2 * gamma), centres * np.sqrt(2 * gamma))
