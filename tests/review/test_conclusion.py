from dataclasses import replace

import numpy as np
import pytest

from red_core.review._fit.baselines import COLUMNS, Run
from tests.handmade import handmade_review, with_columns

REVIEW = handmade_review(probes=0)
ROWS = REVIEW.rows
SCORES = {
    "oracle": 1.0 - ROWS["wrong"],
    "as good": ROWS["score"] + 0.001 * np.sin(np.arange(len(ROWS))),
    "poor": ROWS["confidence"],
}
LOSING = with_columns(REVIEW, score=ROWS["confidence"], confidence=ROWS["score"])


@pytest.fixture
def conclude(monkeypatch):
    """The conclusion when the named detectors give these scores, and are added one at a time."""

    def conclusion(review, **others):
        scores = {"mcp": review.rows["confidence"], "red_stacked": review.rows["score"]}
        scores |= {key: SCORES[name] for key, name in others.items()}

        def run(review, keys, progress):
            return {key: Run(review.points[COLUMNS].assign(score=scores[key]), None) for key in keys}

        monkeypatch.setattr("red_core.review.comparison.run_baselines", run)
        comparison = review.compare([])
        for key in others:
            comparison = review.compare([key], beside=comparison)
        return comparison.conclusion()

    return conclusion


@pytest.mark.parametrize(
    ("others", "ending"),
    [
        ({}, "better than the classifier's confidence."),
        ({"margin": "poor"}, "and better than every other detector here."),
        ({"margin": "poor", "entropy": "as good"}, "but not clearly better than Entropy."),
        ({"margin": "oracle", "entropy": "as good"}, "but Margin beats RED."),
    ],
)
def test_red_is_ranked_by_paired_intervals(conclude, others, ending):
    assert conclude(REVIEW, **others).endswith(ending)


def test_a_loss_is_said(conclude):
    assert "worse than the classifier's confidence" in conclude(LOSING, margin="poor")


def test_it_claims_no_more_than_the_verdict(conclude):
    suspected = replace(REVIEW, predictions=replace(REVIEW.predictions, suspects=("age",)))
    assert conclude(suspected, margin="poor").startswith("No win is claimed")
    wrong = ROWS["wrong"] & (ROWS["wrong"].cumsum() <= 11)
    assert "unsure" in conclude(with_columns(REVIEW, wrong=wrong, score=ROWS["score"].mask(wrong, 0)))
