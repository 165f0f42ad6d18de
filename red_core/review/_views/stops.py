"""The table of operating points behind the live threshold. A browser only looks its rows up."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import percent
from red_core.detectors.diagnosis import Thresholds, deciding_scores
from red_core.evaluation._metrics import spread_steps
from red_core.evaluation._operating_point import GroupCounts, OperatingPoint, Rate
from red_core.review._cache import per_review_briefly
from red_core.review._views.operating import (
    baseline_words,
    describe_interval,
    operating_point,
    threshold_words,
)
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review._views.workload import Workload, queue_ranking, workload
from red_core.review.decision import Decision
from red_core.review.result import Review

MOST_STOPS, FEWEST_STOPS = 400, 80
_GROUP_COUNTS = 2e7
"""An interval for related rows costs a pass over their groups, so very many groups get fewer stops."""


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str


@dataclass(frozen=True)
class Stop:
    """One threshold and all that is shown of it.

    Attributes:
        share: Of the rows that are checked, or for unusual rows of the ordinary ones that are marked.
        point: Its counts alone. The intervals are in `figures`.
    """

    threshold: float
    share: float
    sentence: str
    baseline: str
    figures: tuple[Figure, ...]
    point: OperatingPoint


def stops_of(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> list[Stop]:
    """From the fewest rows flagged to the most, with the decision's own threshold among them.

    Each other stop shows what `decision.moved` to it would give.
    """
    rule = (
        Thresholds(0, 0, 0) if target in UNUSUAL else replace(decision._without_goal().thresholds, error=0.0)
    )
    stops = {stop.threshold: stop for stop in _stops(review, rule, target, origin)}
    stops[decision.threshold(target)] = stop_at(review, decision, target, origin)
    direction = -1 if target in UNUSUAL else 1
    return sorted(stops.values(), key=lambda stop: (stop.share, direction * stop.threshold))


def stop_at(review: Review, decision: Decision, target: Target = "error", origin: str | None = None) -> Stop:
    point, work = operating_point(review, decision, target, origin), workload(review, decision.thresholds)
    return _stop(review, point, work, target, origin)


@per_review_briefly
def _stops(review: Review, rule: Thresholds, target: Target, origin: str | None) -> tuple[Stop, ...]:
    rows, is_unusual = evaluation_set(review, target, origin), target in UNUSUAL
    groups = 1 if rows.clusters is None else int(rows.clusters.max()) + 1
    rankings = [rows.ranking]
    if not is_unusual and len(review.checkable) > len(review.evaluated):  # unlabelled rows are checked too
        rankings.append(queue_ranking(review, replace(rule, check_unusual=False)))
    count = int(np.clip(_GROUP_COUNTS / groups, FEWEST_STOPS, MOST_STOPS))
    thresholds = np.unique([one.threshold(step) for one in rankings for step in spread_steps(one, count)])
    if is_unusual:
        thresholds = thresholds[::-1]
        first = np.searchsorted(-thresholds, -rows.rows[SCORE_COLUMNS[target]].to_numpy(), side="right")
    else:
        first = np.searchsorted(thresholds, deciding_scores(review.evaluated, rule))
    points = _points(thresholds, first, rows.positive, rows.clusters)
    loads = _workloads(review, rule, thresholds)
    return tuple(_stop(review, point, next(loads), target, origin) for point in points)


def _points(
    thresholds: Floats, first: Ints, positive: Bools, clusters: Ints | None
) -> Iterator[OperatingPoint]:
    """`first` is the stop from which each row is flagged."""
    units = np.zeros(len(first), dtype=np.intp) if clusters is None else clusters
    totals, order = GroupCounts.of(units, positive, np.zeros_like(positive)), np.argsort(first, kind="stable")
    flagged, caught = totals.flagged, totals.caught
    ends = pairwise(np.searchsorted(first[order], np.arange(len(thresholds) + 1)))
    for threshold, (start, end) in zip(thresholds.tolist(), ends, strict=True):
        new = order[start:end]
        flagged = flagged + np.bincount(units[new], minlength=len(flagged))
        caught = caught + np.bincount(units[new[positive[new]]], minlength=len(caught))
        by_group = None if clusters is None else totals._replace(flagged=flagged, caught=caught)
        counts = len(first), int(totals.positives.sum()), int(flagged.sum()), int(caught.sum())
        yield OperatingPoint(threshold, *counts, by_group)


def _workloads(review: Review, rule: Thresholds, thresholds: Floats) -> Iterator[Workload]:
    """The table shows no interval for the share checked, so the groups play no part."""
    scores = np.sort(deciding_scores(review.checkable, rule))
    for count in np.searchsorted(scores, thresholds, side="right").tolist():
        yield Workload(count, len(scores), Rate.of(count, len(scores)), 0, rule.check_unusual)


def _stop(review: Review, point: OperatingPoint, work: Workload, target: Target, origin: str | None) -> Stop:
    sentence = threshold_words(point, work, target, evaluation_set(review, target, origin).positives)
    found = [
        Figure(
            "Caught" if target in UNUSUAL else "Mistakes caught",
            f"{point.caught:,}",
            f"{point.missed:,} missed",
        ),
        _rate("Precision", point.precision),
        _rate("Recall", point.recall),
    ]
    counts = replace(point, by_group=None)
    if target in UNUSUAL:
        alarms, ordinary = point.false_alarm_rate, point.rows - point.positives
        figures = [
            Figure("False alarms", f"{point.false_alarms:,}", f"of {ordinary:,}"),
            _rate("False-alarm rate", alarms),
        ]
        return Stop(
            point.threshold, alarms.value, sentence, "", (*figures, *found * bool(point.positives)), counts
        )
    checks = Figure("Rows to check", f"{work.count:,}", f"of {work.rows:,}")
    figures = [checks, *found, _rate("Accuracy let through", point.accepted_accuracy)]
    return Stop(
        point.threshold,
        work.share.value,
        sentence,
        baseline_words(review, work.count),
        tuple(figures),
        counts,
    )


def _rate(label: str, rate: Rate) -> Figure:
    return Figure(label, percent(rate.value, 1), describe_interval(rate))
