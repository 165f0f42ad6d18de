"""What a threshold does to a review's rows, in counts and in words."""

import numpy as np
import pandas as pd

from red_core._utils.wording import counted, percent
from red_core.detectors.diagnosis import needs_check
from red_core.evaluation._metrics import spread_steps
from red_core.evaluation._operating_point import GroupCounts, OperatingPoint, Rate
from red_core.evaluation._ranking import Ranking
from red_core.review._cache import per_review
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review._views.workload import queue_ranking, workload
from red_core.review.decision import Decision
from red_core.review.result import Review

SLIDER_STOPS = 400


def operating_point(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> OperatingPoint:
    """On the rows whose truth is known. For "error", a row counts as flagged if a person checks it."""
    rows, threshold = evaluation_set(review, target, origin), decision.threshold(target)
    if target in UNUSUAL:
        flagged = rows.rows[SCORE_COLUMNS[target]].to_numpy() > threshold
    else:
        flagged = needs_check(review.evaluated, decision.thresholds) == (target == "error")
    by_group = None if rows.clusters is None else GroupCounts.of(rows.clusters, rows.positive, flagged)
    counts = (len(flagged), rows.ranking.positives, int(flagged.sum()), int(flagged[rows.positive].sum()))
    return OperatingPoint(threshold, *counts, by_group)


def describe_baseline(review: Review, decision: Decision) -> str:
    """What the same number of checks would catch without RED. Empty when there is nothing to compare."""
    checks, ranking = workload(review, decision.thresholds).count, _by_confidence(review)
    if not ranking.positives or not checks:
        return ""
    recall = np.interp(checks, ranking.flagged, ranking.caught) / ranking.positives  # a tie gives its average
    return f"As many checks, picked by the classifier's own confidence, would catch {percent(recall)}."


@per_review
def _by_confidence(review: Review) -> Ranking:
    return Ranking.of(review.checkable["confidence"].to_numpy(), review.checkable["wrong"].to_numpy())


def describe_threshold(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> str:
    """What the threshold buys, in the user's words."""
    point = operating_point(review, decision, target, origin)
    positives = evaluation_set(review, target, origin).positives
    precision, recall = percent(point.precision.value), percent(point.recall.value)
    if target in UNUSUAL:
        alarms = f"flags {percent(point.false_alarm_rate.value)} of the ordinary rows"
        if not point.positives:
            return f"This threshold {alarms}. There are no {positives} to test it on."
        return f"This threshold catches {recall} of the {positives}, and {alarms}."
    if target == "success":
        if not point.flagged:
            return "No row is let through."
        kept = (
            f"Letting {percent(point.share_flagged.value)} of rows through keeps {recall} of the {positives}"
        )
        return f"{kept}; {precision} of the rows let through are right."
    work = workload(review, decision.thresholds)
    checks = f"{counted(work.count, 'row')} ({percent(work.share.value)})"
    if not point.positives:
        return f"This threshold sends {checks} to be checked. The evaluated rows hold no mistakes to catch."
    if not point.flagged:
        checks = checks if work.count else "no rows"
        return f"Checking {checks} lets every mistake through: {counted(point.positives, 'row')}."
    checked = "the checked rows" if work.count == point.flagged else "the evaluated ones"
    return f"Checking {checks} catches {recall} of the mistakes; {precision} of {checked} are wrong."


def describe_stop(review: Review, decision: Decision, threshold: float, target: Target) -> str:
    """A slider's label for one of its stops."""
    if target in UNUSUAL:
        point = OperatingPoint.at(evaluation_set(review, target).ranking, threshold)
        return f"{threshold} · {percent(point.false_alarms / (point.rows - point.positives), 1)} false alarms"
    point = OperatingPoint.at(queue_ranking(review, decision.moved(threshold).thresholds), threshold)
    return f"{threshold} · {percent(point.flagged / point.rows, 1)} of rows"


def describe_rate(rate: Rate) -> str:
    """Such as "71.2% (66.0% to 75.9%)"."""
    value = percent(rate.value, 1)
    return value if np.isnan(rate.value) else f"{value} ({describe_interval(rate)})"


def describe_interval(rate: Rate) -> str:
    return (
        percent(rate.value) if np.isnan(rate.value) else f"{percent(rate.low, 1)} to {percent(rate.high, 1)}"
    )


def slider_stops(review: Review, target: Target = "error", current: float | None = None) -> list[float]:
    """Ascending thresholds from one end to the other, `current` among them, close where the scores crowd.

    Each has few digits, so `str` shows it exactly.
    """
    stops = _stops(review, target)
    return sorted(stops if current is None else stops | {current})


@per_review
def _stops(review: Review, target: Target) -> frozenset[float]:
    ranking = evaluation_set(review, target).ranking
    return frozenset(ranking.threshold(step) for step in spread_steps(ranking, SLIDER_STOPS))


def pinned_table(review: Review, decision: Decision) -> pd.DataFrame:
    """The present error threshold and the pinned ones side by side, as text, indexed by threshold."""
    thresholds = sorted({*decision.pinned, decision.thresholds.error})
    records = []
    for threshold in thresholds:
        moved = decision.moved(threshold)
        point, work = operating_point(review, moved), workload(review, moved.thresholds)
        records.append(
            {
                "Threshold": f"{threshold}{' (current)' * (threshold == decision.thresholds.error)}",
                "Rows to check": f"{work.count:,} ({percent(work.share.value, 1)})",
                "Caught": f"{point.caught:,}",
                "Missed": f"{point.missed:,}",
                "Precision": describe_rate(point.precision),
                "Recall": describe_rate(point.recall),
                "Accuracy let through": describe_rate(point.accepted_accuracy),
            }
        )
    return pd.DataFrame(records, index=thresholds)
