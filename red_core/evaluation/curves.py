"""The curves of a ranking, each as a frame with one row for each step that it shows."""

import numpy as np
import pandas as pd

from red_core.arrays import Ints
from red_core.evaluation.metrics import ratio
from red_core.evaluation.ranking import Ranking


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

    `risk` is the share of positives among the rows let through, and `generalised_risk` their share of all
    rows. `max_points` thins the curves for drawing; each point that stays is exact.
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
        "generalised_risk": ratio(positives - caught, rows),
    }
    return pd.DataFrame(columns, index=pd.Index(steps, name="step"))
