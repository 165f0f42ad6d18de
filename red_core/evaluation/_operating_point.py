"""What one threshold does, and how sure that is."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from scipy.special import betaincinv

from red_core._utils.arrays import Bools, Ints
from red_core.evaluation._clusters import INTERVAL_LEVEL, effective_rows
from red_core.evaluation._ranking import Ranking


@dataclass(frozen=True)
class Rate:
    """A share with its 95% interval. All three are NaN for a share of no rows."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, count: int | Ints, total: int | Ints) -> Self:
        """The Clopper-Pearson interval. Counts for each group widen it, as Korn and Graubard (1998) do."""
        rows = int(np.sum(total))
        if rows == 0:
            return cls(math.nan, math.nan, math.nan)
        share = int(np.sum(count)) / rows
        worth = effective_rows(np.asarray(count), total) if isinstance(total, np.ndarray) else rows
        hits, misses, tail = share * worth, (1 - share) * worth, (1 - INTERVAL_LEVEL) / 2
        low = betaincinv(hits, misses + 1, tail) if hits else 0.0
        high = betaincinv(hits + 1, misses, 1 - tail) if misses else 1.0
        return cls(share, float(low), float(high))

    @classmethod
    def of_rows(cls, hits: Bools, groups: Ints | None) -> Self:
        """The share of these rows that are hits. `groups` is equal for rows that belong together."""
        if groups is None:
            return cls.of(int(hits.sum()), len(hits))
        return cls.of(np.bincount(groups, hits).astype(int), np.bincount(groups))


class GroupCounts(NamedTuple):
    """The counts of an `OperatingPoint`, for each group of rows that belong together."""

    rows: Ints
    positives: Ints
    flagged: Ints
    caught: Ints

    @classmethod
    def of(cls, groups: Ints, positive: Bools, flagged: Bools) -> Self:
        rows = np.bincount(groups)
        kinds = (positive, flagged, positive & flagged)
        return cls(rows, *(np.bincount(groups[kind], minlength=len(rows)) for kind in kinds))


@dataclass(frozen=True)
class OperatingPoint:
    """The counts at one threshold. The positives are what it looks for, usually the classifier's mistakes."""

    threshold: float
    rows: int
    positives: int
    flagged: int
    caught: int
    by_group: GroupCounts | None = field(default=None, compare=False, repr=False)

    @classmethod
    def at(cls, ranking: Ranking, threshold: float, by_group: GroupCounts | None = None) -> Self:
        step = ranking.step(threshold)
        flagged, caught = int(ranking.flagged[step]), int(ranking.caught[step])
        return cls(threshold, ranking.rows, ranking.positives, flagged, caught, by_group)

    @property
    def missed(self) -> int:
        return self.positives - self.caught

    @property
    def false_alarms(self) -> int:
        return self.flagged - self.caught

    @property
    def accepted(self) -> int:
        return self.rows - self.flagged

    @property
    def precision(self) -> Rate:
        counts = self.by_group or self
        return Rate.of(counts.caught, counts.flagged)

    @property
    def recall(self) -> Rate:
        counts = self.by_group or self
        return Rate.of(counts.caught, counts.positives)

    @property
    def share_flagged(self) -> Rate:
        counts = self.by_group or self
        return Rate.of(counts.flagged, counts.rows)

    @property
    def false_alarm_rate(self) -> Rate:
        counts = self.by_group or self
        return Rate.of(counts.flagged - counts.caught, counts.rows - counts.positives)

    @property
    def accepted_accuracy(self) -> Rate:
        """The accuracy of the rows that are let through."""
        counts = self.by_group or self
        accepted = counts.rows - counts.flagged
        return Rate.of(accepted - (counts.positives - counts.caught), accepted)
