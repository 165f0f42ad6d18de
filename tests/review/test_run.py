"""Held-out scores: who was fitted on what, and that nothing leaks."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.metrics import average_precision_score

from red_core import InputError, ReviewSettings, Roles, read_predictions, run_review
from red_core.review._fit.splits import plan_splits
from tests.synthetic import make_predictions, make_review, make_table

TWO_FOLDS = ReviewSettings(folds=2)


def noise_table(rows, features, seed, skew=0.0):
    """A calibrated classifier, and features that know nothing."""
    rng = np.random.default_rng(seed)
    proba = softmax(1.5 * rng.standard_normal((rows, 3)) + [skew, 0, 0], axis=1)
    labels = (np.log(proba) + rng.gumbel(size=proba.shape)).argmax(axis=1)
    table = pd.DataFrame(rng.standard_normal((rows, features))).add_prefix("x")
    return table.assign(
        label=np.array(list("abc"))[labels], p_a=proba[:, 0], p_b=proba[:, 1], p_c=proba[:, 2]
    )


def gain(review):
    rows = review.evaluated
    red, mcp = (average_precision_score(rows["wrong"], -rows[name]) for name in ("score", "confidence"))
    return red - mcp


def test_noise_features_leave_the_cross_fitted_ap_at_that_of_the_confidence():
    shapes = [(3, 0.0), (30, 0.0), (8, 2.5)]
    tables = (noise_table(1000, features, seed, skew) for seed, (features, skew) in enumerate(shapes))
    gains = [gain(run_review(read_predictions(table), TWO_FOLDS)) for table in tables]
    assert -0.02 < np.mean(gains) < 0.005


@pytest.mark.parametrize("with_ids", [True, False])
def test_copies_of_a_row_do_not_vouch_for_each_other(with_ids):
    table = noise_table(300, 4, seed=0)
    table = pd.concat([table.assign(id=table.index) if with_ids else table] * 3, ignore_index=True)
    review = run_review(read_predictions(table), TWO_FOLDS)
    assert (review.rows["fold"].to_numpy().reshape(3, -1).std(axis=0) == 0).all()
    assert -0.05 < gain(review) < 0.02


def test_rows_that_match_by_chance_in_coarse_features_are_not_copies():
    table = make_table(features=3)
    table[["x0", "x1", "x2"]] = table[["x0", "x1", "x2"]].round()
    assert read_predictions(table).groups is None


def test_each_score_comes_from_a_detector_that_was_not_fitted_on_the_row():
    review = make_review()
    for fold, (detector, sample) in enumerate(zip(review.detectors, review.fit_samples, strict=True)):
        assessed, scored = detector.assess_predictions(review.predictions), review.rows["fold"] == fold
        # A row's distance to the nearest fit row is zero just when it is one.
        np.testing.assert_array_equal(np.flatnonzero(assessed["ood_score"] < 1e-4), sample.rows)
        np.testing.assert_array_equal(sample.rows, np.flatnonzero(~scored))
        assert review.rows["score"][scored].corr(assessed["score"][scored], method="spearman") > 0.9999
    saved = review.detector.assess_predictions(review.predictions, review.rows["certifiable"].to_numpy())
    np.testing.assert_allclose(review.rows["score"][saved.index], saved["score"], atol=1e-9)
    assert review.rows["evaluated"].all()
    assert review.rows["certifiable"].equals(review.rows["fold"] == 0)


def test_the_users_split_is_kept_and_odd_rows_stay_out_of_the_metrics():
    table = make_table(300).assign(split=["train"] * 200 + ["test"] * 100, row_type="regular")
    table.loc[290:, "row_type"] = "ood"
    table.loc[285:289, "label"] = None
    table.loc[280:284, ["p_kind0", "p_kind1", "p_kind2"]] = np.nan
    review = run_review(read_predictions(table))
    assert list(review.evaluated.index) == list(range(200, 280))
    assert list(review.fit_samples[0].rows) == list(range(200))
    assert list(review.rows["score"].dropna().index) == [*range(200, 280), *range(285, 300)]
    assert set(review.probes["group"]) == {"adversarial"}


def test_probes_are_marked_and_never_evaluated():
    probes = make_review().probes
    assert set(probes["group"]) == {"ood", "adversarial"}
    assert probes["synthetic"].all()
    assert (probes.index < 0).all()
    assert not probes["evaluated"].any()
    assert run_review(read_predictions(make_table(100), roles=Roles(features=())), TWO_FOLDS).probes.empty


def test_plans_for_a_holdout_and_for_more_rows_than_the_cap():
    predictions = make_predictions()
    holdout = plan_splits(predictions, ReviewSettings(holdout_share=0.4), 1000)
    assert (holdout.n_detectors, (holdout.fold == 0).sum()) == (1, 160)
    assert [plan_splits(predictions, ReviewSettings(), cap).n_detectors for cap in (100, 250, 400)] == [
        2,
        3,
        5,
    ]


def test_one_mistake_is_too_few():
    table = make_table(100)
    table["label"] = table.filter(like="p_").idxmax(axis=1).str[2:]
    table.loc[0, "label"] = "kind0" if table.loc[0, "label"] != "kind0" else "kind1"
    with pytest.raises(InputError, match="only one mistake"):
        run_review(read_predictions(table))


def test_it_says_when_the_second_opinion_is_the_better_classifier():
    assert [notice.code for notice in make_review().notices] == ["second_opinion_is_better"]


def test_a_setting_that_the_method_ignores_is_named():
    notice = run_review(make_predictions(rows=100), ReviewSettings(folds=2, exact=True)).notices[0]
    assert (notice.code, notice.level) == ("settings_ignored", "warning")
    assert "exact" in notice.finding
