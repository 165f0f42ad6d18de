"""Scores that are made of the classifier's outputs alone."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.special import entr
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core.detectors._baselines.inputs import logits, mixed_correctness
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._stacked.base_score import CLASS_SLOPE_SHARE
from red_core.detectors._stacked.evidence import confidence_odds
from red_core.detectors._stacked.spaces import less_their_mean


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


ORDERS = range(1, 11)


class NormalisedMaxLogit:
    """The predicted class's centred logit over the p-norm of all of them (Cattelan and Silva, 2024).

    Attributes:
        order_: The p with the best AUROC on the fit rows, or None where none beats MCP, which then serves.
            With two classes the formula is constant, so it is always None.
    """

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        right = mixed_correctness(cases, truth)
        orders = [None, *ORDERS] if cases.proba.shape[1] > 2 else [None]
        self.order_ = max(
            orders,
            key=lambda order: roc_auc_score(right, _normalised(cases, order), sample_weight=truth.weights),
        )
        return self

    def score(self, cases: Cases) -> Floats:
        return _normalised(cases, self.order_)


def _normalised(cases: Cases, order: int | None) -> Floats:
    if order is None:
        return cases.confidence
    centred = less_their_mean(logits(cases))
    norms = np.maximum(np.linalg.norm(centred, order, axis=1), 1e-12)
    return np.asarray(centred[np.arange(len(cases)), cases.predicted] / norms)


class Recalibrated:
    """A logistic model of being right, with an intercept and a slope for each predicted class."""

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        right = mixed_correctness(cases, truth)
        self.model_ = LogisticRegression(max_iter=1000).fit(_by_class(cases), right, truth.weights)
        return self

    def score(self, cases: Cases) -> Floats:
        return np.asarray(self.model_.predict_proba(_by_class(cases))[:, 1])


def _by_class(cases: Cases) -> Any:
    odds = confidence_odds(cases)[:, None]
    classes = sparse.eye_array(cases.proba.shape[1], format="csr")[cases.predicted]
    return sparse.hstack(
        [sparse.csr_array(odds), classes, classes.multiply(CLASS_SLOPE_SHARE * odds)], format="csr"
    )
