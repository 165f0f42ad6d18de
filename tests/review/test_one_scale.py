"""A threshold does in the saved detector what it did in the review."""

import numpy as np
import pytest

from benchmarks.simulation import worlds
from red_core import ReviewSettings, read_predictions, run_review
from red_core.detectors.diagnosis import is_unusual
from red_core.review._fit.one_scale import match_quantiles
from red_core.review._views.stops import stops_of
from red_core.review.verdict import verdict


def review_of(world, rows, **settings):
    table = world(np.random.default_rng(0), rows).table
    return run_review(read_predictions(table), ReviewSettings(folds=3, probes=False, **settings))


@pytest.mark.parametrize("world", [worlds.three_levels, worlds.tree_without_features])
@pytest.mark.parametrize("settings", [{}, {"method": "published", "n_starts": 1, "max_iter": 5}])
def test_tied_rows_stay_tied_at_the_saved_detectors_score(world, settings):
    review = review_of(world, 1500, **settings)
    again = review.detector.assess_predictions(review.predictions)["score"]
    common = again.map(again.value_counts()) >= 40
    assert common.mean() > 0.95
    np.testing.assert_allclose(review.rows["score"][common], again[common], atol=1e-9)


@pytest.mark.parametrize("world", [worlds.stated_confidence, worlds.levels_and_noise, worlds.shallow_tree])
def test_every_threshold_flags_the_share_that_was_shown(world):
    review = review_of(world, 900)
    fresh = read_predictions(world(np.random.default_rng(1), 5000).table, roles=review.predictions.roles)
    delivered = review.detector.assess_predictions(fresh)["score"]
    for threshold in (stop.threshold for stop in stops_of(review, review.decide())):
        # 0.06 is Kolmogorov and Smirnov's 99% bound for these sizes
        assert (review.rows["score"] <= threshold).mean() == pytest.approx(
            (delivered <= threshold).mean(), abs=0.06
        )


def test_where_red_adds_nothing_the_gain_is_exactly_nothing():
    review = review_of(worlds.noise_features, 600)
    assert review.detector.method_.only_calibrates
    assert (verdict(review).finding, verdict(review).difference) == ("tie", 0)


def test_a_tie_is_split_only_where_the_target_splits_it():
    source, draws = np.repeat([0.2, 0.7], 50), np.arange(100) / 100
    assert set(match_quantiles(np.full(100, 0.7), source, np.repeat([0.3, 0.9], 50), draws)) == {0.9}
    spread = match_quantiles(np.full(100, 0.7), source, np.linspace(0, 0.99, 100), draws)
    assert (spread.min(), spread.max()) == pytest.approx((0.5, 0.99))
    assert (np.diff(match_quantiles(np.array([0.1, 0.4, 0.8]), source, source / 2, draws[:3])) > 0).all()


def test_a_tie_is_unusual_in_the_review_only_if_it_is_for_the_saved_detector():
    review = review_of(worlds.levels_and_categories, 700)
    again = review.detector.assess_predictions(review.predictions)
    for name in ("ood_score", "adversarial_score"):
        assert np.isclose(review.rows[name], again[name], atol=1e-9).mean() > 0.99


def test_a_row_is_unusual_just_when_its_own_folds_detector_says_so():
    review = review_of(worlds.levels_and_noise, 600)
    for fold, detector in enumerate(review.detectors):
        own = detector.assess_predictions(review.predictions, (review.rows["fold"] == fold).to_numpy())
        shown = is_unusual(review.rows.loc[own.index], review.detector.thresholds_)
        assert list(shown) == list(own["diagnosis"].isin(["ood", "adversarial"]))
