"""Switch a fitted review between RED's score and the classifier's confidence."""

import copy
from dataclasses import replace
from typing import get_args

import numpy as np

from red_core._utils.arrays import Floats
from red_core.data.predictions import Predictions
from red_core.detectors._assessment import DECIMALS
from red_core.detectors._calibration import CalibratedConfidence
from red_core.detectors._protocol import Cases, Truth
from red_core.errors import InputError
from red_core.review._cache import per_review
from red_core.review.result import RankBy, Review


def require_known(score: RankBy) -> None:
    if score not in get_args(RankBy):
        raise InputError(f"Rows cannot be ranked by {score!r}. Use 'red' or 'confidence'.")


@per_review
def ranked_by(review: Review, score: RankBy) -> Review:
    """For the score that `review` is not ranked by now."""
    require_known(score)
    detector, count = copy.copy(review.detector), len(review.rows)
    present = np.r_[review.rows["score"], review.probes["score"]]
    detector.confidence_, scores = None, review.red_scores
    if scores is None:
        sample, data = review.fit_samples[0], review.predictions
        calibrated = CalibratedConfidence.fit(
            _outputs(data).take(sample.rows), Truth(data.label[sample.rows], sample.weights)
        )
        parts: list[Floats] = [
            calibrated(_outputs(source)) for source in (data, review.probe_inputs) if source
        ]
        detector.confidence_, scores = (
            calibrated,
            np.where(np.isnan(present), np.nan, np.concatenate(parts).round(DECIMALS)),
        )
    return replace(
        review,
        settings=replace(review.settings, rank_by=score),
        detectors=(detector, *review.detectors[1:]),
        rows=review.rows.assign(score=scores[:count]),
        probes=review.probes.assign(score=scores[count:]),
        red_scores=present if detector.confidence_ else None,
    )


def _outputs(data: Predictions) -> Cases:
    return Cases(np.empty((len(data), 0)), data.proba, data.predicted)
