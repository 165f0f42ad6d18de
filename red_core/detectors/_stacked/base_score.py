"""The base score: a logistic model of being right, drawn toward weights that suit what is known."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.special import expit, logit

from red_core._utils.arrays import Floats
from red_core.detectors._protocol import Cases

EVIDENCE = ("confidence", "second_opinion", "class_share")
CONFIDENCE_ALONE = np.array([1.0, 0, 0])
PARTNERSHIP = np.array([0.35, 0.75, 0])
PRIOR_STRENGTH = 60.0
LUCK = 3.0
"""The log-likelihood, in nats, that useless evidence can gain by chance."""

LEAST_CONFIDENCE_WEIGHT = 0.01
CALIBRATION_STRENGTHS = np.array([8.0, 1.0])


@dataclass(frozen=True, eq=False)
class BaseScore:
    """`weights` has one entry for each of EVIDENCE."""

    weights: Floats
    intercept: float

    def __call__(self, evidence: Floats) -> Floats:
        return np.asarray(expit(evidence @ self.weights + self.intercept))


def gather_evidence(cases: Cases, opinion: Floats, log_shares: Floats) -> Floats:
    """(n, 3) log-odds of the predicted class. `opinion` holds log-probabilities.

    The confidence and the opinion both count how common the class is. The third column can take that back.
    """
    chosen = np.arange(len(cases)), cases.predicted
    if cases.base_score is None:
        others = cases.proba.copy()
        others[chosen] = 0  # summing these keeps the digits that 1 - confidence would lose
        odds = np.log(cases.confidence + 1e-30) - np.log(others.sum(axis=1) + 1e-30)
    else:
        odds = logit(cases.base_score.clip(1e-15, 1 - 1e-15))
    by_opinion, by_share = _log_odds(np.exp(opinion[chosen])), _log_odds(np.exp(log_shares))
    return np.column_stack([_soft_limit(odds), by_opinion, -by_share[cases.predicted]])


def fit_base_score(evidence: Floats, targets: Floats, weights: Floats, trust: float) -> BaseScore:
    """`trust` moves the prior from the classifier's confidence alone, at 0, to a partnership, at 1."""
    prior = CONFIDENCE_ALONE + trust * (PARTNERSHIP - CONFIDENCE_ALONE)
    strengths = np.append(np.full(len(prior), PRIOR_STRENGTH), 0.1)
    centre = evidence.mean(axis=0)
    fitted = _logistic(evidence - centre, targets, weights, np.append(prior, centre @ prior), strengths, 0)
    mix = fitted.x[:-1]
    # Where the evidence points the wrong way, every weight is 0 and all rows would tie.
    mix[0] = max(mix[0], LEAST_CONFIDENCE_WEIGHT)

    def calibrate(candidate: Floats) -> OptimizeResult:
        """The strong prior is on the mix. Its scale does not change the ranking, and is fitted freely."""
        mixed = (evidence @ candidate)[:, None]
        return _logistic(mixed, targets, weights, np.array([1.0, 0]), CALIBRATION_STRENGTHS, 0.02)

    # An opinion that has not earned trust only counts for as much as it gains beyond luck.
    gain = max(calibrate(prior).fun - calibrate(mix).fun, LUCK)
    mix = prior + (1 - (1 - trust) * LUCK / gain) * (mix - prior)
    scale, intercept = calibrate(mix).x
    return BaseScore(scale * mix, float(intercept))


def _logistic(
    columns: Floats, targets: Floats, weights: Floats, prior: Floats, strengths: Floats, least: float
) -> OptimizeResult:
    """Slopes of at least `least`, then the intercept, under a Gaussian prior."""
    design = np.column_stack([columns, np.ones(len(columns))])

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        logits, pull = design @ coefficients, strengths * (coefficients - prior)
        value = (np.logaddexp(0, logits) - targets * logits) @ weights + 0.5 * pull @ (coefficients - prior)
        return float(value), design.T @ ((expit(logits) - targets) * weights) + pull

    bounds = [(least, None)] * columns.shape[1] + [(None, None)]
    return minimize(loss, prior, jac=True, bounds=bounds, method="L-BFGS-B")


def _log_odds(probability: Floats) -> Floats:
    return np.log(probability + 1e-4) - np.log(1 - probability + 1e-4)


def _soft_limit(log_odds: Floats) -> Floats:
    """Keeps the order, but an exact 0 or 1 no longer outweighs all other evidence."""
    size = np.abs(log_odds)
    return np.asarray(np.sign(log_odds) * np.where(size > 6, 6 + np.log1p(np.maximum(size - 6, 0)), size))
