"""Whether a score can be read as the chance of being right."""

from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Floats
from red_core._utils.wording import percent
from red_core.evaluation._operating_point import Rate
from red_core.review._cache import per_review
from red_core.review._views.classifier import accuracy, share_right
from red_core.review._views.targets import MCP, RED
from red_core.review.result import Review

MAX_BINS = 10
BIN_ROWS = 50
"""A bin of fewer rows would show mostly noise."""


@dataclass(frozen=True)
class CalibrationBin:
    """Rows of a similar score: their mean score, and how often the classifier is right on them."""

    rows: int
    score: float
    right: Rate


@per_review
def calibration_bins(review: Review) -> dict[str, tuple[CalibrationBin, ...]]:
    """For RED and MCP, bins of about equal size that never part tied rows, from the lowest score up."""
    return {name: _bins(review, scores) for name, scores in _scores(review).items()}


def describe_calibration(review: Review) -> str:
    means = {name: percent(float(scores.mean()), 1) for name, scores in _scores(review).items()}
    return (
        f"On average the classifier claims {means[MCP]}, RED expects {means[RED]}, "
        f"and {percent(accuracy(review).value, 1)} are right."
    )


def _scores(review: Review) -> dict[str, Floats]:
    """RED's own, whichever ranks the rows. The published method's can leave 0 to 1."""
    rows = review.ranked_by("red").evaluated
    return {RED: rows["score"].to_numpy().clip(0, 1), MCP: rows["confidence"].to_numpy()}


def _bins(review: Review, scores: Floats) -> tuple[CalibrationBin, ...]:
    count = min(max(len(scores) // BIN_ROWS, 2), MAX_BINS)
    # A tie goes by its middle, so that a large one does not swallow the few rows below it.
    _, level, sizes = np.unique(scores, return_inverse=True, return_counts=True)
    places = ((sizes.cumsum() - (sizes + 1) // 2) * count // len(scores))[level]
    members = (np.flatnonzero(places == place) for place in np.unique(places))
    return tuple(
        CalibrationBin(len(rows), float(scores[rows].mean()), share_right(review, rows)) for rows in members
    )
