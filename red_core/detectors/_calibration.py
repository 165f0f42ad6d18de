"""A score for those who choose to rank by the classifier's own confidence."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from red_core._utils.arrays import Floats
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import correctness
from red_core.detectors._stacked.evidence import confidence_odds
from red_core.detectors._stacked.logistic import Outcomes, calibrate


@dataclass(frozen=True)
class CalibratedConfidence:
    """The confidence as a probability of being right. It rises with the confidence, so the ranking stays."""

    slope: float
    intercept: float

    @classmethod
    def fit(cls, cases: Cases, truth: Truth) -> Self:
        weights = np.ones(len(cases)) if truth.weights is None else truth.weights
        outcomes = Outcomes(correctness(cases, truth), weights, np.arange(len(cases)))
        return cls(*calibrate(_odds(cases), outcomes).coefficients.tolist())

    def __call__(self, cases: Cases) -> Floats:
        return np.asarray(expit(self.slope * _odds(cases) + self.intercept))


def _odds(cases: Cases) -> Floats:
    return confidence_odds(replace(cases, base_score=None))
