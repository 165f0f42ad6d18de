import itertools
from itertools import permutations, product

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics as reference

from red_core._utils.wording import percent
from red_core.evaluation._metrics import (
    METRICS,
    TIE_AVERAGED,
    calibration_error,
    curve_table,
    measure,
)
from red_core.evaluation._operating_point import OperatingPoint, Rate
from red_core.evaluation._ranking import Ranking


@pytest.fixture(params=[0, 1, 12], ids=["two values", "ties", "distinct"])
def rows(request):
    rng = np.random.default_rng(request.param)
    scores = rng.beta(4, 1, 500)
    return scores.round(request.param), rng.random(500) > scores


def detection_metrics(scores, wrong):
    return {name: measure(Ranking.of(scores, wrong), name) for name in METRICS}


def test_the_papers_metrics_match_scikit_learn(rows):
    scores, wrong = rows
    found = detection_metrics(scores, wrong)
    for kind, positive, suspicion in (("error", wrong, -scores), ("success", ~wrong, scores)):
        precision, recall, _ = reference.precision_recall_curve(positive, suspicion)
        expected = reference.average_precision_score(positive, suspicion)
        assert found[f"ap_{kind}"] == pytest.approx(expected)
        assert found[f"aupr_{kind}"] == pytest.approx(reference.auc(recall, precision))
    assert found["auroc"] == pytest.approx(reference.roc_auc_score(wrong, -scores))


def test_augrc_follows_from_auroc_and_accuracy(rows):
    scores, wrong = rows
    rate, auroc = wrong.mean(), reference.roc_auc_score(wrong, -scores)
    assert detection_metrics(scores, wrong)["augrc"] == pytest.approx(
        (1 - auroc) * rate * (1 - rate) + rate**2 / 2
    )


def test_aurc_is_the_mean_over_every_order_of_tied_rows():
    scores, wrong = np.array([3, 3, 2, 2, 2, 1.0]), np.array([0, 1, 0, 1, 1, 0], dtype=bool)
    orders = [
        list(order) for order in itertools.permutations(range(6)) if (np.diff(scores[list(order)]) <= 0).all()
    ]
    expected = np.mean([np.cumsum(wrong[order]) / np.arange(1, 7) for order in orders])
    assert detection_metrics(scores, wrong)["aurc"] == pytest.approx(expected)


def test_metrics_without_mistakes_or_rows_are_nan():
    found = detection_metrics(np.array([0.2, 0.9]), np.array([False, False]))
    assert np.isnan([found["ap_error"], found["auroc"]]).all()
    assert (found["ap_success"], found["aurc"]) == (1, 0)
    assert np.isnan(list(detection_metrics(np.array([]), np.array([], dtype=bool)).values())).all()


def test_curves_match_scikit_learn_and_thinning_keeps_exact_points(rows):
    scores, wrong = rows
    ranking = Ranking.of(scores, wrong)
    table, thinned = curve_table(ranking), curve_table(ranking, 64)
    false_alarms, recall, _ = reference.roc_curve(wrong, -scores, drop_intermediate=False)
    np.testing.assert_allclose(table[["false_alarm_rate", "recall"]].T, [false_alarms, recall])
    np.testing.assert_allclose(
        table["precision"][1:], reference.precision_recall_curve(wrong, -scores)[0][-2::-1]
    )
    assert len(thinned) <= 66
    assert thinned.equals(table.loc[thinned.index])
    assert thinned["coverage"].iloc[[0, -1]].tolist() == [1, 0]


@pytest.mark.parametrize("high_first", [False, True])
@pytest.mark.parametrize(
    "scores",
    [
        [0.0],
        [1.0, 1.0],
        [0.1, 0.10001, 0.97],
        [-3e200, 5e-300, 7e200],
        1 - np.arange(4) * 2.0**-53,
        [0, 1e-320],
    ],
)
def test_each_steps_threshold_flags_exactly_its_rows(scores, high_first):
    scores = np.array(scores)
    ranking = Ranking.of(scores, scores > 0, high_first=high_first)
    for step, expected in enumerate(ranking.flagged):
        threshold = ranking.threshold(step)
        assert np.isfinite(threshold)
        assert (scores > threshold if high_first else scores <= threshold).sum() == expected
        assert ranking.step(threshold) == step


def test_thresholds_have_few_digits():
    assert Ranking.of(np.array([0.61234, 0.79876]), np.array([True, False])).threshold(1) == 0.7


def test_a_row_at_the_threshold_is_flagged(rows):
    scores, wrong = rows
    threshold = np.unique(scores)[len(np.unique(scores)) // 3]
    point, flagged = OperatingPoint.at(Ranking.of(scores, wrong), threshold), scores <= threshold
    assert point.precision.value == pytest.approx(reference.precision_score(wrong, flagged))
    assert point.recall.value == pytest.approx(reference.recall_score(wrong, flagged))
    assert point.accepted_accuracy.value == pytest.approx(1 - wrong[~flagged].mean())
    assert point.false_alarm_rate.value == pytest.approx(flagged[~wrong].mean())


@pytest.mark.parametrize("count", [0, 7, 20])
def test_intervals_are_clopper_pearson(count):
    rate = Rate.of(count, 20)
    assert (rate.low, rate.high) == pytest.approx(tuple(binomtest(count, 20).proportion_ci()))


def test_copies_of_rows_do_not_narrow_an_interval():
    copied, alone = Rate.of(5 * (np.arange(100) < 20), np.full(100, 5)), Rate.of(20, 100)
    assert (copied.low, copied.high) == pytest.approx((alone.low, alone.high), abs=0.003)


@pytest.mark.parametrize("sizes", [np.full(100, 30), np.r_[np.ones(500, dtype=int), np.full(10, 100)]])
def test_intervals_cover_where_the_rows_of_a_group_are_alike(sizes):
    rng = np.random.default_rng(0)
    rates = [Rate.of(rng.binomial(sizes, rng.beta(0.5, 1.5, len(sizes))), sizes) for _ in range(400)]
    assert 0.92 < np.mean([rate.low <= 0.25 <= rate.high for rate in rates]) < 0.99


def test_tie_averaged_ap_is_the_mean_over_every_order_of_the_tied_rows():
    scores, wrong = np.array([1, 1, 1, 2, 3, 3]), np.array([1, 0, 1, 0, 1, 0], dtype=bool)
    each = [
        reference.average_precision_score(wrong, -(scores + np.array([*first, 0, *last]) / 10))
        for first, last in product(permutations(range(3)), permutations(range(2)))
    ]
    ranking = Ranking.of(scores, wrong)
    assert TIE_AVERAGED["ap_error"](ranking.flagged, ranking.caught) == pytest.approx(np.mean(each))


def test_calibration_error_is_the_gap_between_score_and_accuracy():
    scores = np.repeat([0.6, 0.9], 100)
    wrong = np.r_[np.arange(100) < 20, np.arange(100) < 20]
    assert calibration_error(scores, wrong) == pytest.approx((0.2 + 0.1) / 2)


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (1, "100%"),
        (0.714, "71%"),
        (0.082, "8.2%"),
        (0.0004, "0.040%"),
        (0.9996, "99.96%"),
        (np.nan, "–"),
    ],
)
def test_only_none_reads_as_0_and_only_all_as_100_percent(share, text):
    assert percent(share) == text
