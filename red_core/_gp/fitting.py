"""Fit the GP from several random starts, as the paper's appendix describes."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from red_core._gp.collapsed import CollapsedBound
from red_core._gp.model import MarginalLikelihood, condition
from red_core._gp.parameters import Parameters
from red_core._gp.posterior import Posterior
from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, portion, silent
from red_core._utils.threads import parallel_map, single_threaded_torch
from red_core.errors import InputError

Objective = Callable[[Floats], tuple[float, Floats]]

NUMERICAL_FAILURES = (np.linalg.LinAlgError, FloatingPointError)


@dataclass(frozen=True, eq=False)
class Regression:
    """What to fit. `widths` is as in `Parameters`, and `weights` have mean 1."""

    points: Floats
    targets: Floats
    weights: Floats
    widths: tuple[int, ...]

    def objective(self, n_inducing: int) -> Objective:
        if n_inducing:
            return CollapsedBound(self.points, self.targets, self.weights, self.widths, n_inducing)
        return MarginalLikelihood(self.points, self.targets, self.weights, self.widths)


@dataclass(frozen=True, eq=False)
class Start:
    """Where one start ended. `bound` is on the log marginal likelihood, and is exact for the exact GP."""

    parameters: Parameters
    bound: float
    posterior: Posterior


def fit_starts(
    regression: Regression,
    n_inducing: int,
    n_starts: int,
    max_iter: int,
    seed: int,
    progress: Progress = silent,
) -> list[Start]:
    """The starts that did not fail, in order. With `n_inducing` 0 the GP is exact.

    Every second start fits the first kernel alone before it fits both, with `max_iter` for each stage.
    A start depends on the seed and its own position alone, so more starts only add to the list.
    """
    shares, lock = [0.0] * n_starts, threading.Lock()

    def run(position: int) -> Start | None:
        def report(share: float, step: str) -> None:
            with lock:
                shares[position] = share
                progress(sum(shares) / n_starts, "Fitting the Gaussian process")

        initial = random_parameters(regression, n_inducing, np.random.default_rng([seed, position]))
        start = None
        with single_threaded_torch(), suppress(*NUMERICAL_FAILURES):
            start = _fit_start(regression, initial, position % 2 == 1, max_iter, report)
        report(1.0, "")
        return start

    starts = [start for start in parallel_map(run, range(n_starts)) if start is not None]
    if not starts:
        raise InputError(
            f"The Gaussian process failed numerically from all {n_starts} starts. "
            "Look for features with extreme values, or try more starts."
        )
    return starts


def random_parameters(regression: Regression, n_inducing: int, rng: np.random.Generator) -> Parameters:
    """The paper's ranges for the kernels. It gives none for the noise or the inducing points."""
    rows = len(regression.points)
    return Parameters(
        regression.widths,
        signals=rng.uniform(0, 1, len(regression.widths)),
        lengthscales=rng.uniform(0, 10, sum(regression.widths)),
        noise=1.0,
        inducing=regression.points[rng.choice(rows, min(n_inducing, rows), replace=False)],
    )


def _fit_start(
    regression: Regression, initial: Parameters, input_first: bool, max_iter: int, progress: Progress
) -> Start:
    if input_first and len(regression.widths) > 1:
        initial = _fit_first_kernel(regression, initial, max_iter, portion(progress, 0, 0.4))
        progress = portion(progress, 0.4, 1)
    fitted, bound = _maximise(regression, initial, max_iter, progress)
    return Start(fitted, bound, condition(fitted, regression.points, regression.targets, regression.weights))


def _fit_first_kernel(
    regression: Regression, at: Parameters, max_iter: int, progress: Progress
) -> Parameters:
    """Fit with the other kernel turned off, then turn it on again as it was."""
    width = at.widths[0]
    alone = Parameters((width,), at.signals[:1], at.lengthscales[:width], at.noise, at.inducing[:, :width])
    inputs = replace(regression, points=regression.points[:, :width], widths=alone.widths)
    fitted, _ = _maximise(inputs, alone, max_iter, progress)
    return Parameters(
        at.widths,
        np.concatenate([fitted.signals, at.signals[1:]]),
        np.concatenate([fitted.lengthscales, at.lengthscales[width:]]),
        fitted.noise,
        np.hstack([fitted.inducing, at.inducing[:, width:]]),
    )


def _maximise(
    regression: Regression, initial: Parameters, max_iter: int, progress: Progress
) -> tuple[Parameters, float]:
    """L-BFGS-B with SciPy's defaults. A step that fails numerically ends it at the best point so far."""
    objective = regression.objective(len(initial.inducing))
    best, best_vector, calls = -np.inf, initial.to_vector(), 0
    units = _step_units(initial, len(regression.points))

    def loss(scaled: Floats) -> tuple[float, Floats]:
        nonlocal best, best_vector, calls
        progress(min(calls / max_iter, 1.0), "")
        calls += 1
        vector = scaled * units
        value, gradient = objective(vector)
        if not np.isfinite(value + gradient.sum()):
            raise FloatingPointError("The bound or its gradient is not finite.")
        if value > best:
            best, best_vector = value, vector
        return -value, -gradient * units

    with np.errstate(all="raise", under="ignore"), suppress(*NUMERICAL_FAILURES):
        minimize(loss, best_vector / units, jac=True, method="L-BFGS-B", options={"maxiter": max_iter})
    if not np.isfinite(best):
        raise FloatingPointError("The start failed at its first step.")
    return Parameters.from_vector(best_vector, initial.widths), best


def _step_units(at: Parameters, rows: int) -> Floats:
    """Units in which the bound curves about equally along every parameter.

    They leave the optima where they are, and L-BFGS-B gets there in about half the steps.
    """
    kinds = (at.signals, at.lengthscales, at.noise, at.inducing)
    return np.repeat([0.5, 4.0, 2 / np.sqrt(rows), 1.0], [np.size(kind) for kind in kinds])
