"""What a review decided."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from red_core.detectors.deployment import with_condition
from red_core.detectors.diagnosis import Thresholds
from red_core.errors import InputError
from red_core.review._views.targets import Target

BY_HAND = "Set by hand"


@dataclass(frozen=True)
class Decision:
    """The thresholds, the goal behind them in words, and what the meeting wants on record.

    Attributes:
        goal: Why the error threshold is where it is.
        pinned: Other error thresholds to compare it with.
        evidence: What the goal is expected to deliver on new rows, or what its guarantee rests on.
        before_budget: The OOD and adversarial thresholds, if a small budget has raised them. They return
            when the budget is no longer the goal.
    """

    thresholds: Thresholds
    goal: str = BY_HAND
    pinned: tuple[float, ...] = ()
    notes: str = ""
    evidence: str = ""
    before_budget: tuple[float, float] | None = None

    def threshold(self, target: Target = "error") -> float:
        return float(getattr(self.thresholds, _field(target)))

    def moved(self, threshold: float, target: Target = "error") -> Self:
        """With one threshold set by hand. A goal's words hold only for the rule that the goal chose."""
        if not math.isfinite(threshold):
            raise InputError(f"A threshold must be a finite number, but is {threshold}.")
        if threshold == self.threshold(target):
            return self
        changes_rule = _field(target) == "error" or self.thresholds.check_unusual
        start = self.without_goal() if changes_rule else self
        change: dict[str, Any] = {_field(target): float(threshold)}
        return replace(start, thresholds=replace(start.thresholds, **change))

    def checking_unusual(self, check: bool) -> Self:
        """With OOD and adversarial rows sent to a person whatever their score, or not."""
        if check == self.thresholds.check_unusual:
            return self
        start = self.without_goal()
        return replace(start, thresholds=replace(start.thresholds, check_unusual=bool(check)))

    def without_goal(self) -> Self:
        ood, adversarial = self.before_budget or (self.thresholds.ood, self.thresholds.adversarial)
        thresholds = replace(self.thresholds, ood=ood, adversarial=adversarial)
        return replace(self, thresholds=thresholds, goal=BY_HAND, evidence="", before_budget=None)

    def pin(self) -> Self:
        """With the present error threshold among the pinned ones."""
        return replace(self, pinned=tuple(sorted({*self.pinned, self.thresholds.error})))

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"pinned": list(self.pinned)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        # A version 1 decision was made without the unusual rows, and its goal holds for that rule.
        thresholds = Thresholds.from_json({"check_unusual": False} | stored["thresholds"])
        pinned = tuple(float(value) for value in stored["pinned"])
        before = stored.get("before_budget")
        return cls(
            thresholds,
            with_condition(str(stored["goal"])),
            pinned,
            str(stored["notes"]),
            str(stored["evidence"]),
            before and (float(before[0]), float(before[1])),
        )


def _field(target: Target) -> str:
    return "error" if target == "success" else target
