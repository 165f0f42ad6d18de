"""Small Bayesian logistic models of being right, and whether one beats another by more than luck."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from red_core._utils.arrays import Floats, Ints

CALIBRATION_PRIOR = np.array([1.0, 0.0])
CALIBRATION_STRENGTHS = np.array([2.0, 0.1])
LEAST_SLOPE = 0.02
"""Where the evidence points the wrong way, a slope of 0 would tie all rows."""

MAX_STEPS = 50


class Outcomes(NamedTuple):
    """`targets` run from 0 for a mistake to 1. Rows of one group are not independent."""

    targets: Floats
    weights: Floats
    groups: Ints

    def losses(self, log_odds: Floats) -> Floats:
        return np.asarray((np.logaddexp(0, log_odds) - self.targets * log_odds) * self.weights)


class Fit(NamedTuple):
    """`cost` is what the prior charges for the coefficients, in nats (Laplace's approximation)."""

    coefficients: Floats
    log_odds: Floats
    cost: float


def fit_logistic(design: Floats, outcomes: Outcomes, prior: Floats, strengths: Floats) -> Fit:
    """Newton's method, under a Gaussian prior with the mean `prior` and the precisions `strengths`."""

    def charge(coefficients: Floats) -> float:
        return float(0.5 * strengths @ (coefficients - prior) ** 2)

    def loss(coefficients: Floats) -> float:
        return float(outcomes.losses(design @ coefficients).sum()) + charge(coefficients)

    coefficients, lowest = prior, loss(prior)
    for _ in range(MAX_STEPS):
        chance = expit(design @ coefficients)
        slope = design.T @ ((chance - outcomes.targets) * outcomes.weights) + strengths * (
            coefficients - prior
        )
        curvature = (design.T * (chance * (1 - chance) * outcomes.weights)) @ design + np.diag(strengths)
        step = np.linalg.solve(curvature, slope)
        if slope @ step < 1e-9:
            break
        while (reached := loss(coefficients - step)) > lowest and np.abs(step).max() > 1e-12:
            step /= 2
        coefficients, lowest = coefficients - step, reached
    volume = 0.5 * (np.linalg.slogdet(curvature)[1] - np.log(strengths).sum())
    return Fit(coefficients, design @ coefficients, charge(coefficients) + float(volume))


def calibrate(log_odds: Floats, outcomes: Outcomes) -> Fit:
    """A positive slope and an intercept, which change no ranking."""
    design = np.column_stack([log_odds, np.ones(len(log_odds))])
    fit = fit_logistic(design, outcomes, CALIBRATION_PRIOR, CALIBRATION_STRENGTHS)
    if fit.coefficients[0] >= LEAST_SLOPE:
        return fit
    held = np.array([1e12, CALIBRATION_STRENGTHS[1]])
    return fit_logistic(design, outcomes, np.array([LEAST_SLOPE, 0]), held)._replace(cost=fit.cost)


def fit_by_class(design: Floats, start: Fit, classes: Ints, count: int, outcomes: Outcomes) -> Fit:
    """Each class's own (count, columns) coefficients on top of `start`, under a standard normal prior."""

    def by_class(values: Floats) -> Floats:
        return np.bincount(classes, values, count).astype(float)

    def moved(coefficients: Floats) -> Floats:
        return start.log_odds + (design * coefficients[classes]).sum(axis=1)

    def loss(coefficients: Floats) -> Floats:
        return by_class(outcomes.losses(moved(coefficients))) + 0.5 * (coefficients**2).sum(axis=1)

    coefficients = np.zeros((count, design.shape[1]))
    for _ in range(MAX_STEPS):
        chance = expit(moved(coefficients))
        misses, spreads = (
            (chance - outcomes.targets) * outcomes.weights,
            chance * (1 - chance) * outcomes.weights,
        )
        slopes = np.array([by_class(column * misses) for column in design.T]).T + coefficients
        products = [[by_class(first * second * spreads) for first in design.T] for second in design.T]
        curvatures = np.array(products).T + np.eye(design.shape[1])
        steps = np.linalg.solve(curvatures, slopes[..., None])[..., 0]
        if (slopes * steps).sum() < 1e-9:
            break
        lowest = loss(coefficients)
        while (is_worse := loss(coefficients - steps) > lowest + 1e-9).any():
            steps[is_worse] /= 2
        coefficients = coefficients - steps
    cost = 0.5 * float((coefficients**2).sum() + np.linalg.slogdet(curvatures)[1].sum())
    return Fit(coefficients, moved(coefficients), start.cost + cost)


def gain(before: Fit, after: Fit, outcomes: Outcomes) -> float:
    """The log of the Bayes factor for `after`, counting rows that gain or lose together as fewer rows."""
    gains = outcomes.losses(before.log_odds) - outcomes.losses(after.log_odds)
    centred = gains - gains.mean()
    design_effect = (np.bincount(outcomes.groups, centred) ** 2).sum() / ((centred**2).sum() + 1e-12)
    return float(gains.sum() / max(design_effect, 1) - (after.cost - before.cost))
