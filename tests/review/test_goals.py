import numpy as np
import pytest

from red_core.evaluation.certify import certify_threshold
from red_core.evaluation.goals import Budget, FalseAlarmRate, LowestCost, TargetPrecision, TargetRecall
from red_core.review._views.operating import operating_point
from red_core.review.decision import BY_HAND
from red_core.review.goals import Certified, apply_goal
from tests.handmade import handmade_review, to_check, with_columns

REVIEW = handmade_review()
START = REVIEW.decide()


def test_a_goal_sets_the_threshold_and_says_what_to_expect_on_new_rows():
    outcome = apply_goal(REVIEW, START, TargetRecall(0.8))
    assert outcome.reached
    assert operating_point(REVIEW, outcome.decision).recall.value == pytest.approx(0.8, abs=0.005)
    assert outcome.decision.goal == "Catch at least 80% of the mistakes"
    assert "Cross-validated" in outcome.decision.evidence


def test_a_goals_words_do_not_survive_a_move_by_hand():
    certified = apply_goal(REVIEW, START, Certified(0.1)).decision
    assert certified.goal.startswith("Certified")
    assert (certified.moved(0.3).goal, certified.moved(0.3).evidence) == (BY_HAND, "")
    assert certified.moved(0.3, "success").goal == BY_HAND
    assert certified.moved(certified.thresholds.error) == certified
    assert certified.moved(0.3, "ood").goal == certified.checking_unusual(False).goal == BY_HAND


def test_an_unreachable_goal_is_never_recorded_as_met():
    coarse = with_columns(REVIEW, score=REVIEW.rows["score"].round())
    outcome = apply_goal(coarse, START, TargetPrecision(0.99))
    assert not outcome.reached
    assert "nearest" in outcome.message
    assert "cannot be met" in outcome.decision.goal


def test_the_lowest_cost_stands_beside_checking_nothing_and_everything():
    message = apply_goal(REVIEW, START, LowestCost(1, 10)).message
    assert (
        f"{10 * REVIEW.rows['wrong'].sum():,} for checking nothing and 1,980 for checking everything"
        in message
    )


def test_an_ood_goal_leaves_the_error_threshold_alone():
    decision = apply_goal(REVIEW, START, FalseAlarmRate(0.05), "ood").decision
    assert (REVIEW.evaluated["ood_score"] > decision.thresholds.ood).sum() == 99
    assert decision.thresholds.error == START.thresholds.error


def test_a_certificate_uses_only_ordinary_rows_held_out_from_the_saved_detector():
    rows = REVIEW.rows[REVIEW.rows["certifiable"] & ~to_check(REVIEW.rows, -1)]
    flattering = with_columns(REVIEW, wrong=REVIEW.rows["wrong"] & REVIEW.rows["certifiable"])
    assert (
        certify_threshold(rows["score"], rows["wrong"], 0.1).reason
        in apply_goal(flattering, START, Certified(0.1)).message
    )


def test_a_certificate_counts_each_id_once_and_changes_nothing_when_it_fails():
    review = handmade_review(ids=np.arange(2000) % 60)
    outcome = apply_goal(review, START, Certified())
    assert (outcome.reached, outcome.decision) == (False, START)
    assert "33.0 rows as one" in outcome.message


def test_without_mistakes_only_a_budget_can_be_set():
    flawless = with_columns(REVIEW, wrong=False)
    assert flawless.decide().thresholds == REVIEW.detector.thresholds_
    assert not apply_goal(flawless, START, TargetRecall(0.5)).reached
    assert apply_goal(flawless, START, Budget(count=10)).reached


@pytest.mark.parametrize("rows", [21, 35])
def test_goals_work_on_a_handful_of_rows_with_one_id(rows):
    review = with_columns(handmade_review(rows, ids=np.zeros(rows, dtype=int)), wrong=np.arange(rows) == 20)
    for goal in (TargetPrecision(0.01), TargetRecall(1), Budget(share=1), LowestCost(1, 1000)):
        outcome = apply_goal(review, review.decide(), goal)
        assert operating_point(review, outcome.decision).caught == 1
