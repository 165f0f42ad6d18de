"""One rule sends a row to a person, and one count says how many."""

import html

import pytest

from red_core.evaluation.goals import Budget, LowestCost
from red_core.reporting.report import render_report
from red_core.review._views.operating import describe_threshold, pinned_table
from red_core.review._views.queue import review_queue
from red_core.review._views.summary import summarise
from red_core.review.exports import rows_to_check, scored_rows
from red_core.review.goals import apply_goal
from tests.handmade import handmade_review, to_check, with_columns

REVIEW = handmade_review()
START = REVIEW.decide()
UNUSUAL = int(to_check(REVIEW.rows[1:], -1).sum())


def test_every_view_gives_one_count():
    decision, count = START.moved(0.6), int(to_check(REVIEW.rows[1:], 0.6).sum())
    assert review_queue(REVIEW, decision).total == len(rows_to_check(REVIEW, decision)) == count
    assert scored_rows(REVIEW, decision)["red_check"].sum() == count
    assert summarise(REVIEW, decision)["decision"]["rows_to_check"] == count
    assert pinned_table(REVIEW, decision)["Rows to check"].iloc[0].startswith(f"{count} ")
    assert describe_threshold(REVIEW, decision).startswith(f"Checking {count} rows")
    assert f"Rows to check: {count} " in html.unescape(render_report(REVIEW, decision))


def test_an_unusual_row_is_checked_and_says_why_but_is_not_flagged():
    rows = scored_rows(REVIEW, START)[1:]
    unusual = rows.query("red_diagnosis == 'ood' and not red_flagged")
    assert len(unusual) >= 10
    assert unusual["red_check"].all()
    assert set(unusual["red_reason"]) == {"It is unlike the reviewed rows."}
    assert list(rows["red_reason"].notna()) == list(rows["red_check"])
    off = scored_rows(REVIEW, START.checking_unusual(False))
    assert off["red_check"].equals(off["red_flagged"])


def test_a_synthetic_row_is_never_to_check():
    review = with_columns(REVIEW, synthetic=REVIEW.rows["group"] == "ood")
    assert scored_rows(review, START.moved(1))["red_check"].sum() == 1989


@pytest.mark.parametrize("count", [0, 10, UNUSUAL - 1, UNUSUAL, 100, 1999])
def test_a_budget_is_the_length_of_the_queue(count):
    outcome = apply_goal(REVIEW, START, Budget(count=count))
    rows = scored_rows(REVIEW, outcome.decision)
    assert (outcome.reached, review_queue(REVIEW, outcome.decision).total) == (True, count)
    assert rows["red_check"][rows["red_diagnosis"].isin(["ood", "adversarial"])].all()
    assert ("were raised" in outcome.decision.evidence) == (count < UNUSUAL)


def test_thresholds_that_a_small_budget_raised_come_back():
    small = apply_goal(REVIEW, START, Budget(count=10)).decision
    assert small.thresholds.ood > START.thresholds.ood
    assert small.moved(0.5).thresholds == START.moved(0.5).thresholds
    assert apply_goal(REVIEW, small, Budget(count=300)) == apply_goal(REVIEW, START, Budget(count=300))


def test_the_cost_counts_the_unusual_rows():
    rows, outcome = REVIEW.evaluated, apply_goal(REVIEW, START, LowestCost(1, 3))
    choices = (to_check(rows, cut).to_numpy() for cut in rows.query("wrong")["score"])
    lowest = min(checked.sum() + 3 * rows["wrong"][~checked].sum() for checked in choices)
    assert f"it costs {lowest:,}," in outcome.message
