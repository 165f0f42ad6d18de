"""The GP on the base score's residual, conditioned on each row's nearest known rows.

Its two variances are the diagnosis: that of the input kernel tells OOD rows, and that of the output kernel
adversarial ones.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.detectors._stacked.base_learners import LabelledRows
from red_core.detectors._stacked.logistic import Outcomes
from red_core.detectors._stacked.metric import fit_metric
from red_core.detectors._stacked.neighbours import NeighbourIndex
from red_core.detectors._stacked.spaces import Space

PARTS = 4
"""The known rows are dealt into parts, and a row's neighbours are its nearest in each."""

INPUT_LENGTH = 8.0
"""In units of the spacing of the rows nearby. It is long, so that the variance keeps rising far out."""

OUTPUT_LENGTH = 0.5
ENTROPY_WEIGHT = 0.6
JITTER = 1e-6
SIGNAL_SHARE = 0.25
"""The residual's share that the mean takes to be a function of the features. The rest is noise."""

MEAN_PRIOR_STRENGTH = 20.0
LUCK = 3.0
"""The standard errors by which the GP's mean must help before it counts."""


class Outputs(NamedTuple):
    """What the kernels know of n rows' outputs.

    Attributes:
        entropy: Of the probabilities. The residual varies more where the classifier is unsure.
        surprise: How much more probability the predicted class got than it usually does for such features.
        familiarity: From 0.5 to 1. Far from the known rows any output is surprising, and counts for less.
    """

    entropy: Floats
    surprise: Floats
    familiarity: Floats


class LocalPosterior(NamedTuple):
    """The variances are on no scale yet."""

    mean: Floats
    input_variance: Floats
    output_variance: Floats


@dataclass(frozen=True, eq=False)
class LocalGP:
    """The arrays have an entry for each of the index's points.

    Attributes:
        precisions: Of each residual, in units of the signal's. It is 0 for a training row, which has none.
        mean_weight: From 0 to 1, how much of the mean proved real on rows that were left out.
    """

    space: Space
    index: NeighbourIndex
    spacings: Floats
    surprises: Floats
    residuals: Floats
    precisions: Floats
    mean_weight: float

    def __call__(self, features: Floats, outputs: Outputs) -> LocalPosterior:
        return self.given(*self.index.nearest_by_class(self.space(features)), outputs)

    def given(self, distances: Floats, neighbours: Ints, outputs: Outputs) -> LocalPosterior:
        """From (n, PARTS) distances and positions, with infinity where a part has no row to offer."""
        lengths = INPUT_LENGTH * self.spacings[_nearest(distances, neighbours)]
        to_row = np.exp(-distances / lengths[:, None])
        among = np.exp(-self._distances_among(neighbours) / lengths[:, None, None])
        known = self.surprises[neighbours]
        output_to_row = np.exp(-np.abs(known - outputs.surprise[:, None]) / OUTPUT_LENGTH) * (neighbours >= 0)
        output_among = np.exp(-np.abs(known[:, :, None] - known[:, None]) / OUTPUT_LENGTH)
        is_pair = (neighbours[:, :, None] >= 0) & (neighbours[:, None] >= 0) | np.eye(PARTS, dtype=bool)
        among, output_among = among * is_pair, output_among * is_pair

        mean = np.zeros(len(distances))
        if self.mean_weight:
            noise = np.eye(PARTS) / (self.precisions[neighbours][:, None] + 1e-12)
            mean = (_solve(among + noise, to_row) * self.residuals[neighbours]).sum(axis=1)
        return LocalPosterior(
            mean,
            np.exp(ENTROPY_WEIGHT * outputs.entropy) * _unexplained(among, to_row),
            outputs.familiarity * outputs.surprise.clip(min=0) * _unexplained(output_among, output_to_row),
        )

    def correction(self, mean: Floats, base: Floats) -> Floats:
        """What the mean adds to the score. It fades toward 0 and 1, which are never passed."""
        return np.asarray(4 * base * (1 - base) * (self.mean_weight * mean).clip(-0.2, 0.2))

    def _distances_among(self, neighbours: Ints) -> Floats:
        points, distances = self.index.points[neighbours], np.zeros((len(neighbours), PARTS, PARTS))
        for first, second in zip(*np.triu_indices(PARTS, 1), strict=True):
            offsets = points[:, first] - points[:, second]
            distances[:, first, second] = distances[:, second, first] = np.sqrt((offsets**2).sum(axis=1))
        return distances


def fit_local_gp(
    rows: LabelledRows,
    weighted: Space,
    exempt: Bools,
    outputs: Outputs,
    base: Floats,
    outcomes: Outcomes,
    rng: np.random.Generator,
) -> tuple[LocalGP, LocalPosterior]:
    """The GP, and its posterior at each row with outputs as if that row's group were new."""
    metric, order = fit_metric(rows, weighted, exempt, rng), rng.permutation(len(rows.labels))
    place, fit_rows = np.argsort(order), np.flatnonzero(rows.has_outputs)
    points = metric.space(rows.features)[order].astype(np.float32)
    index = NeighbourIndex(points, np.linspace(0, len(points), PARTS + 1).astype(int))
    distances, neighbours = index.nearest_to_own_points(rows.groups[order])
    found = neighbours >= 0
    local = np.where(found, distances, 0).sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    spacings = (local + max(local.mean(), 0.02)) / 2

    def of_points(values: Floats) -> Floats:
        return np.bincount(place[fit_rows], values, len(points)).astype(float)

    residuals = outcomes.targets - base
    signal = SIGNAL_SHARE * (float(np.average(residuals**2, weights=outcomes.weights)) + 1e-3)
    # A row's own noise is that of a coin with the base score's odds.
    precisions = signal / (base * (1 - base) + signal)
    by_point = of_points(outputs.surprise), of_points(residuals), of_points(precisions)
    gp = LocalGP(metric.space, index, spacings, *by_point, mean_weight=1.0)

    distances, neighbours = distances[place[fit_rows]], neighbours[place[fit_rows]]
    hidden = metric.hidden_distances(rows, fit_rows, order[_nearest(distances, neighbours)])
    left_out = gp.given(np.sqrt(distances**2 + hidden[:, None]), neighbours, outputs)
    return replace(gp, mean_weight=_proven_share(left_out.mean, base, outcomes)), left_out


def _proven_share(mean: Floats, base: Floats, outcomes: Outcomes) -> float:
    """One Newton step, from zero, on the weight of the left-out `mean` in the log-odds of being right."""
    shift = 4 * mean * outcomes.weights
    curvature = (4 * mean * shift) @ (base * (1 - base)) + MEAN_PRIOR_STRENGTH
    pulls = shift * (outcomes.targets - base)
    # Two neighbours each count the product of their residuals, which doubles the variance of the sum.
    error = np.sqrt(2 * max(curvature, (np.bincount(outcomes.groups, pulls - pulls.mean()) ** 2).sum()))
    return float(np.clip((pulls.sum() - LUCK * error) / curvature, 0, 1))


def _nearest(distances: Floats, neighbours: Ints) -> Ints:
    return neighbours[np.arange(len(distances)), distances.argmin(axis=1)]


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.linalg.solve(matrices + JITTER * np.eye(PARTS), vectors[..., None])[..., 0]


def _unexplained(among: Floats, to_row: Floats) -> Floats:
    """The share of the prior variance that is left once the function is known at the neighbours."""
    return np.asarray((1 - (_solve(among, to_row) * to_row).sum(axis=1)).clip(0, 1))
