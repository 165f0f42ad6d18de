"""Goals that pick a threshold, and what such a pick delivers on rows that it has not seen."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import amount, counted, exact_percent
from red_core.errors import InputError
from red_core.evaluation._metrics import ratio
from red_core.evaluation._operating_point import OperatingPoint
from red_core.evaluation._ranking import Ranking
from red_core.evaluation._sampling import deal

FOLDS = 10


class Goal(ABC):
    """What a threshold should achieve."""

    needs_positives: ClassVar[bool] = True

    @abstractmethod
    def pick(self, ranking: Ranking) -> int:
        """The step that serves the goal best, or that comes nearest when none meets it."""

    @abstractmethod
    def describe(self, positives: str = "mistakes") -> str:
        """The goal in words. `positives` names what the threshold looks for."""

    def is_met(self, point: OperatingPoint) -> bool:
        return True


@dataclass(frozen=True)
class TargetPrecision(Goal):
    """Catch the most while at least this share of the flagged rows is positive."""

    precision: float

    def __post_init__(self) -> None:
        _check_share("The target precision", self.precision)

    def pick(self, ranking: Ranking) -> int:
        precision = ratio(ranking.caught, ranking.flagged, -1.0)
        good_enough = precision >= min(self.precision, precision.max())
        return int(np.where(good_enough, ranking.caught, -1).argmax())

    def describe(self, positives: str = "mistakes") -> str:
        return f"At least {exact_percent(self.precision)} of the checked rows are {positives}"

    def is_met(self, point: OperatingPoint) -> bool:
        return point.precision.value >= self.precision


@dataclass(frozen=True)
class TargetRecall(Goal):
    """Flag the fewest rows that hold this share of the positives."""

    recall: float

    def __post_init__(self) -> None:
        _check_share("The target recall", self.recall)

    def pick(self, ranking: Ranking) -> int:
        return int((ratio(ranking.caught, ranking.caught[-1:], 1.0) >= self.recall).argmax())

    def describe(self, positives: str = "mistakes") -> str:
        return f"Catch at least {exact_percent(self.recall)} of the {positives}"


@dataclass(frozen=True)
class BestF(Goal):
    """The highest F-beta: recall counts `beta` times as much as precision."""

    beta: float = 1.0

    def __post_init__(self) -> None:
        if not 1e-6 <= self.beta <= 1e6:
            raise InputError(f"Beta must be a positive number such as 0.5, 1 or 2, but is {self.beta}.")

    def pick(self, ranking: Ranking) -> int:
        return int(ratio(ranking.caught, self.beta**2 * ranking.positives + ranking.flagged, 0.0).argmax())

    def describe(self, positives: str = "mistakes") -> str:
        return f"The best balance of precision and recall (F{self.beta:g})"


@dataclass(frozen=True, kw_only=True)
class Budget(Goal):
    """Flag as many rows as the budget allows: either a `count` or a `share` of the rows."""

    needs_positives = False

    count: int | None = None
    share: float | None = None

    def __post_init__(self) -> None:
        if (self.count is None) == (self.share is None):
            raise InputError("Give the review budget either as a count or as a share of the rows.")
        if self.share is not None:
            _check_share("The review budget", self.share)
        if self.count is not None and not (self.count >= 0 and float(self.count).is_integer()):
            raise InputError(f"The review budget must be a whole number of rows, but is {self.count}.")

    def pick(self, ranking: Ranking) -> int:
        return max(int(np.searchsorted(ranking.flagged, self.allowed(ranking.rows), side="right")) - 1, 0)

    def describe(self, positives: str = "mistakes") -> str:
        if self.share is not None:
            return f"Check at most {exact_percent(self.share)} of the rows"
        return f"Check at most {counted(self.allowed(0), 'row')}"

    def is_met(self, point: OperatingPoint) -> bool:
        """Not when so many rows tie for the first place that the budget buys nothing."""
        return point.flagged > 0 or self.allowed(point.rows) == 0

    def allowed(self, rows: int) -> int:
        # The rounding keeps 29% of 100 rows from becoming 28.
        return int(self.count or 0) if self.share is None else math.floor(round(self.share * rows, 6))


@dataclass(frozen=True)
class LowestCost(Goal):
    """Each flagged row costs `review_cost`, and each positive that is let through costs `miss_cost`."""

    review_cost: float
    miss_cost: float

    def __post_init__(self) -> None:
        if not (0 <= self.review_cost < math.inf and 0 <= self.miss_cost < math.inf):
            raise InputError(f"Costs must be zero or more, but are {self.review_cost} and {self.miss_cost}.")

    def cost(self, flagged: Ints | int, missed: Ints | int) -> Floats:
        return np.multiply(flagged, float(self.review_cost)) + np.multiply(missed, float(self.miss_cost))

    def pick(self, ranking: Ranking) -> int:
        return int(self.cost(ranking.flagged, ranking.positives - ranking.caught).argmin())

    def describe(self, positives: str = "mistakes") -> str:
        return f"The lowest cost, at {amount(self.review_cost)} a check and {amount(self.miss_cost)} a miss"


@dataclass(frozen=True)
class FalseAlarmRate(Goal):
    """Flag as many rows as possible, but at most this share of the negatives."""

    needs_positives = False

    rate: float

    def __post_init__(self) -> None:
        _check_share("The false-alarm rate", self.rate)

    def pick(self, ranking: Ranking) -> int:
        false_alarms = ranking.flagged - ranking.caught
        rates = ratio(false_alarms, false_alarms[-1:], 0.0)
        return max(int(np.searchsorted(rates, self.rate, side="right")) - 1, 0)

    def is_met(self, point: OperatingPoint) -> bool:
        return not point.false_alarm_rate.value > self.rate

    def describe(self, positives: str = "mistakes") -> str:
        return f"Flag at most {exact_percent(self.rate)} of the rows that are not {positives}"


def cross_validate(
    goal: Goal, scores: Floats, positive: Bools, *, high_first: bool = False, groups: Ints | None = None
) -> OperatingPoint:
    """The counts when each row meets a threshold that `goal` picked on other rows. Its threshold is NaN."""
    folds = deal(len(scores), groups, FOLDS)
    flagged = caught = 0
    for fold in range(FOLDS):
        held_out = folds == fold
        seen = Ranking.of(scores[~held_out], positive[~held_out], high_first=high_first)
        unseen = Ranking.of(scores[held_out], positive[held_out], high_first=high_first)
        point = OperatingPoint.at(unseen, seen.threshold(goal.pick(seen)))
        flagged, caught = flagged + point.flagged, caught + point.caught
    return OperatingPoint(math.nan, len(scores), int(positive.sum()), flagged, caught)


def _check_share(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{name} must lie between 0 and 1, but is {value}. For 80%, give 0.8.")
