import gc
import weakref

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from red_core.review._views.operating import (
    describe_baseline,
    describe_threshold,
    operating_point,
    pinned_table,
)
from red_core.review._views.stops import stops_of
from red_core.review._views.targets import (
    MCP,
    RED,
    VARIANCE,
    average_precisions,
    evaluation_set,
    unusual_metrics,
)
from tests.handmade import handmade_review, to_check, with_columns

REVIEW = handmade_review()


def at(threshold):
    return REVIEW.decide().moved(threshold)


def test_the_sentence_gives_the_counted_shares():
    checked, queue = to_check(REVIEW.evaluated, 0.7), to_check(REVIEW.rows[1:], 0.7)
    wrong = REVIEW.evaluated["wrong"]
    assert describe_threshold(REVIEW, at(0.7)) == (
        f"Checking {queue.sum()} rows ({queue.mean():.0%}) catches {checked[wrong].mean():.0%} of the "
        f"mistakes; {wrong[checked].mean():.0%} of the evaluated ones are wrong."
    )
    assert "no rows" in describe_threshold(REVIEW, at(-1).checking_unusual(False))


def test_the_baseline_spends_the_same_checks_on_the_least_confident_rows():
    rows = REVIEW.rows[1:]
    checks = to_check(rows, 0.7).sum()
    recall = rows.nsmallest(checks, "confidence")["wrong"].sum() / rows["wrong"].sum()
    assert f"catch {recall:.0%}." in describe_baseline(REVIEW, at(0.7))
    assert f"catch {checks / len(rows):.0%}." in describe_baseline(
        with_columns(REVIEW, confidence=1.0), at(0.7)
    )


def test_each_row_is_either_checked_or_let_through():
    decision = at(REVIEW.evaluated["score"].iloc[5])
    errors, successes = (operating_point(REVIEW, decision, target) for target in ("error", "success"))
    assert errors.flagged + successes.flagged == len(REVIEW.evaluated)
    assert successes.precision == errors.accepted_accuracy


def test_probes_never_flatter_the_users_own_ood_rows():
    rows = REVIEW.rows[REVIEW.rows["evaluated"] | (REVIEW.rows["group"] == "ood")]
    scores = {RED: rows["ood_score"], MCP: -rows["confidence"], VARIANCE: rows["variance"]}
    expected = {name: average_precision_score(~rows["evaluated"], score) for name, score in scores.items()}
    assert average_precisions(REVIEW, "ood") == pytest.approx(expected)
    by_origin = unusual_metrics(REVIEW).query("target == 'ood'").set_index("origin")
    assert by_origin["red"].to_dict() == pytest.approx({"Withheld class": expected[RED], "Probe": 1})
    assert by_origin["synthetic"].tolist() == [False, True]


def test_a_figure_from_probes_says_so():
    assert "synthetic" in describe_threshold(REVIEW, at(0.5), "adversarial")
    assert "synthetic" not in describe_threshold(REVIEW, at(0.5), "ood")
    assert "no adversarial rows" in describe_threshold(handmade_review(probes=0), at(0.5), "adversarial")


def test_the_slider_runs_from_nothing_to_everything_in_small_steps_where_scores_crowd():
    crowded = with_columns(REVIEW, score=1 - (1 - REVIEW.rows["score"]) ** 3)
    stops = [stop.threshold for stop in stops_of(crowded, crowded.decide().moved(0.123456))]
    flagged = [operating_point(crowded, at(stop).checking_unusual(False)).flagged for stop in stops]
    assert 0.123456 in stops
    assert (flagged[0], flagged[-1]) == (0, len(REVIEW.evaluated))
    assert np.diff(flagged).max() <= 0.011 * len(REVIEW.evaluated)


def test_pinned_thresholds_stand_beside_the_current_one():
    table = pinned_table(REVIEW, REVIEW.decide().moved(0.9).pin().pin().moved(0.6))
    assert table["Threshold"].tolist() == ["0.6", "0.9"]
    assert table["Pin"].tolist() == ["(current)", "A"]
    assert table["Caught"][0.9] == str((to_check(REVIEW.rows, 0.9) & REVIEW.rows["wrong"]).sum())


def test_rows_are_sorted_once_and_freed_with_their_review():
    review = handmade_review(100)
    assert evaluation_set(review) is evaluation_set(review, "error", None)
    kept = weakref.ref(evaluation_set(review))
    del review
    gc.collect()
    assert kept() is None
