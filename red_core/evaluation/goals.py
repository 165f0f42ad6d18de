"""Goals that pick a threshold, and what such a pick delivers on rows that it has not seen."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import amount, counted, exact_percent, listed, percent, quoted
from red_core.errors import InputError
from red_core.evaluation._clusters import deal
from red_core.evaluation._metrics import ratio
from red_core.evaluation._operating_point import OperatingPoint
from red_core.evaluation._ranking import Ranking

FOLDS = 10


Population = Literal["evaluated", "checkable", "certifiable"]


@dataclass(frozen=True, eq=False)
class ScoredRows:
    """The rows on which a goal chooses. A score of -inf is flagged at every threshold.

    Attributes:
        groups: Equal for rows that are not independent, or None.
        design_effect: How many rows a guarantee must count as one.
        predicted: Each row's predicted class, for a goal whose costs go by it.
        confidence_spent: By the guarantees that were asked of these rows before.
    """

    scores: Floats
    positive: Bools
    high_first: bool = False
    groups: Ints | None = None
    design_effect: float = 1.0
    predicted: pd.Categorical | None = None
    confidence_spent: float = 0.0

    def take(self, rows: Bools) -> "ScoredRows":
        groups = None if self.groups is None else self.groups[rows]
        predicted = None if self.predicted is None else self.predicted[rows]
        return replace(
            self, scores=self.scores[rows], positive=self.positive[rows], groups=groups, predicted=predicted
        )

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking.of(self.scores, self.positive, high_first=self.high_first)


class Choice(NamedTuple):
    """`threshold` is the nearest to a goal that is not `met`, or None where there is none to offer.

    `words` stand for the goal's own, where the rows have changed what it can promise.
    """

    threshold: float | None
    met: bool
    evidence: str
    words: str = ""


class Goal(ABC):
    """What a threshold should achieve. `population` says which of a review's rows it chooses on."""

    population: ClassVar[Population] = "evaluated"
    needs_positives: ClassVar[bool] = True

    @abstractmethod
    def choose(self, rows: ScoredRows) -> Choice: ...

    @abstractmethod
    def describe(self, positives: str = "mistakes") -> str:
        """The goal in words. `positives` names what the threshold looks for."""


class CountingGoal(Goal):
    """A goal that goes by the counts at each threshold."""

    @abstractmethod
    def pick(self, ranking: Ranking) -> int:
        """The step that serves the goal best, or that comes nearest when none meets it."""

    def pick_among(self, rows: ScoredRows) -> int:
        return self.pick(rows.ranking)

    def is_met(self, point: OperatingPoint) -> bool:
        return True

    def choose(self, rows: ScoredRows) -> Choice:
        point = OperatingPoint.at(rows.ranking, rows.ranking.threshold(self.pick_among(rows)))
        return Choice(point.threshold, self.is_met(point), self.evidence(point, rows))

    def evidence(self, point: OperatingPoint, rows: ScoredRows) -> str:
        unseen = cross_validate(
            self,
            rows.scores,
            rows.positive,
            high_first=rows.high_first,
            groups=rows.groups,
            predicted=rows.predicted,
        )
        if not unseen.flagged or not unseen.positives:
            return ""
        return (
            "The threshold was picked on the rows that it is shown on, which can flatter it. "
            f"Cross-validated, this goal has precision {percent(unseen.precision.value)} and recall "
            f"{percent(unseen.recall.value)}."
        )


@dataclass(frozen=True)
class TargetPrecision(CountingGoal):
    """Catch the most while at least this share of the flagged rows is positive.

    Example:
        >>> review.decide(TargetPrecision(0.7)).goal
        'At least 70% of the checked rows are mistakes'
    """

    precision: float

    def __post_init__(self) -> None:
        check_share("The target precision", self.precision)

    def pick(self, ranking: Ranking) -> int:
        precision = ratio(ranking.caught, ranking.flagged, -1.0)
        good_enough = precision >= min(self.precision, precision.max())
        return int(np.where(good_enough, ranking.caught, -1).argmax())

    def describe(self, positives: str = "mistakes") -> str:
        return f"At least {exact_percent(self.precision)} of the checked rows are {positives}"

    def is_met(self, point: OperatingPoint) -> bool:
        return point.precision.value >= self.precision


