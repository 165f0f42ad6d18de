"""The paper's five metrics, the areas under the risk curves, calibration error, and the curves.

Scores are low where a row is likely wrong. A metric that the rows cannot define is NaN.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import digamma

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.evaluation._ranking import Ranking

Counts = Floats | Ints
"""Running totals as in `Ranking`, along the last axis. Leading axes hold resamples."""

Metric = Callable[[Counts, Counts], Floats]


def ratio(part: ArrayLike, whole: Counts, undefined: float = np.nan) -> Floats:
    result = np.full(np.broadcast_shapes(np.shape(part), np.shape(whole)), undefined)
    return np.divide(part, whole, out=result, where=whole != 0)


def from_other_end(totals: Counts) -> Counts:
    """The same running totals, counted from the last step to the first."""
    return totals[..., -1:] - totals[..., ::-1]


def _step_area(flagged: Counts, caught: Counts) -> Floats:
    precision = ratio(caught, flagged, 1.0)
    return ratio((np.diff(caught) * precision[..., 1:]).sum(axis=-1), caught[..., -1])


def _step_area_over_tie_orders(flagged: Counts, caught: Counts) -> Floats:
    """The mean average precision over all orders of tied rows (McSherry and Najork, 2008)."""
    size, hits, before = np.diff(flagged), np.diff(caught), flagged[..., :-1]
    # A positive at place j of its tie has, on average, (j - 1) * share of the tie's others ahead of it.
    share = ratio(hits - 1, size - 1, 0.0)
    offset = caught[..., :-1] + 1 - share * (before + 1)
    precision = share + ratio(offset * np.diff(digamma(flagged + 1)), size, 0.0)
    return ratio((hits * precision).sum(axis=-1), caught[..., -1])


def _trapezoid_area(flagged: Counts, caught: Counts) -> Floats:
    return ratio(np.trapezoid(ratio(caught, flagged, 1.0), caught), caught[..., -1])


def _for_successes(metric: Metric) -> Metric:
    return lambda flagged, caught: metric(from_other_end(flagged), from_other_end(flagged - caught))


def _auroc(flagged: Counts, caught: Counts) -> Floats:
    false_alarms = flagged - caught
    return ratio(np.trapezoid(caught, false_alarms), caught[..., -1] * false_alarms[..., -1])


def _aurc(flagged: Counts, caught: Counts) -> Floats:
    """The mean error rate of the top k rows over every k, averaged over all orders of tied rows."""
    accepted, errors = from_other_end(flagged), from_other_end(caught)
    rate = ratio(np.diff(errors), np.diff(accepted), 0.0)
    # Within a tie the expected errors are offset + rate * k, and the sum of 1 / k is a digamma difference.
    offset = errors[..., :-1] - rate * accepted[..., :-1]
    total = errors[..., -1] + (offset * np.diff(digamma(accepted + 1))).sum(axis=-1)
    return ratio(total, accepted[..., -1])


def _augrc(flagged: Counts, caught: Counts) -> Floats:
    return ratio(np.trapezoid(from_other_end(caught), from_other_end(flagged)), flagged[..., -1] ** 2)


METRICS: dict[str, Metric] = {
    "ap_error": _step_area,
    "aupr_error": _trapezoid_area,
    "ap_success": _for_successes(_step_area),
    "aupr_success": _for_successes(_trapezoid_area),
    "auroc": _auroc,
    "aurc": _aurc,
    "augrc": _augrc,
}
TIE_AVERAGED: dict[str, Metric] = METRICS | {
    "ap_error": _step_area_over_tie_orders,
    "ap_success": _for_successes(_step_area_over_tie_orders),
}
"""The forms to compare two scores by. AP rewards any tie-break, even one by noise."""

PAPER_METRICS = ("ap_error", "aupr_error", "ap_success", "aupr_success", "auroc")
LOWER_IS_BETTER = ("aurc", "augrc")


def measure(ranking: Ranking, metric: str) -> float:
    """One of METRICS. "Error" stands for whatever the ranking's positives are."""
    return float(METRICS[metric](ranking.flagged, ranking.caught))


def calibration_error(scores: Floats, wrong: Bools, bins: int = 15) -> float:
    """The mean gap between score and accuracy, in bins of about equal size that never part tied rows."""
    scores = np.clip(scores, 0, 1)
    if not len(scores):
        return np.nan
    edges = np.quantile(scores, np.arange(1, bins) / bins)
    gaps = np.bincount(np.searchsorted(edges, scores), weights=scores - np.logical_not(wrong))
    return float(np.abs(gaps).sum() / len(scores))


def spread_steps(ranking: Ranking, count: int) -> Ints:
    """About `count` steps at most, ends included, spread evenly over the rows and over the positives."""
    last = len(ranking.values)
    if last < count:
        return np.arange(last + 1)
    share = np.linspace(0, 1, count // 4)
    by_rows = np.searchsorted(ranking.flagged, share * ranking.rows)
    by_positives = np.searchsorted(ranking.caught, share * ranking.positives)
    # Rates jump about where few rows are flagged, or few are left.
    near_start = np.geomspace(1, last, count // 8).astype(int)
    steps = np.r_[0, last, by_rows, by_positives, by_positives - 1, near_start, last - near_start]
    return np.unique(steps.clip(0, last))


def curve_table(ranking: Ranking, max_points: int | None = None) -> pd.DataFrame:
    """The PR, ROC and risk-coverage curves at once, indexed by step. An undefined rate is NaN.

    `risk` is the share of positives among the rows let through.
    `max_points` thins the curves for drawing; each point that stays is exact.
    """
    steps = np.arange(len(ranking.flagged)) if max_points is None else spread_steps(ranking, max_points)
    flagged, caught = ranking.flagged[steps], ranking.caught[steps]
    rows, positives = np.array([ranking.rows]), np.array([ranking.positives])
    columns = {
        "flagged": flagged,
        "caught": caught,
        "share_flagged": ratio(flagged, rows),
        "precision": ratio(caught, flagged),
        "recall": ratio(caught, positives),
        "false_alarm_rate": ratio(flagged - caught, rows - positives),
        "coverage": ratio(rows - flagged, rows),
        "risk": ratio(positives - caught, rows - flagged),
    }
    return pd.DataFrame(columns, index=pd.Index(steps, name="step"))
