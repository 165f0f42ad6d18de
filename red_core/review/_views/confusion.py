"""Which classes are confused with which, and how many of those mistakes the threshold catches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core._utils.wording import counted
from red_core.detectors.diagnosis import needs_check
from red_core.review._cache import per_review
from red_core.review._views.columns import class_names, free_name
from red_core.review.decision import Decision
from red_core.review.result import Review

MAX_CLASSES = 12
MAX_PAIRS = 50


@dataclass(frozen=True, eq=False)
class Confusion:
    """The mistakes among the evaluated rows.

    Attributes:
        classes: The k classes of the matrices. Past MAX_CLASSES, the last stands for all the others.
        caught: (k, k) flagged mistakes, with the true class down and the predicted class across.
        missed: (k, k) mistakes that are let through.
        pairs: The most frequent confusions, among all classes.
    """

    classes: tuple[str, ...]
    caught: Ints
    missed: Ints
    pairs: pd.DataFrame
    caption: str


@dataclass(frozen=True, eq=False)
class PlainConfusion:
    """The evaluated rows by true class, down, and predicted class, across.

    Attributes:
        classes: As in `Confusion`.
        right: (k,) the correct rows of each class.
        mistakes: (k, k). Its diagonal is zero, but for the mistakes among the pooled classes.
    """

    classes: tuple[str, ...]
    right: Ints
    mistakes: Ints
    caption: str


@per_review
def plain_confusion(review: Review) -> PlainConfusion:
    classes, slots = _shown_classes(review)
    size, rows, mistakes = len(classes), review.evaluated, _mistakes(review)
    right = np.bincount(slots[rows.loc[~rows["wrong"], "predicted"]], minlength=size)
    cells = slots[mistakes["label"]] * size + slots[mistakes["predicted"]]
    counts = np.bincount(cells, minlength=size**2).reshape(size, size)
    caption = "Correct rows are on the diagonal. The stronger the orange, the more mistakes."
    if size < len(review.predictions.classes):
        caption += (
            f"{_pooling(review)} The last cell holds the mistakes among the others, "
            f"and leaves out their {counted(int(right[-1]), 'correct row')}."
        )
    return PlainConfusion(classes, right, counts, caption)


def _pooling(review: Review) -> str:
    return (
        f" Of {len(review.predictions.classes):,} classes, the {MAX_CLASSES - 1} in most mistakes are named."
    )


def confusion(review: Review, decision: Decision) -> Confusion:
    mistakes = _mistakes(review)
    caught = needs_check(mistakes, decision.thresholds)
    classes, slots = _shown_classes(review)
    size = len(classes)
    cells = slots[mistakes["label"]] * size + slots[mistakes["predicted"]]
    matrices = [np.bincount(cells[rows], minlength=size**2).reshape(size, size) for rows in (caught, ~caught)]
    caption = f"Mistakes only: {caught.sum():,} caught and {(~caught).sum():,} missed at this threshold."
    if size < len(review.predictions.classes):
        caption += _pooling(review)
    return Confusion(
        classes, matrices[0], matrices[1], _pairs(review, mistakes.assign(caught=caught)), caption
    )


@per_review
def _mistakes(review: Review) -> pd.DataFrame:
    rows = review.evaluated.loc[
        review.evaluated["wrong"], ["score", "ood_score", "adversarial_score", "predicted"]
    ]
    return rows.assign(label=review.predictions.label[rows.index])


@per_review
def _shown_classes(review: Review) -> tuple[tuple[str, ...], Ints]:
    """The names to show, and for each of the review's classes its place among them."""
    classes = review.predictions.classes
    if len(classes) <= MAX_CLASSES:
        return classes, np.arange(len(classes))
    involved = np.bincount(
        _mistakes(review)[["label", "predicted"]].to_numpy(int).ravel(), minlength=len(classes)
    )
    named = np.sort(np.argsort(-involved, kind="stable")[: MAX_CLASSES - 1])
    slots = np.full(len(classes), len(named))
    slots[named] = np.arange(len(named))
    return (*(classes[position] for position in named), free_name("All others", classes)), slots


def _pairs(review: Review, mistakes: pd.DataFrame) -> pd.DataFrame:
    counts = mistakes.groupby(["label", "predicted"])["caught"].agg(["size", "sum"])
    top = counts.nlargest(MAX_PAIRS, "size").reset_index()
    return pd.DataFrame(
        {
            "True class": class_names(review, top["label"]),
            "Predicted": class_names(review, top["predicted"]),
            "Mistakes": top["size"],
            "Caught": top["sum"],
            "Missed": top["size"] - top["sum"],
        }
    )
