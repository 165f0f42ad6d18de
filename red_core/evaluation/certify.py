"""A threshold with a guarantee on the error rate of the accepted rows (Learn-then-Test).

Each threshold has the null hypothesis "the rows above it are wrong more often than allowed", and an exact
binomial p-value. The family-wise error is held by the fallback procedure: walk from the strictest threshold
to the laxest, and stop at the first that fails. A single walk would end at one unlucky mistake among the top
rows, so the error budget is shared among a few starting points, and a walk that reaches the next starting
point carries its share along. The starting points are ranks, so any score scale gives the same rows.

Rows of one group may all go wrong together. So the counts are divided by the design effect of that worst
case: the mean size of an accepted row's group.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import counted, exact_percent, percent
from red_core.errors import InputError
from red_core.evaluation._ranking import Ranking

MAX_STARTS = 6
START_SPACING = 1.6
OFFERED_SHARES = (0.1, 0.25, 0.5, 0.75, 1.0)
CONDITION = "as long as new rows are like the tested ones and the labels are right"


@dataclass(frozen=True)
class Certificate:
    """The outcome of `certify_threshold`.

    Attributes:
        threshold: Accept the rows strictly above it. None when nothing can be certified.
        reason: The promise in words, or why there is none and what would help.
        rows: The number of rows given.
        accepted: How many of them lie above the threshold.
        accepted_errors: How many of those are wrong.
        rows_needed: The fewest accepted rows that could ever carry this promise: all of them right.
    """

    threshold: float | None
    reason: str
    rows: int
    accepted: int
    accepted_errors: int
    rows_needed: int

    @property
    def coverage(self) -> float:
        """The share of the given rows that is accepted."""
        return self.accepted / self.rows if self.rows else 0.0


def certify_threshold(
    scores: ArrayLike,
    wrong: ArrayLike,
    max_error_rate: float = 0.05,
    confidence: float = 0.9,
    *,
    groups: ArrayLike | None = None,
    design_effect: float = 1.0,
) -> Certificate:
    """The laxest threshold found above which, with `confidence`, at most `max_error_rate` of rows are wrong.

    The rows must be held out from the detector that scored them, and like the future rows.

    Args:
        scores: (n,) finite scores on any scale. Low means likely wrong.
        wrong: (n,) True or 1 where the classifier was wrong.
        groups: (n,) equal for rows that belong together. Without it, the rows must be independent.
        design_effect: Count at least this many rows as one, for dependence that `groups` does not show.

    Example:
        >>> certificate = certify_threshold(range(200), [True] * 20 + [False] * 180)
        >>> certificate.accepted, certificate.accepted_errors
        (184, 4)
    """
    _check_share("max_error_rate", max_error_rate)
    _check_share("confidence", confidence)
    if not 1 <= design_effect < math.inf:
        raise InputError(f"design_effect must be 1 or more, but is {design_effect!r}.")
    values, marks = _validated(scores, wrong)
    ranking = Ranking.of(values, marks, high_first=True)
    effects = np.maximum(_mean_group_sizes(values, groups, ranking.flagged), design_effect)
    needed = math.ceil(rows_needed(max_error_rate, 1 - confidence) * effects[-1])
    counts = ranking.caught / effects, ranking.flagged / effects
    step = _last_certified_step(*counts, max_error_rate, 1 - confidence)
    if step == 0:
        reason = _why_not(ranking, max_error_rate, confidence, needed, float(effects[-1]))
        return Certificate(None, reason, ranking.rows, 0, 0, needed)
    accepted, errors = int(ranking.flagged[step]), int(ranking.caught[step])
    basis = basis_of_promise(ranking.rows, accepted, errors)
    reason = f"{promise(max_error_rate, confidence).capitalize()}. {basis}"
    return Certificate(ranking.threshold(step), reason, ranking.rows, accepted, errors, needed)


def basis_of_promise(rows: int, accepted: int, errors: int) -> str:
    mistakes = counted(errors, "mistake")
    return f"Of the {rows:,} rows tested, {accepted:,} are accepted, with {mistakes} among them."


def certify_lowest_rate(
    scores: Floats, wrong: Bools, confidence: float, groups: Ints | None, design_effect: float
) -> tuple[float, Certificate] | None:
    """The lowest error rate that can be promised, in tenths of a percent. None if there is none below 50%.

    Trying rate after rate would spend confidence each time. So a few thresholds, fixed by rank, share it
    once, and the one with the lowest exact upper bound is taken.
    """
    ranking = Ranking.of(scores, wrong, high_first=True)
    if not ranking.rows:
        return None
    effects = np.maximum(_mean_group_sizes(scores, groups, ranking.flagged), design_effect)
    steps = np.unique(np.searchsorted(ranking.flagged, np.multiply(OFFERED_SHARES, ranking.rows)))
    errors, accepted = ranking.caught[steps] / effects[steps], ranking.flagged[steps] / effects[steps]
    level = (1 - confidence) / len(steps)
    bounds = np.nan_to_num(betaincinv(errors + 1, accepted - errors, 1 - level), nan=1.0)
    rates = np.ceil(bounds * 1000) / 1000
    if (rate := float(rates.min())) >= 0.5:
        return None
    step = steps[rates == rate][-1]
    counts = ranking.rows, int(ranking.flagged[step]), int(ranking.caught[step])
    reason = f"{promise(rate, confidence).capitalize()}. {basis_of_promise(*counts)}"
    return rate, Certificate(ranking.threshold(step), reason, *counts, rows_needed(rate, 1 - confidence))


def promise(max_error_rate: float, confidence: float) -> str:
    """The condition is part of the sentence, so that no view can show the one without the other."""
    return (
        f"with {exact_percent(confidence)} confidence, at most {exact_percent(max_error_rate)} "
        f"of the accepted rows are wrong, {CONDITION}"
    )


def rows_needed(max_error_rate: float, level: float) -> int:
    """The fewest rows without a mistake whose p-value is at most `level`."""
    return math.ceil(math.log(level) / math.log1p(-max_error_rate))


def _p_value(errors: ArrayLike, accepted: ArrayLike, max_error_rate: float) -> Floats:
    """The binomial chance of so few errors, were the rows wrong at `max_error_rate`."""
    right = np.subtract(accepted, errors)
    return np.where(right > 0, betainc(np.maximum(right, 1e-9), np.add(errors, 1), 1 - max_error_rate), 1.0)


def _starting_sizes(rows: int, max_error_rate: float, level: float) -> list[int]:
    """The numbers of accepted rows at which a walk starts. Each could pass on its own share of `level`."""
    for count in range(MAX_STARTS, 1, -1):
        first = rows_needed(max_error_rate, level / count)
        if first * START_SPACING ** (count - 1) <= rows:
            sizes = [*np.geomspace(first, rows / START_SPACING, count - 1), rows]
            return [_tightened(round(size), max_error_rate, level / count) for size in sizes]
    return [rows_needed(max_error_rate, level)]


def _tightened(size: int, max_error_rate: float, level: float) -> int:
    """The fewest rows that are allowed as many errors as `size` rows are, which is a surer start."""

    def passes(errors: int, accepted: int) -> bool:
        return bool(_p_value(errors, accepted, max_error_rate) <= level)

    allowed = bisect_left(range(size), True, key=lambda errors: not passes(errors + 1, size))
    return bisect_left(range(size), True, key=lambda accepted: passes(allowed, accepted))


def _mean_group_sizes(scores: Floats, groups: ArrayLike | None, accepted: Ints) -> Floats:
    """For each count of accepted rows, how many accepted rows a row's group has, on average."""
    if groups is None:
        return np.ones(len(accepted))
    if np.shape(groups) != scores.shape:
        raise InputError(f"groups needs one value for each row, but its shape is {np.shape(groups)}.")
    in_order = pd.Series(np.asarray(groups)[np.argsort(-scores, kind="stable")])
    earlier = in_order.groupby(in_order).cumcount().fillna(0).to_numpy()
    squared_sizes = np.r_[0, np.cumsum(2 * earlier + 1)]
    return squared_sizes[accepted] / np.maximum(accepted, 1)


