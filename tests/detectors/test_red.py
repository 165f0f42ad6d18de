"""`RED` as a user calls it."""

import random

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.special import softmax
from scipy.stats import spearmanr
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import average_precision_score, roc_auc_score
from threadpoolctl import threadpool_info

from red_core import RED, InputError
from red_core.detectors._sampling import sample_fit_rows
from red_core.errors import Cancelled
from tests.synthetic import make_problem

X, PROBA, Y = make_problem(2500)
FIT, NEW = slice(500), slice(500, None)
WRONG = PROBA.argmax(axis=1) != Y
NUMBERS = ["score", "variance", "input_variance", "output_variance", "ood_score", "adversarial_score"]


@pytest.fixture(scope="module")
def detector():
    return RED(false_alarm_rate=0.05).fit(X[FIT], PROBA[FIT], Y[FIT])


@pytest.fixture(scope="module")
def assessed(detector):
    return detector.assess(X[NEW], PROBA[NEW])


def test_it_beats_the_confidence_where_features_explain_the_mistakes(assessed):
    by_confidence = average_precision_score(WRONG[NEW], -PROBA[NEW].max(axis=1))
    assert average_precision_score(WRONG[NEW], -assessed["score"]) > by_confidence + 0.2


def test_the_score_is_the_probability_of_being_right(assessed):
    by_quintile = assessed.assign(right=~WRONG[NEW]).groupby(pd.qcut(assessed["score"], 5))
    np.testing.assert_allclose(by_quintile["score"].mean(), by_quintile["right"].mean(), atol=0.08)
    assert assessed["score"].between(0, 1).all()


def test_false_alarms_come_at_about_the_chosen_rate(detector, assessed):
    assert (assessed["ood_score"] > detector.thresholds_.ood).mean() == pytest.approx(0.05, abs=0.03)
    assert (assessed["adversarial_score"] > detector.thresholds_.adversarial).mean() == pytest.approx(
        0.05, abs=0.03
    )


@pytest.mark.parametrize(("rows", "features"), [(60, 100), (300, 400)])
def test_new_rows_are_not_all_unfamiliar_when_features_outnumber_rows(rows, features):
    wide, proba, y = make_problem(rows + 400, features=features)
    y = np.where(np.arange(len(y)) % 5, y, 0)
    fitted = RED(false_alarm_rate=0.05).fit(wide[:rows], proba[:rows], y[:rows])
    assert (fitted.assess(wide[rows:], proba[rows:])["diagnosis"] == "ood").mean() < 0.15


def test_it_tells_ood_from_adversarial_rows(detector, assessed):
    far = detector.assess(X[:100] + 6, PROBA[:100])
    lies = np.full((100, 3), 0.03)
    lies[np.arange(100), PROBA[:100].argmin(axis=1)] = 0.94
    contradicted = detector.assess(X[:100] + 0.05, lies)
    assert (far["diagnosis"] == "ood").mean() > 0.95
    assert (contradicted["diagnosis"] == "adversarial").mean() > 0.9
    assert far["input_variance"].min() > assessed["input_variance"].quantile(0.95)
    assert contradicted["output_variance"].median() > assessed["output_variance"].quantile(0.95)


def test_a_rows_result_does_not_depend_on_its_batch(detector, assessed):
    for rows in (np.array([7]), np.random.default_rng(0).permutation(2000)[:333]):
        alone = detector.assess(X[NEW][rows], PROBA[NEW][rows])
        np.testing.assert_allclose(alone[NUMBERS], assessed[NUMBERS].iloc[rows], atol=1.1e-10, rtol=0)
    assert list(detector.assess(X[:0], PROBA[:0]).columns) == list(assessed.columns)


def test_a_clone_on_one_thread_gives_the_same_result_and_leaves_the_caller_alone(
    detector, assessed, monkeypatch
):
    def surroundings():
        pools = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
        numpy_state = np.random.get_state()[1].tolist()  # noqa: NPY002
        return torch.get_num_threads(), pools, torch.get_rng_state().tolist(), numpy_state, random.getstate()

    before = surroundings()
    monkeypatch.setenv("RED_REVIEW_THREADS", "1")
    again = clone(detector).fit(X[FIT], PROBA[FIT], Y[FIT]).assess(X[NEW], PROBA[NEW])
    pd.testing.assert_frame_equal(again, assessed)
    assert surroundings() == before


@pytest.mark.parametrize("method", ["stacked", "published"])
def test_frames_bind_by_name_with_categories_gaps_and_dates(method):
    frame = pd.DataFrame(
        {
            "size": np.where(np.arange(300) % 9, X[:300, 1], np.nan),
            "side": pd.Series(np.where(X[:300, 0] > 0, "left", "right")).where(np.arange(300) % 7 > 0),
            "day": pd.date_range("2020-01-01", periods=300),
            "empty": np.nan,
            "member": X[:300, 2] > 0,
        }
    ).set_axis(np.arange(300) * 2)
    proba = pd.DataFrame(PROBA[:300], columns=["dog", "cat", "ant"], index=frame.index)
    fitted = RED(method, n_starts=1, max_iter=5).fit(frame, proba, proba.columns[Y[:300]])
    expected = fitted.assess(frame, proba)
    pd.testing.assert_frame_equal(
        fitted.assess(frame.iloc[:, ::-1].assign(extra=1), proba.iloc[:, ::-1]), expected
    )
    assert expected.index.equals(frame.index)
    assert np.isfinite(fitted.assess(frame.assign(side="never seen"), proba)[NUMBERS]).all(axis=None)
    with pytest.raises(InputError, match="'side'"):
        fitted.assess(frame.drop(columns="side"), proba)


