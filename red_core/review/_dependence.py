"""Which of a review's rows are not independent of each other. Every interval and test asks here."""

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core.data.predictions import Predictions
from red_core.evaluation._clusters import effective_groups, effective_rows, periods
from red_core.review._cache import per_review
from red_core.review.result import Review

PERIODS = 20
"""Mistakes come in spells. Long stretches of time hold whole spells, and so are nearly independent."""

LEAST_PERIODS = 3
"""Fewer cannot show how much one differs from the next."""

MAX_SPELL_ROWS = 500
"""Leaving out more rows at once than this would slow the fit."""


def left_out_together(predictions: Predictions) -> Ints | None:
    """Which fit rows must not vouch for each other. A later row will have no neighbour in time to do so."""
    if predictions.time is None:
        return predictions.groups
    order = np.argsort(np.argsort(predictions.time, kind="stable")).astype(float)  # parts a crowded moment
    return periods(order, predictions.groups, max(PERIODS, len(predictions) // MAX_SPELL_ROWS))


def groups_of(review: Review, index: pd.Index) -> Ints | None:
    """A number that is equal for rows of one id and for copies, or None when all of them stand alone."""
    if (groups := review.predictions.groups) is None:
        return None
    positions = index.to_numpy()
    distinct, codes = np.unique(
        np.where(positions < 0, positions, groups[positions.clip(0)]), return_inverse=True
    )
    return codes if len(distinct) < len(codes) else None


def clusters_of(review: Review, index: pd.Index) -> Ints | None:
    """What an interval takes as independent: the groups, gathered into stretches of time if there is one."""
    groups, time = groups_of(review, index), review.predictions.time
    if time is None or not len(index):
        return groups
    positions = index.to_numpy()
    stretches = periods(np.where(positions < 0, np.nan, time[positions.clip(0)]), groups, PERIODS)
    return stretches if stretches.max() + 1 >= LEAST_PERIODS else groups


@per_review
def evaluated_groups(review: Review) -> Ints | None:
    return groups_of(review, review.evaluated.index)


@per_review
def evaluated_clusters(review: Review) -> Ints | None:
    return clusters_of(review, review.evaluated.index)


def design_effect(review: Review) -> float:
    """How many rows a guarantee counts as one.

    All evaluated rows inform it, since the few that are tested may lack the large groups or the bad spells.
    """
    wrong, groups = review.evaluated["wrong"].to_numpy(), evaluated_groups(review)
    worth = len(wrong) if groups is None else effective_groups(np.bincount(groups))
    if review.predictions.time is not None and (clusters := evaluated_clusters(review)) is not None:
        worth = min(worth, effective_rows(np.bincount(clusters, wrong).astype(int), np.bincount(clusters)))
    return max(1.0, len(wrong) / worth)
