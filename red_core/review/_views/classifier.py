"""How good the classifier itself is on the evaluated rows, whatever the threshold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core._utils.wording import counted, percent, quoted
from red_core.evaluation._operating_point import Rate
from red_core.review._cache import per_review
from red_core.review._dependence import evaluated_clusters
from red_core.review._views.operating import describe_interval
from red_core.review.result import Review


@dataclass(frozen=True)
class ClassRates:
    """One class's part in the evaluated rows.

    Attributes:
        rows: How many are truly of this class. `mistakes` of them were predicted as another.
        precision: Of the rows predicted as this class, the share that is.
        recall: Of the rows of this class, the share that is predicted as it.
    """

    name: str
    rows: int
    mistakes: int
    precision: Rate
    recall: Rate


@per_review
def accuracy(review: Review) -> Rate:
    return share_right(review, np.arange(len(review.evaluated)))


def share_right(review: Review, positions: Ints) -> Rate:
    """The classifier's accuracy on the evaluated rows at `positions`."""
    right, clusters = ~review.evaluated["wrong"].to_numpy()[positions], evaluated_clusters(review)
    return Rate.of_rows(right, None if clusters is None else clusters[positions])


@per_review
def class_rates(review: Review) -> tuple[ClassRates, ...]:
    """Each class that an evaluated row has or is predicted as, those with most mistakes first."""
    rows = review.evaluated
    wrong, no_rows = rows["wrong"].to_numpy(), np.empty(0, dtype=int)
    truly, predicted = (
        _positions(review.predictions.label[rows.index]),
        _positions(rows["predicted"].to_numpy()),
    )
    found = []
    for index in sorted({*truly, *predicted}):
        members = truly.get(index, no_rows)
        rates = share_right(review, predicted.get(index, no_rows)), share_right(review, members)
        found.append(
            ClassRates(review.predictions.classes[index], len(members), int(wrong[members].sum()), *rates)
        )
    return tuple(sorted(found, key=lambda one: -one.mistakes))


def describe_accuracy(review: Review) -> str:
    rows = counted(len(review.evaluated), "evaluated row")
    return f"The classifier is right on {percent(accuracy(review).value, 1)} of {rows}."


def describe_accuracy_context(review: Review) -> str:
    """The interval, and what no model at all would score: 95% is poor where one class is 97% of the rows."""
    commonest = max(class_rates(review), key=lambda one: one.rows)
    share = percent(commonest.rows / len(review.evaluated), 1)
    return (
        f"The 95% interval is {describe_interval(accuracy(review))}. "
        f"Always answering {quoted(commonest.name)} would be right on {share}."
    )


def _positions(classes: Ints) -> dict[int, Ints]:
    groups = pd.Series(classes).groupby(classes).indices
    return {int(index): np.asarray(groups[index]) for index in np.unique(classes)}
