"""Learners that see a row's features alone, and say which class the labelled rows support."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.threads import parallel_map
from red_core.detectors._stacked.forest import Forest, grow_forest
from red_core.detectors._stacked.neighbours import NeighbourIndex
from red_core.detectors._stacked.ridge import MORE_CENTRES, N_CENTRES, KernelRidge, fit_ridge
from red_core.detectors._stacked.spaces import Layout, Space, two_spaces

BASE_LEARNERS = ("forest", "weighted_ridge", "whitened_ridge", "neighbours")


class LearnerOutputs(NamedTuple):
    """What the base learners say of n rows.

    Attributes:
        support: (learners, n, K), each on roughly the scale of a log-probability.
        expected_outputs: (n, K) what the classifier usually outputs for such features.
        remoteness: (n,) the distance to the nearest fit row, in units of a typical one.
    """

    support: Floats
    expected_outputs: Floats
    remoteness: Floats


class LabelledRows(NamedTuple):
    """The fit rows and the classifier's training rows, sorted by label.

    Attributes:
        has_outputs: False for the training rows.
        proba: For the rows that have outputs, in their order.
        n_classes: A label may lie beyond the columns of `proba`.
    """

    features: Floats
    labels: Ints
    weights: Floats
    groups: Ints
    has_outputs: Bools
    proba: Floats
    n_classes: int

    def with_outputs(self) -> "LabelledRows":
        return self.take(self.has_outputs)

    def take(self, rows: Ints | Bools) -> "LabelledRows":
        """`proba` stays as it is."""
        each = (
            self.features[rows],
            self.labels[rows],
            self.weights[rows],
            self.groups[rows],
            self.has_outputs[rows],
        )
        return LabelledRows(*each, self.proba, self.n_classes)

    @property
    def log_shares(self) -> Floats:
        counts = np.bincount(self.labels, self.weights, self.n_classes) + 0.5
        return np.asarray(np.log(counts / counts.sum()))


@dataclass(frozen=True, eq=False)
class BaseLearners:
    """A forest, a kernel ridge in each of two spaces, and the nearest row of each class.

    Attributes:
        ridges: In the weighted and in the whitened space. Each predicts the labels, then the outputs.
        imitation_weights: How far each ridge is believed about the classifier's outputs.
    """

    forest: Forest | None
    weighted: Space
    whitened: Space
    ridges: tuple[KernelRidge, ...]
    imitation_weights: Floats
    index: NeighbourIndex
    typical_distance: float

    def __call__(self, features: Floats) -> LearnerOutputs:
        weighted, whitened = self.weighted(features), self.whitened(features)
        return self.combine(
            None if self.forest is None else self.forest.shares(features),
            np.stack([self.ridges[0].predict(weighted), self.ridges[1].predict(whitened)]),
            self.index.nearest_by_class(weighted)[0],
        )

    def combine(self, shares: Floats | None, regressed: Floats, distances: Floats) -> LearnerOutputs:
        n_classes = distances.shape[1]
        support = np.zeros((len(BASE_LEARNERS), *distances.shape))
        if shares is not None:
            support[0] = np.log(shares + 0.01)
        support[1:3] = 4 * regressed[:, :, :n_classes].clip(-0.5, 1.5)
        relative = np.minimum(distances, 1e30) / self.typical_distance
        log_distances = np.log(relative + 0.1)
        support[3] = 2 * np.maximum(log_distances.min(axis=1, keepdims=True) - log_distances, -3)
        outputs = np.tensordot(self.imitation_weights, regressed[:, :, n_classes:], 1)
        return LearnerOutputs(support, outputs.clip(0, 1), relative.min(axis=1))


def fit_base_learners(
    rows: LabelledRows, has_features: bool, rng: np.random.Generator, layout: Layout | None = None
) -> tuple[BaseLearners, LearnerOutputs]:
    """The learners, and what they say of each row with outputs without having seen its group."""
    features, labels, weights, groups, has_outputs, proba, n_classes = rows
    layout = layout or Layout.plain(features.shape[1])
    is_wide, forest, shares = layout.of_kind("vector", "spelling"), None, None
    importances: Floats = np.ones(features.shape[1])
    # Trees are slow on the columns of a text or an embedding, and add little there.
    if has_features and not is_wide.all():
        forest, shares, importances = grow_forest(features, labels, n_classes, weights, groups, rng)
        shares = shares[has_outputs]
    n_centres = MORE_CENTRES if is_wide.any() or not has_outputs.all() else N_CENTRES
    spaces = two_spaces(features, importances, layout, rng)
    classes = (labels[:, None] == np.arange(n_classes)).astype(float)

    def regress(task: tuple[Space, np.random.Generator]) -> tuple[KernelRidge, Floats]:
        return fit_ridge(task[0](features), classes, proba, has_outputs, weights, groups, n_centres, task[1])

    ridges, left_out = zip(*parallel_map(regress, zip(spaces, rng.spawn(2), strict=True)), strict=True)
    regressed = np.stack(left_out)
    errors = ((regressed[:, :, n_classes:].clip(0, 1) - proba) ** 2).mean(axis=(1, 2)) + 1e-12

    class_starts = np.searchsorted(labels, np.arange(n_classes + 1))
    index = NeighbourIndex(spaces[0](features).astype(np.float32), class_starts)
    distances, _ = index.nearest_to_own_points(groups, np.flatnonzero(has_outputs))
    typical = float(np.median(distances.min(axis=1)).clip(0.1, 1e6))
    learners = BaseLearners(forest, *spaces, ridges, errors**-2 / (errors**-2).sum(), index, typical)
    return learners, learners.combine(shares, regressed, distances)
