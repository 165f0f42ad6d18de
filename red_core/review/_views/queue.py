"""The rows that a person should check, most doubtful first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Ints
from red_core.detectors.diagnosis import diagnose, needs_check
from red_core.review._cache import per_review
from red_core.review._views.columns import class_names, make_room
from red_core.review._views.targets import SCORE_COLUMNS, Target
from red_core.review.decision import Decision
from red_core.review.result import Review

DIAGNOSIS_WORDS = {
    "trusted": "Trusted",
    "likely_error": "Likely error",
    "ood": "Out of distribution",
    "adversarial": "Adversarial",
}
MAX_SHOWN_COLUMNS = 100


@dataclass(frozen=True)
class QueueFilter:
    """Which rows to list. A field left empty lets every row pass.

    Attributes:
        to_check_only: Only the rows that the decision sends to a person.
        diagnoses: Keys of DIAGNOSIS_WORDS.
        predicted: Names of predicted classes.
        labels: Names of true classes.
        text: Found in any of the user's text columns, ids included, in any letter case.
        rows: Row indexes, such as a slice's members.
        marked_as: Only the rows beyond the threshold of "ood" or "adversarial". A row can be beyond both.
    """

    to_check_only: bool = True
    diagnoses: Sequence[str] = ()
    predicted: Sequence[str] = ()
    labels: Sequence[str] = ()
    text: str = ""
    rows: Sequence[int] | Ints | None = None
    marked_as: Target | None = None


@dataclass(frozen=True, eq=False)
class Queue:
    """`total` rows pass the filter. `rows` shows the first of them, under their row index."""

    total: int
    rows: pd.DataFrame


def review_queue(
    review: Review, decision: Decision, only: QueueFilter | None = None, limit: int = 500
) -> Queue:
    """The user's own rows by ascending score, labelled or not. Synthetic rows never enter it."""
    only = only or QueueFilter()
    rows = ranked_rows(review)
    if only.to_check_only:
        rows = rows[needs_check(rows, decision.thresholds)]
    index = rows.index.to_numpy()
    keep = np.ones(len(rows), dtype=bool)
    if only.diagnoses:
        keep &= diagnose(rows, decision.thresholds).isin(only.diagnoses).to_numpy()
    for names, classes in (
        (only.predicted, review.predictions.predicted),
        (only.labels, review.predictions.label),
    ):
        if names:
            keep &= np.isin(classes[index], np.flatnonzero(np.isin(review.predictions.classes, names)))
    if only.marked_as:
        keep &= rows[SCORE_COLUMNS[only.marked_as]].to_numpy() > decision.threshold(only.marked_as)
    if only.rows is not None:
        keep &= np.isin(index, only.rows)
    if only.text.strip():
        keep[keep] = _contains(review, index[keep], only.text.strip())
    return Queue(int(keep.sum()), _shown(review, decision, rows[keep].head(limit)))


def selected_rows(review: Review, decision: Decision, indexes: Sequence[int]) -> pd.DataFrame:
    """The rows behind some points of the scatter, by ascending score. Probes are marked as synthetic."""
    rows = review.points[review.points.index.isin(indexes)]
    return _shown(review, decision, rows.sort_values("score", kind="stable"))


@per_review
def ranked_rows(review: Review) -> pd.DataFrame:
    return review.checkable.sort_values("score", kind="stable")


def outcome_words(rows: pd.DataFrame) -> pd.Series:
    """What is known of each row, as opposed to what the detector makes of it."""
    known = {"correct": "Correct", "incorrect": "Wrong", "unlabelled": "No label", **DIAGNOSIS_WORDS}
    words = rows["group"].astype("str").map(known).astype("str")
    return words.mask(rows["synthetic"], words + " (synthetic)")


def _contains(review: Review, index: Ints, text: str) -> Bools:
    table, ids = review.predictions.table, review.predictions.ids
    columns = [cells for _, cells in table.select_dtypes(exclude="float").items()]
    found = np.zeros(len(index), dtype=bool)
    for cells in columns if ids is None else [ids, *columns]:
        found |= (
            cells.iloc[index]
            .astype("str")
            .str.contains(text, case=False, regex=False, na=False)
            .to_numpy(bool)
        )
    return found


def _shown(review: Review, decision: Decision, rows: pd.DataFrame) -> pd.DataFrame:
    predictions, index = review.predictions, rows.index.to_numpy()
    real = index >= 0
    ours = pd.DataFrame(
        {
            "Row": pd.Series(index + 1, index=rows.index, dtype="Int64").where(real),
            "RED score": rows["score"],
            "Diagnosis": diagnose(rows, decision.thresholds).map(DIAGNOSIS_WORDS),
            "Predicted": class_names(review, rows["predicted"]),
            "Confidence": rows["confidence"],
            "Evidence favours": class_names(review, rows["favoured"]),
            "True class": class_names(review, np.where(real, predictions.label[index.clip(0)], -1)),
            "Known to be": outcome_words(rows),
        }
    )
    if (review.rows["favoured"] < 0).all():
        del ours["Evidence favours"]
    theirs = predictions.table.iloc[index[real], :MAX_SHOWN_COLUMNS]
    if predictions.ids is not None:
        id_name = "Id" if predictions.ids.name is None else str(predictions.ids.name)
        theirs = theirs.drop(columns=id_name, errors="ignore")
        ours.insert(1, "Id" if id_name in ours else id_name, predictions.ids.iloc[index[real]])
    theirs = theirs.astype(dict.fromkeys(theirs.columns[theirs.dtypes == "object"], "str"))
    return ours.join(make_room(theirs, ours))
