from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from red_core.review.verdict import verdict
from tests.handmade import handmade_review, with_columns

REVIEW = handmade_review()
ROWS = REVIEW.rows


def test_a_win_comes_with_its_figures():
    result, rows = verdict(REVIEW), REVIEW.evaluated
    assert result.finding == "better"
    assert result.red == pytest.approx(average_precision_score(rows["wrong"], -rows["score"]))
    assert result.mcp == pytest.approx(average_precision_score(rows["wrong"], -rows["confidence"]))
    assert 0 < result.low < result.red - result.mcp < result.high


@pytest.mark.parametrize(
    ("columns", "finding", "words"),
    [
        ({"score": ROWS["confidence"], "confidence": ROWS["score"]}, "worse", "is worse"),
        ({"score": ROWS["confidence"]}, "tie", "not clearly"),
        ({"score": ROWS["confidence"] + 0.01 * np.sin(np.arange(len(ROWS)))}, "tie", "not clearly"),
        ({"wrong": ROWS["wrong"] & (ROWS["wrong"].cumsum() < 10)}, "too_few", "too few mistakes"),
        ({"wrong": False}, "too_few", "too few mistakes"),
        ({"wrong": ROWS["evaluated"]}, "too_few", "too few correct rows"),
    ],
)
def test_anything_else_is_said_plainly(columns, finding, words):
    result = verdict(with_columns(REVIEW, **columns))
    assert result.finding == finding
    assert words in result.headline


def test_many_mistakes_of_a_few_ids_are_too_few():
    assert verdict(handmade_review(ids=np.arange(2000) % 8)).finding == "too_few"


def test_a_tie_break_by_noise_is_no_win_and_the_detail_says_why_the_figures_differ():
    levels = ROWS["confidence"].round(1).clip(0.8, 0.9)
    noise = 1e-9 * np.random.default_rng(0).random(len(ROWS))
    result = verdict(with_columns(REVIEW, confidence=levels, score=levels + noise))
    assert result.finding == "tie"
    assert result.low < result.difference < result.red - result.mcp
    assert "tied rows in random order" in result.detail


def test_a_win_waits_until_a_telling_column_is_said_to_be_known():
    result = verdict(replace(REVIEW, predictions=replace(REVIEW.predictions, suspects=("age",))))
    assert result.finding == "unconfirmed"
    assert "'age'" in result.headline


def test_labels_of_one_class_get_no_verdict():
    label = np.where(ROWS["evaluated"], 0, -1)
    result = verdict(replace(REVIEW, predictions=replace(REVIEW.predictions, label=label)))
    assert (result.finding, "one class" in result.headline) == ("too_few", True)
