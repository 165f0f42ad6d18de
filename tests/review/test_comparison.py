from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

from red_core import ReviewSettings, read_predictions, run_review
from red_core.data.roles import Roles
from red_core.detectors._baselines.registry import BASELINES
from red_core.errors import Cancelled, InputError
from red_core.review.comparison import compare
from tests.synthetic import make_review, make_table

QUICK = {"folds": 2, "n_starts": 1, "max_iter": 5}


def review_of(table, roles=None, **settings):
    return run_review(read_predictions(table, roles=roles), ReviewSettings(**QUICK | settings))


@pytest.fixture(scope="module")
def review():
    return make_review(**QUICK)


@pytest.fixture(scope="module")
def comparison(review):
    return compare(review)


def test_cheap_detectors_run_at_once_and_slow_ones_wait(comparison):
    assert list(comparison.ran) == [
        "red_stacked",
        "mcp",
        "entropy",
        "margin",
        "doctor",
        "max_logit",
        "recalibrated",
        "trust_score",
    ]
    assert {"red_published", "confidnet"} <= set(comparison.waiting)
    assert "own_score" not in comparison.waiting
    assert not any(entry.note for entry in comparison.entries.values())


def test_figures_are_scikit_learns_on_the_evaluated_rows(review, comparison):
    rows = review.evaluated
    pd.testing.assert_series_equal(
        comparison.entries["mcp"].scores, review.points["confidence"], check_names=False
    )
    for key, entry in comparison.ran.items():
        ap = average_precision_score(rows["wrong"], -entry.scores[rows.index])
        found = comparison.errors.loc[key, "ap_error"]
        assert found["value"] == pytest.approx(ap)
        assert found["difference"] == pytest.approx(
            ap - average_precision_score(rows["wrong"], -rows["confidence"])
        )
    assert comparison.errors.loc["red_stacked", "ap_error"]["difference_low"] > 0


@pytest.mark.parametrize("target", ["ood", "adversarial"])
def test_red_finds_unusual_rows_by_its_own_score_and_a_baseline_by_its_only_one(review, comparison, target):
    rows = review.points[review.points["evaluated"] | (review.points["group"] == target)]
    found = comparison.unusual.loc[target].droplevel("origin")["value"]
    suspicions = {
        "red_stacked": rows[f"{target}_score"],
        "margin": -comparison.entries["margin"].scores[rows.index],
    }
    for key, suspicion in suspicions.items():
        assert found[key, "ap"] == pytest.approx(average_precision_score(rows["synthetic"], suspicion))


def test_a_baseline_is_fitted_on_the_reviews_fit_rows_and_scores_none_of_them(review, monkeypatch):
    class Memory:
        def fit(self, cases, truth, progress):
            self.seen = set(cases.confidence)

        def score(self, cases):
            return np.array([-1 if value in self.seen else sum(self.seen) for value in cases.confidence])

    monkeypatch.setitem(BASELINES, "entropy", replace(BASELINES["entropy"], make=lambda seed: Memory()))
    scores = compare(review, ["entropy"]).entries["entropy"].scores
    for fold, sample in enumerate(review.fit_samples):
        in_fold = review.rows.index[review.rows["fold"] == fold]
        np.testing.assert_allclose(scores[in_fold], review.predictions.confidence[sample.rows].sum())


def test_the_other_red_method_scores_as_its_own_review_would(review, comparison):
    extended = review.compare(["red_published", "mcp"], beside=comparison)
    expected = make_review(method="published", **QUICK).evaluated["score"]
    pd.testing.assert_series_equal(extended.entries["red_published"].scores[expected.index], expected)
    assert extended.entries["red_published"].fit_seconds > 0
    assert "red_published" not in {*extended.waiting, *comparison.entries}
    pd.testing.assert_frame_equal(extended.errors.drop("red_published"), comparison.errors)


def test_extending_gives_what_one_call_gives(review, comparison):
    stepwise = review.compare(["margin"], beside=compare(review, []))
    pd.testing.assert_frame_equal(stepwise.errors, comparison.errors.loc[stepwise.errors.index])
    pd.testing.assert_frame_equal(stepwise.unusual, comparison.unusual.loc[stepwise.unusual.index])
    assert list(stepwise.ran) == ["red_stacked", "mcp", "margin"]


def test_the_users_own_score_joins_except_on_probes_and_says_when_it_has_gaps():
    table, roles = make_table(rows=200), Roles(own_score="mine", own_score_high_means="right")
    table["mine"] = table["x0"].abs()
    review = review_of(table, roles)
    comparison = compare(review, ["own_score"])
    expected = average_precision_score(review.rows["wrong"], -table["mine"])
    assert comparison.errors.loc["own_score", "ap_error"]["value"] == pytest.approx(expected)
    assert "own_score" not in comparison.unusual.index.get_level_values("detector")

    table.loc[:2, "mine"] = np.nan
    assert (
        "blank in 3 of the rows"
        in compare(review_of(table, roles), ["own_score"]).entries["own_score"].reason
    )


def test_two_classes_without_features_name_the_twins_and_who_cannot_run():
    table = make_table(rows=200, classes=2).filter(regex="label|p_")
    table.loc[0, "label"] = "a class with no outputs"
    comparison = compare(review_of(table))
    assert "needs features or logits" in comparison.entries["trust_score"].reason
    twins = [key for key, entry in comparison.entries.items() if "ranks rows exactly" in entry.note]
    assert twins == ["entropy", "margin", "doctor", "max_logit"]
    np.testing.assert_allclose(comparison.errors.loc[twins, "difference"], 0, atol=1e-9)
    assert comparison.unusual.empty


def test_logits_stand_in_for_missing_features():
    table = make_table(rows=200)
    logits = (np.log(table.filter(like="p_")) + 3).rename(columns=lambda name: name.replace("p_", "logit_"))
    assert "trust_score" in compare(review_of(logits.assign(label=table["label"])), ["trust_score"]).ran


def test_it_can_be_cancelled_and_names_an_unknown_detector(review):
    def cancel(share, step):
        if step == "Trust Score":
            raise Cancelled

    with pytest.raises(Cancelled):
        compare(review, progress=cancel)
    with pytest.raises(InputError, match="'oracle' is not a detector"):
        compare(review, ["oracle"])
