"""The things that a review looks for, and the rows and scores on which each is measured.

Errors and successes are measured on the evaluated rows. OOD and adversarial rows are measured against the
evaluated rows: those of one `origin`, or by default the real ones, and synthetic ones where none is real.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Ints
from red_core._utils.wording import listed
from red_core.errors import InputError
from red_core.evaluation._metrics import METRICS, calibration_error, curve_table, measure
from red_core.evaluation._ranking import Ranking
from red_core.review._cache import per_review
from red_core.review._dependence import clusters_of, evaluated_clusters
from red_core.review.result import Review

Target = Literal["error", "success", "ood", "adversarial"]
UNUSUAL: tuple[Target, ...] = ("ood", "adversarial")

RED, MCP, VARIANCE = "RED", "Classifier's confidence", "RED's variance alone"
SCORE_COLUMNS = {"error": "score", "success": "score", "ood": "ood_score", "adversarial": "adversarial_score"}
POSITIVES = {
    "error": "mistakes",
    "success": "correct rows",
    "ood": "out-of-distribution rows",
    "adversarial": "adversarial rows",
}
CURVE_POINTS = 600
MAX_ORIGINS = 12


@dataclass(frozen=True, eq=False)
class EvaluationSet:
    """The rows on which one target is measured.

    Attributes:
        rows: The scores of those rows.
        positive: Which of them are to be found.
        positives: What those are called, such as "synthetic adversarial rows".
        rankings: By RED, by MCP, and for OOD and adversarial rows by VARIANCE too.
        clusters: The rows that an interval takes together, or None.
    """

    rows: pd.DataFrame
    positive: Bools
    positives: str
    rankings: dict[str, Ranking]
    clusters: Ints | None

    @property
    def ranking(self) -> Ranking:
        return self.rankings[RED]


def require_target(target: str) -> None:
    if target not in SCORE_COLUMNS:
        raise InputError(f"{target!r} is not a target. Use 'error', 'ood' or 'adversarial'.")


def evaluation_set(review: Review, target: Target = "error", origin: str | None = None) -> EvaluationSet:
    require_target(target)
    return _evaluation_set(review, target, origin)


@per_review
def _evaluation_set(review: Review, target: Target, origin: str | None) -> EvaluationSet:
    column = SCORE_COLUMNS[target]
    rows, name = review.evaluated, POSITIVES[target]
    if target in UNUSUAL:
        unusual = _unusual_rows(review, target, origin)
        positive = np.arange(len(rows) + len(unusual)) >= len(rows)
        rows = pd.concat([rows, unusual])
        name = f"synthetic {name}" if unusual["synthetic"].any() else name
    else:
        positive = rows["wrong"].to_numpy() == (target == "error")
    scores = {RED: (column, target != "error"), MCP: ("confidence", target == "success")}
    if target in UNUSUAL:
        scores[VARIANCE] = ("variance", True)
    rankings = {
        label: Ranking.of(rows[source].to_numpy(), positive, high_first=high_first)
        for label, (source, high_first) in scores.items()
    }
    clusters = clusters_of(review, rows.index) if target in UNUSUAL else evaluated_clusters(review)
    return EvaluationSet(rows[[column]], positive, name, rankings, clusters)


def _unusual_rows(review: Review, target: Target, origin: str | None) -> pd.DataFrame:
    rows = review.points[review.points["group"] == target]
    if origin is not None:
        if len(rows) and not (rows["origin"] == origin).any():
            known = listed(rows["origin"].unique())
            raise InputError(f"No {POSITIVES[target]} come from {origin!r}. Choose from {known}.")
        rows = rows[rows["origin"] == origin]
    return rows if rows["synthetic"].all() else rows[~rows["synthetic"]]


@per_review
def origins(review: Review, target: Target) -> tuple[str, ...]:
    """The most frequent sources of the review's OOD or adversarial rows, real ones first. May be empty."""
    rows = review.points[review.points["group"] == target].sort_values("synthetic", kind="stable")
    frequent = rows["origin"].value_counts().index[:MAX_ORIGINS]
    return tuple(origin for origin in rows["origin"].unique() if origin in frequent)


@per_review
def curves(review: Review, target: Target = "error", origin: str | None = None) -> dict[str, pd.DataFrame]:
    """`curve_table` of each of the evaluation set's rankings, thinned for drawing."""
    rankings = evaluation_set(review, target, origin).rankings
    return {name: curve_table(ranking, CURVE_POINTS) for name, ranking in rankings.items()}


@per_review
def error_metrics(review: Review) -> pd.DataFrame:
    """Each of METRICS (columns) for RED and MCP (rows) on the evaluated rows, whichever ranks them."""
    rankings = evaluation_set(review.ranked_by("red")).rankings
    return pd.DataFrame(
        {metric: {name: measure(ranking, metric) for name, ranking in rankings.items()} for metric in METRICS}
    )


def calibration_errors(review: Review) -> dict[str, float]:
    rows = review.ranked_by("red").evaluated
    scores = {"red": rows["score"], "mcp": rows["confidence"]}
    return {
        name: calibration_error(score.to_numpy(), rows["wrong"].to_numpy()) for name, score in scores.items()
    }


@per_review
def average_precisions(
    review: Review, target: Target = "error", origin: str | None = None
) -> dict[str, float]:
    rankings = evaluation_set(review, target, origin).rankings
    return {name: measure(ranking, "ap_error") for name, ranking in rankings.items()}


@per_review
def unusual_metrics(review: Review) -> pd.DataFrame:
    """One row for each origin of OOD and adversarial rows, with the average precision of each score."""
    records = []
    for target in UNUSUAL:
        for origin in origins(review, target):
            ranking = evaluation_set(review, target, origin).ranking
            synthetic = bool(_unusual_rows(review, target, origin)["synthetic"].any())
            ap = average_precisions(review, target, origin)
            chance = ranking.positives / ranking.rows
            records.append(
                (target, origin, synthetic, ranking.positives, ap[RED], ap[VARIANCE], ap[MCP], chance)
            )
    columns = ["target", "origin", "synthetic", "rows", "red", "variance", "mcp", "chance"]
    return pd.DataFrame(records, columns=columns)
