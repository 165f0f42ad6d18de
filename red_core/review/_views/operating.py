"""What a threshold does to a review's rows, in counts and in words."""

import numpy as np
import pandas as pd

from red_core._utils.wording import counted, percent
from red_core.detectors.diagnosis import needs_check
from red_core.evaluation._operating_point import GroupCounts, OperatingPoint, Rate
from red_core.evaluation._ranking import Ranking
from red_core.review._cache import per_review
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review._views.workload import Workload, workload
from red_core.review.decision import Decision
from red_core.review.result import Review

HEAVY_SHARE = 0.3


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
    return baseline_words(review, workload(review, decision.thresholds).count)


def baseline_words(review: Review, checks: int) -> str:
    ranking = _by_confidence(review)
    if not ranking.positives or not checks:
        return ""
    after = min(int(np.searchsorted(ranking.flagged, checks)), len(ranking.flagged) - 1)
    around = slice(max(after - 1, 0), after + 1)  # a tie gives its average
    recall = np.interp(checks, ranking.flagged[around], ranking.caught[around]) / ranking.positives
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
    return threshold_words(point, workload(review, decision.thresholds), target, positives)


def threshold_words(point: OperatingPoint, work: Workload, target: Target, positives: str) -> str:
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
    checks = f"{counted(work.count, 'row')} ({percent(work.share.value)})"
    if not point.positives:
        return f"This threshold sends {checks} to be checked. The evaluated rows hold no mistakes to catch."
    if not point.flagged:
        checks = checks if work.count else "no rows"
        return f"Checking {checks} lets every mistake through: {counted(point.positives, 'row')}."
    checked = "the checked rows" if work.count == point.flagged else "the evaluated ones"
    return f"Checking {checks} catches {recall} of the mistakes; {precision} of {checked} are wrong."


def describe_rate(rate: Rate) -> str:
    """Such as "71.2% (66.0% to 75.9%)"."""
    value = percent(rate.value, 1)
    return value if np.isnan(rate.value) else f"{value} ({describe_interval(rate)})"


def describe_interval(rate: Rate) -> str:
    rate = Rate(rate.value, 0.0 if rate.low < 1e-7 else rate.low, 1.0 if rate.high > 1 - 1e-7 else rate.high)
    return (
        percent(rate.value) if np.isnan(rate.value) else f"{percent(rate.low, 1)} to {percent(rate.high, 1)}"
    )


def describe_heavy_load(review: Review, decision: Decision) -> str:
    """A remark on a best balance that few teams could staff. Otherwise empty."""
    share = workload(review, decision.thresholds).share.value
    if decision.aim is None or decision.aim.kind != "BestF" or share < HEAVY_SHARE:
        return ""
    return f"The best balance sends {percent(share)} of the rows to a person."


def pinned_table(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> pd.DataFrame:
    """The present threshold and the pinned ones side by side, as text, indexed by threshold."""
    options = {pin.name: decision.use_pin(pin.name) for pin in decision.pins if pin.target == target}
    rule = (decision.thresholds, decision.goal)
    current = {name for name, option in options.items() if (option.thresholds, option.goal) == rule}
    named = [(f"{name} (current)" if name in current else name, option) for name, option in options.items()]
    named += [("(current)", decision)] * (not current)
    named.sort(key=lambda pair: pair[1].threshold(target))
    records = [
        {"Pin": name, "Threshold": str(option.threshold(target)), **_compared(review, option, target, origin)}
        for name, option in named
    ]
    return pd.DataFrame(records, index=[option.threshold(target) for _, option in named])


def _compared(review: Review, decision: Decision, target: Target, origin: str | None) -> dict[str, str]:
    point, work = operating_point(review, decision, target, origin), workload(review, decision.thresholds)
    found = {"Caught": f"{point.caught:,}", "Missed": f"{point.missed:,}"}
    rates = {"Precision": describe_rate(point.precision), "Recall": describe_rate(point.recall)}
    if target in UNUSUAL:
        return {"False-alarm rate": describe_rate(point.false_alarm_rate), **found, **rates}
    return {
        "Goal": decision.goal,
        "Rows to check": f"{work.count:,} ({percent(work.share.value, 1)})",
        **found,
        **rates,
        "Accuracy let through": describe_rate(point.accepted_accuracy),
    }
