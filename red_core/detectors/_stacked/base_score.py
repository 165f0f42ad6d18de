"""The base score: the calibrated confidence, and whatever else is shown to add to it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from red_core._utils.arrays import Floats, Ints
from red_core.detectors._stacked.evidence import (
    CONFIDENCE,
    EVIDENCE,
    JOINT_POOL,
    OUTPUT_SHAPE,
    SECOND_OPINION,
)
from red_core.detectors._stacked.logistic import (
    CALIBRATION_PRIOR,
    CALIBRATION_STRENGTHS,
    Fit,
    Outcomes,
    calibrate,
    fit_by_class,
    fit_logistic,
    gain,
)

POOL_LUCK = 5.0
"""The nats that the joint pool must gain. Its weights have seen these labels, and gain some by chance.
Left-out rows also vouch for each other in pairs, which doubles the spread of that chance."""

FIRST_STEP = 2.0
"""The log Bayes factor that it takes to leave the confidence's ranking. Later steps need only exceed 0."""

COLUMN_SPREADS = (0.1, 0.3)
CLASS_SPREADS = (0.2, 0.5, 1.2, 3.0)
"""The prior standard deviations that are tried, in log-odds."""

CLASS_SLOPE_SHARE = 0.3
KNOT_QUANTILES = (1 / 3, 2 / 3)


@dataclass(frozen=True, eq=False)
class BaseScore:
    """Log-odds of being right, linear in the columns of EVIDENCE and in two hinges of the leading one.

    Attributes:
        lead: The column that the score starts from: the confidence, or the joint pool.
        weights: For EVIDENCE, then the hinges at `knots`, then the intercept.
        by_class: (K, 2) each predicted class's own slope on the leading column, and its own intercept.
    """

    lead: int
    knots: Floats
    weights: Floats
    by_class: Floats

    def __call__(self, evidence: Floats, predicted: Ints) -> Floats:
        slopes, intercepts = self.by_class[predicted].T
        shared = _design(evidence, self.lead, self.knots) @ self.weights
        return np.asarray(expit(shared + slopes * evidence[:, self.lead] + intercepts))

    @property
    def only_calibrates(self) -> bool:
        return not (self.weights[CONFIDENCE + 1 : -1].any() or self.by_class.any())


class _Stage(NamedTuple):
    score: BaseScore
    fit: Fit


def fit_base_score(
    evidence: Floats, predicted: Ints, n_classes: int, outcomes: Outcomes, lead: int | None = None
) -> BaseScore:
    """A column of zeros is not used. A given `lead` is only calibrated: nothing is then put to the test."""
    stage = _calibrated(evidence, CONFIDENCE if lead is None else lead, n_classes, outcomes)
    if lead is not None:
        return stage.score

    def better(candidates: Iterable[_Stage], luck: float) -> _Stage:
        best = max(candidates, key=lambda each: gain(stage.fit, each.fit, outcomes), default=stage)
        return best if gain(stage.fit, best.fit, outcomes) > luck else stage

    def needed() -> float:
        return FIRST_STEP if stage.score.only_calibrates else 0.0

    if evidence[:, JOINT_POOL].any():
        pooled = _calibrated(evidence, JOINT_POOL, n_classes, outcomes)
        if gain(_with_class_shares(stage.fit, predicted, outcomes), pooled.fit, outcomes) > POOL_LUCK:
            stage = pooled
    opinion = [SECOND_OPINION, *[CONFIDENCE] * (stage.score.lead != CONFIDENCE)]
    for columns in (opinion, OUTPUT_SHAPE):
        if evidence[:, columns[0]].any():
            stage = better(_with_columns(stage, evidence, columns, outcomes), needed())
    return better(_with_classes(stage, evidence, predicted, outcomes), needed()).score


def _design(evidence: Floats, lead: int, knots: Floats) -> Floats:
    return np.column_stack([evidence, np.maximum(evidence[:, [lead]] - knots, 0), np.ones(len(evidence))])


def _calibrated(evidence: Floats, lead: int, n_classes: int, outcomes: Outcomes) -> _Stage:
    fit = calibrate(evidence[:, lead], outcomes)
    mistakes = (1 - outcomes.targets) * outcomes.weights + 1e-12
    knots = np.quantile(evidence[:, lead], KNOT_QUANTILES, weights=mistakes, method="inverted_cdf")
    weights = np.zeros(len(EVIDENCE) + len(knots) + 1)
    weights[[lead, -1]] = fit.coefficients
    return _Stage(BaseScore(lead, knots, weights, np.zeros((n_classes, 2))), fit)


def _with_class_shares(start: Fit, predicted: Ints, outcomes: Outcomes) -> Fit:
    """What the joint pool gains by favouring common or rare classes is no merit of the second opinion."""
    shares = np.log(np.bincount(predicted, outcomes.weights)[predicted])
    design = np.column_stack(
        [start.log_odds, np.ones(len(shares)), (shares - shares.mean()) / (shares.std() + 1e-9)]
    )
    fit = fit_logistic(design, outcomes, np.r_[CALIBRATION_PRIOR, 0], np.r_[CALIBRATION_STRENGTHS, 1])
    return fit._replace(cost=start.cost)


def _with_columns(
    stage: _Stage, evidence: Floats, columns: list[int], outcomes: Outcomes
) -> Iterator[_Stage]:
    """Only that part of each column counts which the leading one does not tell.

    Otherwise a column could win by mending the calibration, and spoil the ranking.
    """
    score = stage.score
    design = _design(evidence, score.lead, score.knots)
    told = [score.lead, *range(len(EVIDENCE), design.shape[1])]
    chance = expit(stage.fit.log_odds)
    roots = np.sqrt(chance * (1 - chance) * outcomes.weights + 1e-12)[:, None]
    untold = np.eye(design.shape[1])[:, columns]
    untold[told] -= np.linalg.lstsq(design[:, told] * roots, design[:, columns] * roots, rcond=1e-8)[0]
    untold /= np.linalg.norm(design @ untold * roots, axis=0) / np.linalg.norm(roots) + 0.05
    basis = np.column_stack([score.weights, np.eye(design.shape[1])[:, -1], untold])

    start = calibrate(stage.fit.log_odds, outcomes)
    for spread in COLUMN_SPREADS:
        prior = np.r_[CALIBRATION_PRIOR, np.zeros(len(columns))]
        strengths = np.r_[CALIBRATION_STRENGTHS, np.full(len(columns), spread**-2)]
        fit = fit_logistic(design @ basis, outcomes, prior, strengths)
        weights = basis @ fit.coefficients
        # Among equal rows, leaving one out turns its opinion against its label. New rows have no such tell.
        if fit.coefficients[0] > 0 and weights[SECOND_OPINION] >= 0:
            yield _Stage(
                replace(score, weights=weights), fit._replace(cost=stage.fit.cost + fit.cost - start.cost)
            )


def _with_classes(stage: _Stage, evidence: Floats, predicted: Ints, outcomes: Outcomes) -> Iterator[_Stage]:
    score, chance = stage.score, expit(stage.fit.log_odds)
    leading = evidence[:, score.lead]
    centre = np.average(leading, weights=chance * (1 - chance) * outcomes.weights + 1e-12)
    for spread in CLASS_SPREADS:
        basis = spread * np.array([[CLASS_SLOPE_SHARE, 0], [-CLASS_SLOPE_SHARE * centre, 1]])
        design = np.column_stack([leading, np.ones(len(leading))]) @ basis
        fit = fit_by_class(design, stage.fit, predicted, len(score.by_class), outcomes)
        yield _Stage(replace(score, by_class=fit.coefficients @ basis.T), fit)
