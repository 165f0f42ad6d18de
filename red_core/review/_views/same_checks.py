"""What RED and the classifier's confidence each catch, when both get the same number of checks."""

from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Floats
from red_core.evaluation._bootstrap import paired_difference
from red_core.evaluation._metrics import Counts, Metric, ratio
from red_core.review._dependence import evaluated_clusters
from red_core.review._views.targets import MCP, RED, evaluation_set
from red_core.review.result import Review

MAX_SHARE = 0.5
"""When nearly every row is checked, any ranking catches nearly every mistake."""


@dataclass(frozen=True)
class SameChecks:
    """The share of the mistakes that each score catches in its most doubtful `share` of the evaluated rows.

    Attributes:
        low: With `high`, the paired 95% interval of `red - mcp`.
    """

    share: float
    red: float
    mcp: float
    low: float
    high: float


def same_checks(review: Review) -> SameChecks:
    """The share is the error rate to one digit. No score has a say in it, so it favours neither."""
    rows = review.evaluated
    wrong = rows["wrong"].to_numpy()
    share = min(float(f"{wrong.mean():.1g}"), MAX_SHARE)
    recall, rankings = _recall_at(share), evaluation_set(review).rankings
    red, mcp = (float(recall(rankings[name].flagged, rankings[name].caught)) for name in (RED, MCP))
    _, low, high = paired_difference(
        rows["score"].to_numpy(), rows["confidence"].to_numpy(), wrong, recall, evaluated_clusters(review)
    )
    return SameChecks(share, red, mcp, low, high)


def _recall_at(share: float) -> Metric:
    def recall(flagged: Counts, caught: Counts) -> Floats:
        checks = np.round(share * flagged[..., -1:])
        # A tie that the checks end in gives its average.
        checked = ratio(checks - flagged[..., :-1], np.diff(flagged), 0.0).clip(0, 1)
        return ratio((checked * np.diff(caught)).sum(axis=-1), caught[..., -1])

    return recall
