"""Choosing the fit rows when there are more than a detector needs."""

from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints

MIN_FIT_ROWS = 8
MAX_OUTPUT_ENTRIES = 12_000_000
"""Rows times classes. This many keep a fit under 4 GB."""

MISTAKES_SHARE = 0.25
CLASSES_SHARE = 0.25
"""The shares of the sample that are kept for the mistakes, and to divide evenly among the classes."""


@dataclass(frozen=True, eq=False)
class FitSample:
    """The positions of the rows that a detector was fitted on, and their weights if they were sampled."""

    rows: Ints
    weights: Floats | None


def fit_row_limit(method: str, max_fit_rows: int | None, n_classes: int) -> int:
    return max_fit_rows or min(20_000 if method == "stacked" else 10_000, MAX_OUTPUT_ENTRIES // n_classes)


def sample_fit_rows(labels: Ints, wrong: Bools, limit: int, seed: int) -> tuple[Ints, Floats | None]:
    """Positions of at most `limit` rows, and weights with mean 1 that undo the favour shown to rare ones."""
    if len(labels) <= limit:
        return np.arange(len(labels)), None
    class_sizes = np.bincount(labels)
    for_class = CLASSES_SHARE * limit / np.count_nonzero(class_sizes) / class_sizes[labels]
    for_mistakes = wrong * MISTAKES_SHARE * limit / max(wrong.sum(), 1)
    reserved = np.minimum(np.maximum(for_class, for_mistakes), 1)
    chance = reserved + (1 - reserved) * (limit - reserved.sum()) / (1 - reserved).sum()
    # Systematic sampling along the strata gives each its expected count to within one row.
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(labels))
    order = order[np.argsort((2 * labels + wrong)[order], kind="stable")]
    hits = np.searchsorted(np.cumsum(chance[order]), rng.random() + np.arange(limit))
    rows = np.unique(order[hits.clip(max=len(order) - 1)])
    return rows, 1 / chance[rows] / np.mean(1 / chance[rows])
