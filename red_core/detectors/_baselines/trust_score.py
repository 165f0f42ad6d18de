"""Trust Score (Jiang et al., 2018), without density filtering, as the paper runs it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.neighbors import NearestNeighbors

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core.detectors._baselines.inputs import features
from red_core.detectors._protocol import Cases, Truth
from red_core.errors import InputError

LEAST_DISTANCE = 1e-12


@dataclass(eq=False)
class TrustScore:
    """The distance to the nearest other class over the distance to the predicted class.

    Attributes:
        neighbour: Which of a class's fit rows gives its distance. Jiang et al.'s code takes the second
            nearest. A class with fewer rows gives its furthest, and one with none is infinitely far.
    """

    neighbour: int = 2

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        points = features(cases)
        labels, counts = np.unique(truth.labels, return_counts=True)
        if len(labels) < 2:
            raise InputError(
                "It compares classes, and the fit rows hold only one. Add rows of another class."
            )
        self.indexes_ = {
            label: NearestNeighbors(n_neighbors=min(self.neighbour, count)).fit(points[truth.labels == label])
            for label, count in zip(labels, counts, strict=True)
        }
        return self

    def score(self, cases: Cases) -> Floats:
        points = features(cases)
        to_predicted, to_other = np.full((2, len(cases)), np.inf)
        for label, index in self.indexes_.items():
            distances, is_predicted = index.kneighbors(points)[0][:, -1], cases.predicted == label
            to_predicted[is_predicted] = distances[is_predicted]
            np.minimum(to_other, distances, out=to_other, where=~is_predicted)
        return np.asarray(to_other / (to_predicted + LEAST_DISTANCE))
