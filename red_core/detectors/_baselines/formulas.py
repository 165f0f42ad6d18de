"""Scores that are a formula of the probabilities, and learn nothing."""

from typing import Self

import numpy as np
from scipy.special import entr

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core.detectors._protocol import Cases, Truth


class Formula:
    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        return self


class MaxProbability(Formula):
    """The probability of the predicted class (Hendrycks and Gimpel, 2017)."""

    def score(self, cases: Cases) -> Floats:
        return cases.confidence


class Entropy(Formula):
    """Minus the entropy of the probabilities."""

    def score(self, cases: Cases) -> Floats:
        return np.asarray(-entr(cases.proba).sum(axis=1))


class Margin(Formula):
    """The predicted class's lead over the likeliest other class."""

    def score(self, cases: Cases) -> Floats:
        others = np.arange(cases.proba.shape[1]) != cases.predicted[:, None]
        return cases.confidence - cases.proba.max(axis=1, where=others, initial=0)


class Doctor(Formula):
    """The sum g of the squared probabilities. DOCTOR (Granese et al., 2021) thresholds (1 - g) / g."""

    def score(self, cases: Cases) -> Floats:
        return np.square(cases.proba).sum(axis=1)