def _last_certified_step(errors: Floats, accepted: Floats, max_error_rate: float, level: float) -> int:
    """`errors` and `accepted` count independent rows, at each step."""
    most = np.maximum.accumulate(accepted)
    starts = np.searchsorted(most, _starting_sizes(int(most[-1]), max_error_rate, level))
    certified, carried = 0, 0.0
    for start, end in zip(starts, [*starts[1:], len(accepted)], strict=True):
        carried += level / len(starts)
        # After the start, a step can only fail if it brings an error or makes the rows worth less.
        can_fail = np.diff(errors[start:end], prepend=-1) > 0
        can_fail |= np.diff(accepted[start:end], prepend=0) < 0
        tested = start + np.flatnonzero(can_fail)
        failed = tested[_p_value(errors[tested], accepted[tested], max_error_rate) > carried]
        if len(failed):
            end, carried = failed[0], 0.0
        if end > start:
            certified = int(end) - 1
    return certified


def _why_not(ranking: Ranking, max_error_rate: float, confidence: float, needed: int, effect: float) -> str:
    aim = f"at most {exact_percent(max_error_rate)} wrong with {exact_percent(confidence)} confidence"
    remedies = "allow a higher error rate, or ask for less confidence."
    if ranking.rows < needed:
        return (
            f"Too few rows to certify {aim}: that takes at least {needed:,} accepted rows even if none is "
            f"wrong, and there are {ranking.rows:,} in all. Bring more held-out labelled rows, {remedies}"
        )
    steps = np.flatnonzero(ranking.flagged >= needed)
    rates = ranking.caught[steps] / ranking.flagged[steps]
    promising = rates.min() < max_error_rate
    standing = (rates - max_error_rate) * np.sqrt(ranking.flagged[steps]) if promising else rates
    best = steps[standing.argmin()]
    accepted, errors = int(ranking.flagged[best]), int(ranking.caught[best])
    finding = (
        f"No threshold certifies {aim}, which takes at least {needed:,} accepted rows. The most promising "
        f"one accepts {accepted:,} of {ranking.rows:,} rows, "
        f"and {percent(errors / accepted, 1)} of them are wrong."
    )
    if not promising:
        return (
            f"{finding} More rows are unlikely to help: improve the classifier, or allow a higher error rate."
        )
    enough = effect * _rows_to_show(errors / accepted, max_error_rate, (1 - confidence) / MAX_STARTS)
    total = float(f"{max(enough / accepted, 1.5) * ranking.rows:.2g}")
    return (
        f"{finding} Bring more held-out labelled rows (roughly {total:,.0f} in all at that rate), {remedies}"
    )


