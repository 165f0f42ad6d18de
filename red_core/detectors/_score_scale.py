"""Turning a score on any scale into a probability of being right, so that RED can build on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, ndtri

from red_core._utils.arrays import Floats

LEAST_SLOPE = 0.01


@dataclass(frozen=True, eq=False)
class ScoreScale:
    """Ranks make any scale alike, a ratio of distances included. The map rises, so the order stays."""

    knots: Floats
    log_odds: Floats

    @classmethod
    def fit(cls, scores: Floats, right: np.ndarray, weights: Floats | None) -> Self:
        from sklearn.linear_model import LogisticRegression

        knots, positions, counts = np.unique(scores, return_inverse=True, return_counts=True)
        quantiles = ndtri((counts.cumsum() - counts / 2) / len(scores))
        line = LogisticRegression().fit(quantiles[positions, None], right, weights)
        return cls(knots, line.intercept_[0] + max(line.coef_[0, 0], LEAST_SLOPE) * quantiles)

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(expit(np.interp(scores, self.knots, self.log_odds)))
