"""The rows to check: how many there are, and how that changes with the error threshold."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core._utils.wording import counted
from red_core.detectors.diagnosis import Thresholds, deciding_scores, is_unusual, needs_check
from red_core.evaluation._operating_point import Rate
from red_core.evaluation._ranking import Ranking
from red_core.review._cache import per_review, per_review_briefly
from red_core.review._dependence import clusters_of
from red_core.review._views.targets import Target
from red_core.review.result import Review


@dataclass(frozen=True)
class Workload:
    """`count` is the length of the queue, and the only number that any view calls "rows to check".

    Attributes:
        rows: The user's rows that have a score, labelled or not.
        share: `count` over `rows`.
        unusual: The rows that are diagnosed as OOD or adversarial although their score is not low.
        includes_unusual: Whether those are checked.
    """

    count: int
    rows: int
    share: Rate
    unusual: int
    includes_unusual: bool

    def describe_unusual(self) -> str:
        if not self.unusual:
            return ""
        rows = counted(self.unusual, "out-of-distribution or adversarial row") + " whose score is not low"
        if self.includes_unusual:
            return f"The rows to check include {rows}."
        return f"Unusual rows are switched off, so nobody checks {rows}."


@per_review_briefly
def workload(review: Review, thresholds: Thresholds) -> Workload:
    rows, clusters = review.checkable, _clusters(review)
    checked = needs_check(rows, thresholds)
    count, share = int(checked.sum()), Rate.of_rows(checked, clusters)
    unusual = is_unusual(rows, thresholds) & (rows["score"].to_numpy() > thresholds.error)
    return Workload(count, len(rows), share, int(unusual.sum()), thresholds.check_unusual)


def queue_ranking(review: Review, thresholds: Thresholds) -> Ranking:
    """What each error threshold sends to the queue, under the other thresholds."""
    return _ranking(review, replace(thresholds, error=0.0), "checkable", False)


def rule_ranking(review: Review, thresholds: Thresholds, target: Target = "error") -> Ranking:
    """The same for the evaluated rows, whose mistakes are known. For "success", what it lets through."""
    return _ranking(review, replace(thresholds, error=0.0), "evaluated", target == "success")


def with_fewer_unusual(review: Review, thresholds: Thresholds, most: int) -> Thresholds:
    """With the OOD and adversarial thresholds raised alike, until at most `most` rows exceed either."""
    rows = review.checkable
    scores: list[Floats] = [rows[name].to_numpy() for name in ("ood_score", "adversarial_score")]
    rankings = [Ranking.of(values, rows["wrong"].to_numpy(), high_first=True) for values in scores]

    def keeping(each: int) -> Thresholds:
        ood, adversarial = (r.threshold(int(np.searchsorted(r.flagged, each, "right")) - 1) for r in rankings)
        return replace(
            thresholds, ood=max(ood, thresholds.ood), adversarial=max(adversarial, thresholds.adversarial)
        )

    return keeping(
        bisect_right(range(1, most + 1), most, key=lambda each: is_unusual(rows, keeping(each)).sum())
    )


@per_review_briefly
def _ranking(review: Review, thresholds: Thresholds, which: str, accepting: bool) -> Ranking:
    rows = getattr(review, which)
    return Ranking.of(
        deciding_scores(rows, thresholds), rows["wrong"].to_numpy() != accepting, high_first=accepting
    )


@per_review
def _clusters(review: Review) -> Ints | None:
    return clusters_of(review, review.checkable.index)
