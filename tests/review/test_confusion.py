import numpy as np
from sklearn.metrics import confusion_matrix

from red_core.review._views.confusion import MAX_CLASSES, confusion
from tests.handmade import handmade_review, to_check


def test_the_two_matrices_split_the_mistakes_at_the_threshold():
    review = handmade_review()
    split = confusion(review, review.decide().moved(0.7))
    mistakes = review.evaluated.query("wrong")
    for counts, checked in ((split.caught, True), (split.missed, False)):
        rows = mistakes[to_check(mistakes, 0.7) == checked]
        np.testing.assert_array_equal(
            counts, confusion_matrix(review.predictions.label[rows.index], rows["predicted"])
        )
    assert split.pairs[["Caught", "Missed"]].sum().tolist() == [split.caught.sum(), split.missed.sum()]


def test_a_thousand_classes_fold_into_a_small_matrix_that_loses_no_mistake():
    review = handmade_review(classes=[str(number) for number in range(1000)])
    split = confusion(review, review.decide())
    assert split.caught.shape == (MAX_CLASSES, MAX_CLASSES)
    assert split.caught.sum() + split.missed.sum() == review.rows["wrong"].sum()
    assert "1,000 classes" in split.caption