def test_without_features_it_stays_with_a_calibrated_confidence():
    rng = np.random.default_rng(0)
    proba = softmax(2 * rng.standard_normal((2000, 4)), axis=1)
    y = (np.log(proba) + rng.gumbel(size=proba.shape)).argmax(axis=1)
    fitted = RED().fit(None, proba[:1000], y[:1000])
    scores = fitted.assess(None, proba[1000:])["score"]
    assert spearmanr(scores, proba[1000:].max(axis=1)).statistic > 0.97
    with_logits = RED().fit(np.log(proba[:1000]), proba[:1000], y[:1000])
    pd.testing.assert_series_equal(with_logits.assess(np.log(proba[1000:]), proba[1000:])["score"], scores)


def test_fifty_rows_with_three_mistakes_fall_back_toward_the_confidence():
    y = PROBA[:50].argmax(axis=1)
    y[:3] = (y[:3] + 1) % 3
    scores = RED().fit(X[:50], PROBA[:50], y).assess(X[NEW], PROBA[NEW])["score"]
    assert spearmanr(scores, PROBA[NEW].max(axis=1)).statistic > 0.9


@pytest.mark.parametrize("features", [None, 3])
def test_many_classes_most_with_one_row_or_none(features):
    rng = np.random.default_rng(0)
    y = rng.integers(1000, size=150)
    proba = softmax(rng.standard_normal((150, 1000)) + 3.5 * np.eye(1000)[y], axis=1)
    inputs = features and rng.standard_normal((150, features))
    assert np.isfinite(RED().fit(inputs, proba, y).assess(inputs, proba)[NUMBERS]).all(axis=None)


@pytest.mark.parametrize("features", [None, np.ones((60, 2)), X[:60] * 1e200])
@pytest.mark.parametrize("proba", [np.eye(3)[np.arange(60) % 3], np.tile([0.5, 0.5, 0.0], (60, 1))])
def test_exact_constant_and_extreme_values_give_finite_scores(features, proba):
    assert np.isfinite(RED().fit(features, proba, Y[:60]).assess(features, proba)[NUMBERS]).all(axis=None)


def test_it_builds_on_a_score_of_any_scale():
    own = 1000 * (np.random.default_rng(0).standard_normal(len(Y)) - 3 * WRONG)
    fitted = RED().fit(None, PROBA[FIT], Y[FIT], base_score=own[FIT])
    assert roc_auc_score(~WRONG[NEW], fitted.assess(None, PROBA[NEW], base_score=own[NEW])["score"]) > 0.96
    with pytest.raises(InputError, match="score of your own"):
        fitted.assess(None, PROBA[NEW])


def test_a_sample_keeps_what_is_rare_and_its_weights_restore_the_rates():
    labels, wrong = np.arange(100_000) % 2, np.arange(100_000) % 499 == 0
    labels[:3] = 2
    rows, weights = sample_fit_rows(labels, wrong, 1000, seed=0)
    assert len(rows) == 1000
    assert wrong[rows].sum() == wrong.sum()
    assert (labels[rows] == 2).sum() == 3
    assert np.average(wrong[rows], weights=weights) == pytest.approx(wrong.mean(), rel=0.01)


def test_a_sampled_fit_is_calibrated_for_all_rows():
    y = np.where(np.arange(len(Y)) % 8, PROBA.argmax(axis=1), Y)
    scores = (
        RED(max_fit_rows=300).fit(X[:2000], PROBA[:2000], y[:2000]).assess(X[2000:], PROBA[2000:])["score"]
    )
    assert scores.mean() == pytest.approx((y == PROBA.argmax(axis=1)).mean(), abs=0.02)


def test_a_label_without_a_column_is_a_mistake_and_a_gap_is_skipped():
    proba = pd.DataFrame(PROBA[:100], columns=list("abc"))
    y = ["other"] * 20 + [None] * 10 + list(proba.idxmax(axis=1)[30:])
    with pytest.warns(UserWarning, match="'other'"):
        fitted = RED().fit(X[:100], proba, y)
    assert fitted.assess(X[NEW], PROBA[NEW])["score"].mean() == pytest.approx(70 / 90, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        ({}, (X, PROBA, PROBA.argmax(axis=1)), "no mistakes.*held-out"),
        ({}, (X, PROBA, PROBA.argmin(axis=1)), "wrong on all"),
        ({}, (X, PROBA, Y + 1), "column positions"),
        ({}, (X, np.log(PROBA), Y), "softmax"),
        ({}, (X, PROBA[:, 0], Y), "column_stack"),
        ({}, (X[:5], PROBA, Y), "5 rows"),
        ({}, (np.where(X > 3, np.inf, X), PROBA, Y), "infinite in row"),
        ({}, (X, PROBA * np.nan, Y), "gap"),
        ({"method": "best"}, (X, PROBA, Y), "'stacked' or 'published'"),
        ({"false_alarm_rate": 5}, (X, PROBA, Y), "between 0 and 1"),
    ],
)
def test_bad_input_names_its_cause(settings, given, message):
    with pytest.raises(InputError, match=message):
        RED(**settings).fit(*given)


def test_a_cancelled_fit_leaves_it_unfitted():
    def cancel(share, step):
        if share > 0.5:
            raise Cancelled

    unfinished = RED()
    with pytest.raises(Cancelled):
        unfinished.fit(X[:60], PROBA[:60], Y[:60], progress=cancel)
    with pytest.raises(NotFittedError):
        unfinished.assess(X, PROBA)