@dataclass(frozen=True)
class TargetRecall(CountingGoal):
    """Flag the fewest rows that hold this share of the positives.

    Example:
        >>> review.decide(TargetRecall(0.8)).goal
        'Catch at least 80% of the mistakes'
    """

    recall: float

    def __post_init__(self) -> None:
        check_share("The target recall", self.recall)

    def pick(self, ranking: Ranking) -> int:
        return int((ratio(ranking.caught, ranking.caught[-1:], 1.0) >= self.recall).argmax())

    def describe(self, positives: str = "mistakes") -> str:
        return f"Catch at least {exact_percent(self.recall)} of the {positives}"


@dataclass(frozen=True)
class BestF(CountingGoal):
    """The highest F-beta: recall counts `beta` times as much as precision.

    Example:
        >>> review.decide(BestF(beta=2)).threshold() >= review.decide(BestF(beta=0.5)).threshold()
        True
    """

    beta: float = 1.0

    def __post_init__(self) -> None:
        if not 1e-6 <= self.beta <= 1e6:
            raise InputError(f"Beta must be a positive number such as 0.5, 1 or 2, but is {self.beta}.")

    def pick(self, ranking: Ranking) -> int:
        return int(ratio(ranking.caught, self.beta**2 * ranking.positives + ranking.flagged, 0.0).argmax())

    def describe(self, positives: str = "mistakes") -> str:
        return f"The best balance of precision and recall (F{self.beta:g})"


@dataclass(frozen=True, kw_only=True)
class Budget(CountingGoal):
    """Flag as many rows as the budget allows: either a `count` or a `share` of the rows.

    Example:
        >>> len(review.decide(Budget(share=0.1)).rows_to_check())
        40
    """

    population = "checkable"
    needs_positives = False

    count: int | None = None
    share: float | None = None

    def __post_init__(self) -> None:
        if (self.count is None) == (self.share is None):
            raise InputError("Give the review budget either as a count or as a share of the rows.")
        if self.share is not None:
            check_share("The review budget", self.share)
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

    def evidence(self, point: OperatingPoint, rows: ScoredRows) -> str:
        """A budget looks at no label, so nothing can flatter it."""
        return ""

    def allowed(self, rows: int) -> int:
        # The rounding keeps 29% of 100 rows from becoming 28.
        return int(self.count or 0) if self.share is None else math.floor(round(self.share * rows, 6))


