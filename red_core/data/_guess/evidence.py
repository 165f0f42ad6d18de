"""Small statistics that test a guess against the data. They are here because SciPy is slow to import."""

import math

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints

CLEAR = 3.0
"""The z-score from which a difference is taken as real."""

_LOG_ODDS_OF_LUCK = math.log(1000)


def ranks(values: Floats) -> Floats:
    """From 1, with ties sharing their mean rank."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[inverse]


def auc(scores: Floats, positive: Bools) -> tuple[float, float]:
    """The chance that a positive row outscores a negative one, and its z-score against a half."""
    known = ~np.isnan(scores)
    scores, positive = scores[known], positive[known]
    yes, no = int(positive.sum()), int((~positive).sum())
    if not yes or not no:
        return 0.5, 0.0
    area = float((ranks(scores)[positive].sum() - yes * (yes + 1) / 2) / (yes * no))
    return area, (area - 0.5) / float(np.sqrt((yes + no + 1) / (12 * yes * no)))


def rank_correlation(first: Floats, second: Floats) -> float:
    known = ~np.isnan(first + second)
    a, b = (ranks(values[known]) - (known.sum() + 1) / 2 for values in (first, second))
    spread = float(np.sqrt((a @ a) * (b @ b)))
    return float(a @ b) / spread if spread else 0.0


def lead(first: Bools, second: Bools) -> float:
    """McNemar's z-score for `first` being right more often than `second` on the same rows."""
    wins, losses = int((first & ~second).sum()), int((second & ~first).sum())
    return (wins - losses) / max(1, wins + losses) ** 0.5


def explained(cause: Ints, effect: Ints) -> float:
    """The share of rows whose `effect` is the most common one for their `cause`. Both are codes from 0."""
    if not len(cause):
        return 0.0
    width = int(effect.max()) + 1
    if (cells := (int(cause.max()) + 1) * width) <= len(cause):
        together = np.bincount(cause * width + effect, minlength=cells).reshape(-1, width)
        return float(together.max(axis=1).sum() / len(cause))
    pairs, counts = np.unique(cause.astype(np.int64) * width + effect, return_counts=True)
    most = np.zeros(int(cause.max()) + 1, dtype=np.int64)
    np.maximum.at(most, pairs // width, counts)
    return float(most.sum() / len(cause))


def same_partition(first: Ints, second: Ints) -> bool:
    """Whether two codings are one, but for a hundredth of the rows outside the most common value."""
    for cause, effect in ((first, second), (second, first)):
        varied = 1 - explained(np.zeros_like(effect), effect)
        if not len(effect) or not varied or 1 - explained(cause, effect) > 0.01 * varied:
            return False
    return True


def is_cut_from(scores: Floats, positive: Bools) -> bool:
    """Whether `positive` is `scores` above some cut-off."""
    known = ~np.isnan(scores)
    above, below = scores[known & positive], scores[known & ~positive]
    return bool(len(above) and len(below) and above.min() >= below.max() and above.max() > below.min())


def bands_touch(scores: Floats, tops: Floats) -> bool:
    """Whether the scores go on without a jump above each band's top, as they do where a cut-off made it.

    A decisive input divides the scores too, but leaves a gap between them.
    """
    levels = np.unique(scores[~np.isnan(scores)])
    if len(levels) < 3 * (len(tops) + 1):
        return False
    steps, edges = np.diff(levels), np.searchsorted(levels, tops).clip(max=len(levels) - 2)
    return all(steps[edge] < 15 * np.median(steps[max(0, edge - 5) : edge + 6]) for edge in edges)


def is_made_by_cut_off(scores: Floats, positive: Bools) -> bool:
    """`is_cut_from`, for a column that only its values speak for."""
    if not (is_cut_from(scores, positive) and beyond_luck(positive.astype(int))):
        return False
    return bands_touch(scores, np.nanmax(scores[~positive], keepdims=True))


def pair_off(affinity: Floats) -> dict[int, int]:
    """Match rows to columns one to one, for the greatest total."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and few files need it

    rows, columns = linear_sum_assignment(affinity, maximize=True)
    return dict(zip(rows.tolist(), columns.tolist(), strict=True))


def fit_to_labels(proba: Floats, label: Ints) -> float:
    """The z-score of the true class's probability, against what labels dealt at random would get."""
    if len(label) < 2:
        return 0.0
    shares = np.bincount(label, minlength=proba.shape[1]) / len(label)
    centred = proba - proba.mean(axis=0)
    gain = centred[np.arange(len(label)), label] - centred @ shares
    return float(gain.mean() / gain.std() * np.sqrt(len(label))) if gain.std() > 1e-9 else 0.0


def is_far_more_accurate(first: Bools, second: Bools) -> bool:
    """Whether `first` is clearly right more often on the same rows, and saves a third of the mistakes."""
    return lead(first, second) > CLEAR and bool((~first).sum() < 2 / 3 * (~second).sum())


def affinities(values: Floats, index: Ints, count: int) -> Floats:
    """(count, outputs): how far above the middle each output ranks on the rows of each class."""
    affinity = np.zeros((count, values.shape[1]))
    if len(values):
        ranked = np.column_stack([ranks(output) for output in values.T]) - (len(values) + 1) / 2
        np.add.at(affinity, index, ranked)
    return affinity / np.maximum(1, np.bincount(index, minlength=count))[:, None]


def beyond_luck(codes: Ints) -> bool:
    """Whether there are too many ways to deal these values for a column to match them by chance."""
    ways = math.lgamma(len(codes) + 1) - sum(math.lgamma(count + 1) for count in np.bincount(codes).tolist())
    return ways > _LOG_ODDS_OF_LUCK + 1
