"""Pins, guarantees that are asked for in turn, costs by class, and what a threshold does to each group."""

import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from red_core import (
    Budget,
    Certified,
    FalseAlarmRate,
    InputError,
    LowestCertified,
    LowestCost,
    TargetRecall,
    load_review,
)
from red_core.evaluation.certify import certify_lowest_rate
from tests.handmade import handmade_review
from tests.synthetic import make_review

REVIEW = handmade_review(2000)


def test_a_pin_keeps_its_name_its_guarantee_and_its_rule_through_a_save():
    certified = make_review().decide(Certified(0.25))
    decision = certified.pin("Safe").checking_unusual(False).with_goal(Budget(count=30)).pin()
    decision = decision.moved(0.123, "ood").pin("Strict", "ood")
    decision.save(file := io.BytesIO())
    reopened = load_review(file.getvalue())[1]
    assert [pin.name for pin in reopened.pins] == ["Safe", "A", "Strict"]
    back = reopened.use_pin("Safe")
    assert (back.thresholds, back.goal, back.evidence) == (
        certified.thresholds,
        certified.goal,
        certified.evidence,
    )
    assert back.aim.goal() == Certified(0.25)
    assert back.use_pin("Strict").threshold("ood") == 0.123
    assert [pin.name for pin in back.unpin("A").pins] == ["Safe", "Strict"]
    assert back.unpin("A").pinned == (certified.threshold(),)
    with pytest.raises(InputError, match="'Safe'"):
        back.use_pin("Lean")


def test_pins_outlive_another_ranking_and_a_namesake():
    decision = (
        make_review().decide().pin("Strict").with_goal(FalseAlarmRate(0.05), "ood").pin("Strict", "ood")
    )
    assert [pin.name for pin in decision.ranked_by("confidence").pins] == ["Strict (ood)"]
    assert decision.ranked_by("confidence").ranked_by("red").pins == decision.pins
    back = decision.moved(0.5, "ood").use_pin("Strict (ood)")
    assert dict(back.unusual_aims)["ood"].goal() == FalseAlarmRate(0.05)


def test_no_guarantee_is_given_once_the_confidence_is_spent():
    decision = REVIEW.decide().attempt(Certified(0.001, 0.55)).decision
    assert "have spent 45%" in decision.attempt(Certified(0.45)).message
    assert "with 54% confidence" in decision.with_goal(Certified(0.45, 0.99)).goal


def test_long_numbers_make_ranges_that_hold_every_row():
    table = REVIEW.predictions.table.assign(order=20_240_000_000 + np.arange(len(REVIEW.rows)))
    ranges = replace(REVIEW, predictions=replace(REVIEW.predictions, table=table)).decide().by_group("order")
    assert (len(ranges), ranges["rows"].sum()) == (5, len(REVIEW.evaluated))
    assert ranges.index[0].startswith("2024000")


def test_bare_numbers_are_pins_too():
    decision = replace(REVIEW.decide().pin("Old"), pinned=(0.2, 0.4))
    assert [(pin.name, pin.threshold) for pin in decision.pins] == [("A", 0.2), ("B", 0.4)]


def test_each_different_guarantee_spends_confidence():
    refused = REVIEW.decide().attempt(Certified(0.001))
    assert not refused.reached
    second = refused.decision.attempt(Certified(0.001)).decision.with_goal(Certified(0.45, 0.95))
    assert "with 85% confidence" in second.goal
    assert "spent 10% of the confidence" in second.evidence
    assert second.with_goal(TargetRecall(0.5)).with_goal(Certified(0.45, 0.95)).goal == second.goal
    assert "with 75% confidence" in second.with_goal(LowestCertified()).goal


def test_the_lowest_rate_is_exceeded_no_more_often_than_its_confidence_allows():
    # Every threshold has the same true rate, which is the worst case for picking the luckiest.
    rng = np.random.default_rng(0)
    rates = [
        certify_lowest_rate(rng.random(600), rng.random(600) < 0.1, 0.9, None, 1.0)[0] for _ in range(1000)
    ]
    assert 0.02 < np.mean(np.array(rates) < 0.1) <= 0.1
    assert np.median(rates) < 0.13


def test_the_lowest_cost_with_a_dearer_class_is_the_lowest_of_all_thresholds():
    rows, dear = REVIEW.evaluated, REVIEW.predictions.classes[0]
    miss = np.where(rows["predicted"] == 0, 30, 1.5) * rows["wrong"].to_numpy()
    scores = rows["score"].to_numpy()

    def cost(threshold):
        return (scores <= threshold).sum() + miss[scores > threshold].sum()

    decision = REVIEW.decide(LowestCost(1, 1.5, {dear: 30}), check_unusual=False)
    assert cost(decision.threshold()) == min(map(cost, scores))
    assert decision.threshold() > REVIEW.decide(LowestCost(1, 1.5), check_unusual=False).threshold()
    assert f"costs {cost(decision.threshold()):,.0f}," in decision.evidence
    with pytest.raises(InputError, match="no class 'nobody'"):
        REVIEW.decide(LowestCost(1, 2, {"nobody": 3}))


def test_the_counts_for_each_class_and_group_are_those_of_the_scored_rows():
    review = make_review()
    decision = review.decide()
    rows = decision.scored_rows()
    for counts, column in ((decision.by_class("true"), "label"), (decision.by_class(), "red_predicted")):
        for name, part in rows.groupby(column):
            missed = (part["red_wrong"] & ~part["red_check"]).sum()
            assert counts.loc[name, ["rows", "checked", "missed"]].tolist() == [
                len(part),
                part["red_check"].sum(),
                missed,
            ]
            exact = binomtest(int(missed), int(part["red_wrong"].sum())).proportion_ci()
            assert counts.loc[name, ["share_missed_low", "share_missed_high"]].tolist() == pytest.approx(
                list(exact)
            )
    ranges = decision.by_group("x0")
    assert ranges["rows"].tolist() == [80] * 5
    assert (
        ranges["checked"].iloc[0]
        == rows.sort_values("x0", key=lambda x: x.astype(float))["red_check"][:80].sum()
    )
    named = replace(
        review.predictions, table=review.predictions.table.assign(id=[f"n{at}" for at in range(400)])
    )
    assert replace(review, predictions=named).decide().by_group("id")["rows"].tolist() == [1] * 19 + [381]