@dataclass(frozen=True)
class LowestCost(CountingGoal):
    """Each flagged row costs `review_cost`, and each positive that is let through costs `miss_cost`.

    `miss_cost_by_class` gives a miss another cost for some predicted classes. There is still one threshold.

    Example:
        >>> review.decide(LowestCost(review_cost=1, miss_cost=10)).goal
        'The lowest cost, at 1 a check and 10 a miss'
    """

    review_cost: float
    miss_cost: float
    miss_cost_by_class: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not (0 <= self.review_cost < math.inf and 0 <= self.miss_cost < math.inf):
            raise InputError(f"Costs must be zero or more, but are {self.review_cost} and {self.miss_cost}.")
        by_class = {str(name): float(cost) for name, cost in dict(self.miss_cost_by_class).items()}
        if not all(0 <= cost < math.inf for cost in by_class.values()):
            raise InputError(f"Costs must be zero or more, but those of the classes are {by_class}.")
        object.__setattr__(self, "miss_cost_by_class", by_class)

    def cost(self, flagged: Ints | int, missed: Ints | int) -> Floats:
        return np.multiply(flagged, float(self.review_cost)) + np.multiply(missed, float(self.miss_cost))

    def pick(self, ranking: Ranking) -> int:
        return int(self.cost(ranking.flagged, ranking.positives - ranking.caught).argmin())

    def pick_among(self, rows: ScoredRows) -> int:
        return int(self.totals(rows)[rows.ranking.flagged].argmin())

    def totals(self, rows: ScoredRows) -> Floats:
        """(n + 1,) the total cost when the first 0, 1, 2 and so on of the ranked rows are flagged."""
        order = np.argsort(-rows.scores if rows.high_first else rows.scores, kind="stable")
        misses = (self._miss_costs(rows) * rows.positive)[order]
        return np.arange(len(order) + 1) * float(self.review_cost) + np.r_[misses[::-1].cumsum()[::-1], 0]

    def _miss_costs(self, rows: ScoredRows) -> Floats | float:
        if not self.miss_cost_by_class:
            return float(self.miss_cost)
        if rows.predicted is None:
            raise InputError("Costs for each class are for the classifier's mistakes. Use one cost here.")
        classes = list(rows.predicted.categories)
        if unknown := [name for name in self.miss_cost_by_class if name not in classes]:
            raise InputError(f"There is no class {listed(unknown)}. Choose from {listed(classes, 12)}.")
        costs = [self.miss_cost_by_class.get(name, self.miss_cost) for name in classes]
        return np.array(costs, dtype=float)[rows.predicted.codes]

    def describe(self, positives: str = "mistakes") -> str:
        words = f"The lowest cost, at {amount(self.review_cost)} a check and {amount(self.miss_cost)} a miss"
        others = [
            f"{amount(cost)} where {quoted(name)} is predicted"
            for name, cost in self.miss_cost_by_class.items()
        ]
        return f"{words} ({', '.join(others)})" if others else words

    def evidence(self, point: OperatingPoint, rows: ScoredRows) -> str:
        here, nothing, everything = map(amount, self.totals(rows)[[point.flagged, 0, -1]].tolist())
        return (
            f"On the evaluated rows it costs {here}, against {nothing} for checking nothing and {everything} "
            f"for checking everything. {super().evidence(point, rows)}"
        )


@dataclass(frozen=True)
class FalseAlarmRate(CountingGoal):
    """Flag as many rows as possible, but at most this share of the negatives.

    Example:
        >>> decision.with_goal(FalseAlarmRate(0.05), "ood").describe("ood")
        'This threshold catches ... and flags 5.0% of the ordinary rows.'
    """

    needs_positives = False

    rate: float

    def __post_init__(self) -> None:
        check_share("The false-alarm rate", self.rate)

    def pick(self, ranking: Ranking) -> int:
        false_alarms = ranking.flagged - ranking.caught
        rates = ratio(false_alarms, false_alarms[-1:], 0.0)
        return max(int(np.searchsorted(rates, self.rate, side="right")) - 1, 0)

    def is_met(self, point: OperatingPoint) -> bool:
        return not point.false_alarm_rate.value > self.rate

    def describe(self, positives: str = "mistakes") -> str:
        return f"Flag at most {exact_percent(self.rate)} of the rows that are not {positives}"


def cross_validate(
    goal: CountingGoal,
    scores: Floats,
    positive: Bools,
    *,
    high_first: bool = False,
    groups: Ints | None = None,
    predicted: pd.Categorical | None = None,
) -> OperatingPoint:
    """The counts when each row meets a threshold that `goal` picked on other rows. Its threshold is NaN."""
    rows, folds = (
        ScoredRows(scores, positive, high_first, predicted=predicted),
        deal(len(scores), groups, FOLDS),
    )
    flagged = caught = 0
    for fold in range(FOLDS):
        seen, unseen = rows.take(folds != fold), rows.take(folds == fold)
        point = OperatingPoint.at(unseen.ranking, seen.ranking.threshold(goal.pick_among(seen)))
        flagged, caught = flagged + point.flagged, caught + point.caught
    return OperatingPoint(math.nan, len(scores), int(positive.sum()), flagged, caught)


def check_share(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{name} must lie between 0 and 1, but is {value}. For 80%, give 0.8.")
