"""What scoring a file found, beside what the review found."""

import math
from dataclasses import astuple, dataclass
from typing import Any

import pandas as pd

from red_core._utils.wording import counted, percent
from red_core.data.notices import Notice
from red_core.detectors._storage import Deployment

ACCURACY_CAVEAT = (
    "The estimated accuracy is the mean score, and no label was used. It holds while the new rows are "
    "like the reviewed ones, and it cannot see a change in what the right answer is. Label a sample to be "
    "sure."
)
SOFT_TARGETS_CAVEAT = (
    "The accuracy is not estimated: with soft targets, the score is no probability of being right."
)


@dataclass(frozen=True)
class Tally:
    """Counts of rows, which add up over blocks. `predicted` counts those with outputs, scored or not."""

    rows: int = 0
    scored: int = 0
    flagged: int = 0
    ood: int = 0
    adversarial: int = 0
    expected_right: float = 0.0
    predicted: int = 0
    to_check: int = 0

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Tally":
        return cls(
            len(rows),
            int(rows["red_score"].count()),
            int(rows["red_flagged"].sum()),
            int((rows["red_diagnosis"] == "ood").sum()),
            int((rows["red_diagnosis"] == "adversarial").sum()),
            float(rows["red_score"].clip(0, 1).sum()),
            int(rows["red_check"].count()),
            int(rows["red_check"].sum()),
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True)
class ScoreSummary(Tally):
    """Rates are shares of the scored rows, or NaN if there are none. A review leaves `review` behind."""

    review: Deployment | None = None
    notices: tuple[Notice, ...] = ()
    soft_targets: bool = False

    @property
    def check_rate(self) -> float:
        return self.to_check / self.predicted if self.predicted else math.nan

    @property
    def flag_rate(self) -> float:
        return self._share(self.flagged)

    @property
    def ood_rate(self) -> float:
        return self._share(self.ood)

    @property
    def adversarial_rate(self) -> float:
        return self._share(self.adversarial)

    @property
    def estimated_accuracy(self) -> float:
        """See `caveat`."""
        return math.nan if self.soft_targets else self._share(self.expected_right)

    @property
    def caveat(self) -> str:
        return SOFT_TARGETS_CAVEAT if self.soft_targets else ACCURACY_CAVEAT

    def sentence(self) -> str:
        unscored = f" Another {self.rows - self.scored:,} could not be scored." * (self.scored < self.rows)
        return (
            f"Scored {counted(self.scored, 'row')}.{unscored} "
            f"Rows to check: {self.to_check:,} ({percent(self.check_rate, 1)})."
        )

    def comparison(self) -> pd.DataFrame:
        """The rates as text, with a row for each."""
        now = (self.check_rate, self.flag_rate, self.ood_rate, self.adversarial_rate, self.estimated_accuracy)
        columns = {
            "Rate": ["Rows to check", "Low score", "Out-of-distribution", "Adversarial", "Accuracy"],
            "New rows": [percent(rate, 1) for rate in now],
        }
        columns["New rows"][-1] += " (estimated)" * (not self.soft_targets)
        if then := self.review:
            rates = (then.check_rate, then.flag_rate, then.ood_rate, then.adversarial_rate, then.accuracy)
            columns["At review"] = [percent(math.nan if rate is None else rate, 1) for rate in rates]
        return pd.DataFrame(columns)

    def to_json(self) -> dict[str, Any]:
        rates = ("check_rate", "flag_rate", "ood_rate", "adversarial_rate")
        return {
            "rows": self.rows,
            "scored_rows": self.scored,
            "flagged_rows": self.flagged,
            "rows_to_check": self.to_check,
            **{name: _defined(getattr(self, name)) for name in (*rates, "estimated_accuracy")},
            "caveat": self.caveat,
            "at_review": self.review
            and {name: _defined(getattr(self.review, name)) for name in (*rates, "accuracy")},
            "notices": [str(notice) for notice in self.notices],
            "notice_codes": [notice.code for notice in self.notices],
        }

    def _share(self, amount: float) -> float:
        return amount / self.scored if self.scored else math.nan


def drift_notices(tally: Tally, review: Deployment | None) -> list[Notice]:
    """Warn where a rate has more than doubled, by more than two points and more than chance would allow."""
    if review is None or not tally.scored:
        return []
    notices = []
    for count, before, what in (
        (tally.ood, review.ood_rate, "are out-of-distribution"),
        (tally.adversarial, review.adversarial_rate, "have outputs that contradict their features"),
        (tally.flagged, review.flag_rate, "have a low score"),
    ):
        rate, by_chance = count / tally.scored, 3 * math.sqrt(max(before, 0.01) / tally.scored)
        if count >= 5 and rate - before > max(before, 0.02, by_chance):
            notices.append(
                Notice(
                    "drift",
                    f"{percent(rate, 1)} of the new rows {what}, against {percent(before, 1)} at review.",
                    "The data has changed, so the review's figures and the estimate may not hold.",
                    "Check the export's units. If the change is real, label a sample and review again.",
                    "warning",
                )
            )
    return notices


def _defined(rate: float | None) -> float | None:
    return None if rate is None or math.isnan(rate) else rate
