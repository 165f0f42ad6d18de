"""Goals and pins as plain values, so that a decision can be saved with them."""

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal, Self

from red_core.detectors.diagnosis import Thresholds
from red_core.evaluation import goals, guarantees

_KINDS: dict[str, Callable[..., goals.Goal]] = {
    kind.__name__: kind
    for kind in (
        goals.TargetPrecision,
        goals.TargetRecall,
        goals.BestF,
        goals.Budget,
        goals.LowestCost,
        goals.FalseAlarmRate,
        guarantees.Certified,
        guarantees.LowestCertified,
    )
}
_BY_CLASS = "miss_cost_by_class"


@dataclass(frozen=True)
class Aim:
    """One of the project's goals: the name of its class, and its arguments."""

    kind: str
    numbers: tuple[tuple[str, float], ...]
    class_costs: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise ValueError(f"{self.kind[:40]!r} is no goal")
        self.goal()

    @classmethod
    def of(cls, goal: goals.Goal) -> Self | None:
        """None for a goal of the user's own."""
        if _KINDS.get(type(goal).__name__) is not type(goal) or not is_dataclass(goal):
            return None
        given = {field.name: getattr(goal, field.name) for field in fields(goal)}
        class_costs = tuple(given.pop(_BY_CLASS, {}).items())
        numbers = tuple((name, float(value)) for name, value in given.items() if value is not None)
        return cls(type(goal).__name__, numbers, class_costs)

    def goal(self) -> goals.Goal:
        arguments: dict[str, Any] = dict(self.numbers)
        return _KINDS[self.kind](
            **arguments | ({_BY_CLASS: dict(self.class_costs)} if self.class_costs else {})
        )


@dataclass(frozen=True)
class Pin:
    """A decision's rule as it stood, under a name. `target` says which of its thresholds was pinned.

    Example:
        >>> review.decide(Budget(count=60)).pin("Two checkers").pins[0].goal
        'Check at most 60 rows'
    """

    name: str
    target: Literal["error", "ood", "adversarial"]
    thresholds: Thresholds
    goal: str
    evidence: str = ""
    before_budget: tuple[float, float] | None = None
    aim: Aim | None = None

    @property
    def threshold(self) -> float:
        """The one that was pinned.

        >>> decision.moved(0.5).pin().pins[0].threshold
        0.5
        """
        return float(getattr(self.thresholds, self.target))
