"""The GP on the base score's residual. Its mean corrects, and its variance tells what is unfamiliar."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from red_core._gp.parameters import Parameters
from red_core._gp.posterior import Posterior
from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.threads import parallel_map, single_threaded_torch

N_INDUCING = 200
LENGTH_SHARES = (0.7, 0.5)
"""The input and the output kernel's length scales, as shares of the median distance between fit rows.
Marginal likelihood would stretch them until nothing looks unfamiliar."""

LEAST_LENGTHS = (0.1, 1.0)
"""Among equal rows, leaving one out shifts its evidence against its label. The GP must not resolve that."""

SIGNAL_SHARES = (0.25, 0.25)
"""The two kernels' prior variances, as shares of the residual's variance."""

MEAN_PRIOR_STRENGTH = 20.0
LUCK = 3.0
"""The standard errors by which the GP's mean must help before it counts."""


@dataclass(frozen=True, eq=False)
class ResidualGP:
    """`mean_weight`, from 0 to 1, is how much of the GP's mean proved real on rows that it had not seen."""

    posterior: Posterior
    mean_weight: float

    def correction(self, means: Floats, base: Floats) -> Floats:
        """What the kernels' `means` add to the score. It fades toward 0 and 1, which are never passed."""
        total = self.mean_weight * means.sum(axis=0)
        return np.asarray(4 * base * (1 - base) * self.mean_weight * means / np.maximum(1, 5 * np.abs(total)))


def fit_residual_gp(
    inputs: Floats,
    outputs: Floats,
    base: Floats,
    targets: Floats,
    weights: Floats,
    groups: Ints,
    n_inducing: int,
    rng: np.random.Generator,
) -> tuple[ResidualGP, Floats]:
    """The GP, and each fit row's score with the correction of a GP that has not seen it."""
    from red_core._gp.model import condition  # imports torch

    widths = inputs.shape[1], outputs.shape[1]
    sample = rng.permutation(len(base))[:2000]
    medians = np.array([_median_distance(part[sample[:400]]) for part in (inputs, outputs)])
    lengths = np.maximum(medians * LENGTH_SHARES, LEAST_LENGTHS)
    lengthscales = np.repeat(lengths, widths)
    points, residuals = np.hstack([inputs, outputs]), targets - base
    noise = float(np.average(residuals**2, weights=weights)) + 1e-3
    inducing = points[sample][_spread_out(points[sample] / lengthscales, n_inducing, rng)]
    at = Parameters(widths, noise * np.array(SIGNAL_SHARES), lengthscales, noise, inducing)
    # A row's own noise is that of a coin with the base score's odds.
    precisions = weights * noise / (base * (1 - base) + 0.1 * noise)
    halves = rng.permutation(groups.max() + 1)[groups] % 2 == 0

    def given(seen: Bools) -> tuple[Posterior, Floats]:
        """The posterior, and its mean on the rows that it has not seen."""
        with single_threaded_torch():
            fitted = condition(at, points[seen], residuals[seen], precisions[seen])
        return fitted, fitted.predict(points[~seen]).means.sum(axis=0)

    (posterior, _), *crossed = parallel_map(given, (np.ones(len(base), dtype=bool), halves, ~halves))
    unseen_mean = np.empty(len(base))
    unseen_mean[~halves], unseen_mean[halves] = (mean for _, mean in crossed)
    # One Newton step, from zero, on the weight of that mean in the log-odds of being right.
    shift = 4 * unseen_mean
    curvature = (shift**2 * base * (1 - base)) @ weights + MEAN_PRIOR_STRENGTH
    beyond_luck = (shift * residuals) @ weights - LUCK * np.sqrt(curvature)
    gp = ResidualGP(posterior, float(np.clip(beyond_luck / curvature, 0, 1)))
    return gp, base + gp.correction(unseen_mean[None], base)[0]


def _median_distance(points: Floats) -> float:
    distances = pdist(points)
    return float(np.median(distances[distances > 1e-9])) if (distances > 1e-9).any() else 1.0


def _spread_out(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Positions of up to `count` distinct points that cover the others."""
    from sklearn.cluster import kmeans_plusplus

    _, chosen = kmeans_plusplus(
        points, min(count, len(points)), random_state=rng.integers(2**31), n_local_trials=2
    )
    return np.unique(chosen)
