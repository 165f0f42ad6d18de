"""Rows sorted once by their score, so that any threshold is a binary search away."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Ranking:
    """What each possible threshold flags. Tied rows are always flagged together.

    Step i flags the rows that hold the first i of `values`. A row with an infinite score is beyond every
    threshold: all steps flag it, or none does. So step 0 flags nothing unless there are such rows.

    Attributes:
        values: (m,) the distinct finite scores in ascending order, negated when `high_first`.
        flagged: (m + 1,) the rows flagged at each step.
        caught: (m + 1,) the positives among them.
        high_first: A threshold flags the rows strictly above it. Otherwise, those at or below it.
    """

    values: Floats
    flagged: Ints
    caught: Ints
    rows: int
    positives: int
    high_first: bool = False

    @classmethod
    def of(cls, scores: Floats, positive: Bools, *, high_first: bool = False) -> Self:
        keys = np.asarray(scores, dtype=float) * (-1 if high_first else 1)
        values, counts = np.unique(keys[np.isfinite(keys)], return_counts=True)
        flagged = np.r_[np.isneginf(keys).sum(), counts].cumsum()
        of_positives = np.sort(keys[np.asarray(positive, dtype=bool)])
        caught = np.searchsorted(of_positives, np.append(-np.inf, values), side="right")
        return cls(values, flagged, caught, len(keys), len(of_positives), high_first)

    def step(self, threshold: float) -> int:
        if self.high_first:
            return int(np.searchsorted(self.values, -threshold, side="left"))
        return int(np.searchsorted(self.values, threshold, side="right"))

    def threshold(self, step: int) -> float:
        """A threshold that gives `step`, with few digits and clear of the scores on either side.

        So the number on the page is the very threshold, and a score's last bit cannot move a row across it.
        """
        values = self.values
        if not len(values):
            return 0.0
        beyond = 0.01 * (float(values[-1] - values[0]) or abs(float(values[0])) or 1.0)
        low = float(values[step - 1]) if step > 0 else float(values[0]) - beyond
        high = float(values[step]) if step < len(values) else float(values[-1]) + beyond
        if step == 0:
            low = min(low, math.nextafter(high, -math.inf))
        if step == len(values):
            high = max(high, math.nextafter(low, math.inf))
        return roundest_between(-high, -low) if self.high_first else roundest_between(low, high)


def roundest_between(low: float, high: float) -> float:
    """The number with the fewest digits well inside the gap, or `low` when the gap holds no other."""
    margin = high / 20 - low / 20
    middle = low / 2 + high / 2
    for digits in range(17):
        candidate = float(f"{middle:.{digits}e}")
        if low + margin < candidate < high - margin:
            return candidate
    return low
