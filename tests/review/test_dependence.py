"""Twenty copies of each row tell no more than the rows do, in every figure that says how sure it is."""

from dataclasses import replace

import numpy as np
import pytest

from red_core.evaluation.goals import TargetPrecision
from red_core.review._dependence import evaluated_clusters
from red_core.review._views.operating import operating_point
from red_core.review._views.slices import error_slices
from red_core.review._views.workload import workload
from red_core.review.comparison import _errors
from red_core.review.goals import Certified, apply_goal
from red_core.review.verdict import verdict
from tests.handmade import handmade_review, with_columns


def copied(review, times=20):
    rows = np.repeat(np.arange(20, len(review.rows)), times)
    data = review.predictions
    arrays = {name: getattr(data, name)[rows] for name in ("proba", "predicted", "label", "kind", "split")}
    frames = {
        name: getattr(data, name).iloc[rows].reset_index(drop=True) for name in ("table", "features", "ids")
    }
    predictions = replace(data, **arrays, **frames, groups=rows - 20)
    return replace(review, predictions=predictions, rows=review.rows.iloc[rows].reset_index(drop=True))


def width(interval):
    return interval.high - interval.low


ALONE = handmade_review(320)
COPIED = copied(ALONE)
DECISION = ALONE.decide().moved(0.7)


def test_the_verdict():
    assert width(verdict(COPIED)) == pytest.approx(width(verdict(ALONE)), rel=0.1)


def test_the_comparison():
    alone, together = (_errors(review, {"red": review.points}).iloc[0] for review in (ALONE, COPIED))
    assert width(together) == pytest.approx(width(alone), rel=0.1)


@pytest.mark.parametrize(
    "name", ["precision", "recall", "share_flagged", "accepted_accuracy", "false_alarm_rate"]
)
def test_each_rate(name):
    alone, together = (getattr(operating_point(review, DECISION), name) for review in (ALONE, COPIED))
    assert (together.low, together.high) == pytest.approx((alone.low, alone.high), abs=0.01)


def test_each_rate_has_a_design_effect_of_its_own():
    """The rows of an id share their score, and go wrong independently."""
    review = with_columns(COPIED, wrong=np.random.default_rng(0).random(6000) > 0.8)
    share, point = workload(review, DECISION.thresholds).share, operating_point(review, DECISION)
    assert width(share) == pytest.approx(4 * np.sqrt(share.value * (1 - share.value) / 300), rel=0.1)
    assert width(point.precision) < 5 * np.sqrt(0.16 / point.flagged)


def test_a_goals_cross_validation():
    alone, together = (apply_goal(review, DECISION, TargetPrecision(0.6)) for review in (ALONE, COPIED))
    assert "Cross-validated" in alone.decision.evidence
    assert together.decision.evidence == alone.decision.evidence


def test_the_guarantee():
    alone, together = (apply_goal(review, DECISION, Certified(0.15)).decision for review in (ALONE, COPIED))
    assert alone.goal.startswith("Certified")
    assert together.thresholds == alone.thresholds


def test_the_slices():
    noise = with_columns(ALONE, wrong=np.random.default_rng(0).random(320) < 0.2)
    assert not error_slices(copied(noise), DECISION).sentences


def test_rows_close_in_time_count_for_less_where_mistakes_come_in_spells():
    timed = replace(COPIED, predictions=replace(COPIED.predictions, groups=None, time=np.arange(6000.0)))
    alone, together = (operating_point(review, DECISION).recall for review in (ALONE, timed))
    assert width(together) > 0.7 * width(alone)
    assert width(verdict(timed)) > 0.7 * width(verdict(ALONE))


def test_the_guarantee_allows_for_spells_and_for_large_groups_among_the_accepted_rows():
    def is_certified(review, **fields):
        review = replace(review, predictions=replace(review.predictions, **fields))
        return apply_goal(review, DECISION.checking_unusual(False), Certified(0.1)).reached

    position = np.arange(6000)
    one_spell = with_columns(COPIED, score=0.9, wrong=position < 480)
    assert is_certified(one_spell, groups=None)
    assert not is_certified(one_spell, groups=None, time=position.astype(float))
    few_right = with_columns(COPIED, score=np.where(position < 300, 0.9, 0.1), wrong=position >= 300)
    assert is_certified(few_right, groups=None)
    assert not is_certified(few_right, groups=np.where(position < 300, position // 20, position))


def test_rows_of_one_moment_are_one_stretch_of_time():
    days = np.arange(6000.0) // 1500
    batches = replace(COPIED, predictions=replace(COPIED.predictions, groups=None, time=days))
    assert list(evaluated_clusters(batches)) == list(days)
