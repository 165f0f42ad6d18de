import re

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.calibration import calibration_curve
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support

from red_core.reporting._tables import class_table
from red_core.review._views.classifier import accuracy, class_rates, describe_accuracy_context
from tests.handmade import handmade_review, with_columns

REVIEW = handmade_review()
MANY = handmade_review(600, classes=[f"kind {number}" for number in range(300)])


def truth_and_prediction(review):
    return review.predictions.label[review.evaluated.index], review.evaluated["predicted"].to_numpy()


def drawn_counts(figure):
    numbers, size = figure.data[-1], len(figure.layout.xaxis.ticktext)
    counts = np.zeros((size, size), dtype=int)
    counts[numbers.y, numbers.x] = [int(re.sub(r"<[^>]*>|,", "", text)) for text in numbers.text]
    return counts


@pytest.mark.parametrize("review", [REVIEW, MANY], ids=["3 classes", "300 classes"])
def test_precision_and_recall_are_scikit_learns(review):
    truth, predicted = truth_and_prediction(review)
    expected = precision_recall_fscore_support(truth, predicted, zero_division=np.nan)
    by_name = {one.name: one for one in class_rates(review)}
    found = [by_name[review.predictions.classes[index]] for index in np.union1d(truth, predicted)]
    np.testing.assert_allclose([one.precision.value for one in found], expected[0])
    np.testing.assert_allclose([one.recall.value for one in found], expected[1])
    assert [one.rows for one in found] == list(expected[3])
    assert class_table(review)["Mistakes"].is_monotonic_decreasing


def test_the_accuracy_is_set_against_always_answering_the_commonest_class():
    counts = np.bincount(truth_and_prediction(REVIEW)[0])
    name, share = REVIEW.predictions.classes[counts.argmax()], counts.max() / counts.sum()
    assert f"'{name}' would be right on {share:.1%}" in describe_accuracy_context(REVIEW)


def test_intervals_are_exact_and_widen_when_mistakes_come_by_id():
    wrong = REVIEW.evaluated["wrong"]
    exact = binomtest(int((~wrong).sum()), len(wrong)).proportion_ci()
    assert (accuracy(REVIEW).low, accuracy(REVIEW).high) == pytest.approx(tuple(exact))
    grouped = handmade_review(
        ids=np.argsort(np.argsort(REVIEW.rows["wrong"].to_numpy(), kind="stable")) // 20
    )
    for alone, together in zip(class_rates(REVIEW), class_rates(grouped), strict=True):
        assert together.recall.value == alone.recall.value
        assert together.recall.high - together.recall.low > 2 * (alone.recall.high - alone.recall.low)


def test_the_drawn_matrix_is_scikit_learns():
    expected = confusion_matrix(*truth_and_prediction(REVIEW))
    np.testing.assert_array_equal(drawn_counts(REVIEW.plot.confusion_matrix()), expected)


def test_mistakes_among_pooled_classes_are_not_drawn_as_correct():
    figure = MANY.plot.confusion_matrix()
    truth, predicted = truth_and_prediction(MANY)
    named = [MANY.predictions.classes.index(name) for name in figure.layout.xaxis.ticktext[:-1]]
    pooled = ~np.isin(truth, named) & ~np.isin(predicted, named)
    assert drawn_counts(figure)[-1, -1] == (truth != predicted)[pooled].sum() > 0
    assert np.nansum(figure.data[0].z) == (truth != predicted).sum()


@pytest.mark.parametrize("page", [0, 255], ids=["dark", "light"])
def test_a_cell_stands_out_more_the_more_mistakes_it_holds(page):
    for heatmap in (REVIEW.plot.confusion_matrix().data[0], *REVIEW.plot.confusion().data[:2]):
        shades = np.array([re.findall(r"[\d.]+", colour) for _, colour in heatmap.colorscale], dtype=float)
        distance = shades[:, 3] * np.abs(shades[:, :3] - page).sum(axis=1)
        assert (np.diff(distance) > 0).all()


def test_the_calibration_curves_are_scikit_learns():
    rows = REVIEW.evaluated
    for curve, column in zip(REVIEW.plot.calibration().data, ("score", "confidence"), strict=True):
        right, claimed = calibration_curve(~rows["wrong"], rows[column], n_bins=10, strategy="quantile")
        np.testing.assert_allclose([curve.x, curve.y], [claimed, right])


def test_tied_rows_share_a_calibration_point():
    review = with_columns(REVIEW, confidence=np.where(np.arange(2000) < 100, 0.6, 1.0))
    assert review.plot.calibration().data[1].x == pytest.approx((0.6, 1.0))
