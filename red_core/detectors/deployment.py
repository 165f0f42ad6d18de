"""What a saved detector remembers of the review that it came from."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Deployment:
    """The rates are those of the review's held-out rows, for comparison with a new file.

    Attributes:
        roles: `Roles.to_json()` of the reviewed file.
        goal: The goal behind the threshold, in words.
        source: The name of the reviewed file.
        check_rate: The share of rows to check. None in a version 1 file.
    """

    roles: dict[str, Any] = field(repr=False)
    goal: str
    source: str
    flag_rate: float
    ood_rate: float
    adversarial_rate: float
    accuracy: float
    check_rate: float | None = None

    def __post_init__(self) -> None:
        rates = (self.flag_rate, self.ood_rate, self.adversarial_rate, self.accuracy, self.check_rate or 0)
        if any(rate < 0 or rate > 1 for rate in rates):
            raise ValueError("a rate lies outside 0 to 1")