def _rows_to_show(rate: float, max_error_rate: float, level: float) -> float:
    """About how many accepted rows, wrong at `rate`, give a p-value of `level`."""
    size = float(rows_needed(max_error_rate, level))
    while size < 1e9 and _p_value(math.ceil(rate * size), int(size), max_error_rate) > level:
        size *= 1.1
    return size


def _check_share(name: str, value: float) -> None:
    if not isinstance(value, Real) or not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, exclusive, but is {value!r}. For 5%, pass 0.05.")


def _validated(scores: ArrayLike, wrong: ArrayLike) -> tuple[Floats, Bools]:
    try:
        values, marks = np.asarray(scores, dtype=float), np.asarray(wrong, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            "scores must hold numbers, and wrong must hold True or False, without gaps."
        ) from error
    if values.ndim != 1 or values.shape != marks.shape:
        raise InputError(
            "scores and wrong need one value for each row, "
            f"but their shapes are {values.shape} and {marks.shape}."
        )
    if not np.isfinite(values).all():
        position = np.flatnonzero(~np.isfinite(values))[0]
        raise InputError(
            f"scores[{position}] is {values[position]}. Leave out the rows without a finite score."
        )
    if not np.isin(marks, (0, 1)).all():
        raise InputError("wrong must hold only True and False, or 1 and 0. Pass `predicted != label`.")
    return values, marks.astype(bool)
