"""What a saved detector remembers of the review that it came from."""

from dataclasses import dataclass
from typing import Any


def with_condition(goal: str) -> str:
    """Version 1 files state a guarantee without its condition."""
    if goal.startswith("Certified: ") and goal.endswith("rows are wrong"):
        return f"{goal}, as long as new rows are like the tested ones and the labels are right"
    return goal


@dataclass(frozen=True)
class Deployment:
    """The rates are those of the review's held-out rows, for comparison with a new file.

    Attributes:
        roles: `Roles.to_json()` of the reviewed file.
        goal: The goal behind the threshold, in words.
        source: The name of the reviewed file.
        check_rate: The share of rows to check. None in a version 1 file.
    """

    roles: dict[str, Any]
    goal: str
    source: str
    flag_rate: float
    ood_rate: float
    adversarial_rate: float
    accuracy: float
    check_rate: float | None = None
