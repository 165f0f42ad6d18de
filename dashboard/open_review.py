"""A finished review, with what its visitor has decided and asked for since."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Self
from uuid import uuid4

from dashboard.draft import Draft
from dashboard.loading import load_models
from red_core._utils.jobs import Job
from red_core._utils.progress import Progress, portion
from red_core.evaluation.goals import Goal, LowestCost
from red_core.evaluation.guarantees import Certified, LowestCertified
from red_core.review._views.queue import QueueFilter
from red_core.review._views.targets import Target
from red_core.review.decision import Decision
from red_core.review.goals import Outcome
from red_core.review.result import Review, ReviewSettings

if TYPE_CHECKING:
    from red_core.review.comparison import Comparison

_GUARANTEE = "Last guarantee"
_QUICK_CELLS = 500_000


@dataclass(eq=False)
class OpenReview:
    """It exists only after `load_models`, so its methods may import the slow modules.

    Attributes:
        outcomes: What came of the last goal, under its target, until the rule is changed by hand.
        asked: That goal.
        changes: How often the rule has changed. The goal's form starts afresh each time.
        costs: The last that were entered. They stay on show while the threshold is moved by hand.
        group_column: The column whose groups the Threshold page and the report set side by side.
        queue_filter: Which rows the Errors page lists.
        listed_filter: The last filter that was on show there. Another page may have set a new one since.
        selection: The rows picked in the scatter. The chart itself forgets them whenever it is redrawn.
        key: Sets this review's widgets apart from those of any other.
    """

    draft: Draft
    review: Review
    decision: Decision
    outcomes: dict[Target, Outcome] = field(default_factory=dict)
    asked: Goal | None = None
    changes: int = 0
    costs: LowestCost | None = None
    group_column: str | None = None
    queue_filter: QueueFilter = field(default_factory=QueueFilter)
    listed_filter: QueueFilter | None = None
    selection: tuple[int, ...] = ()
    comparison: Comparison | None = None
    comparing: Job | None = None
    key: str = field(default_factory=lambda: uuid4().hex)

    @classmethod
    def fit(cls, draft: Draft, settings: ReviewSettings, progress: Progress) -> Self:
        load_models()
        from red_core.review.run import run_review

        assert draft.predictions is not None
        review = run_review(draft.predictions, settings, portion(progress, 0, 0.96))
        progress(0.96, "Comparing RED with the classifier's confidence")
        review.verdict()
        return cls(draft, review, review.decide())

    @property
    def has_features(self) -> bool:
        return self.review.predictions.features.shape[1] > 0

    def revised(self, draft: Draft, review: Review, decision: Decision) -> OpenReview:
        """With other words or another ranking for the same fit, and all that was entered for it."""
        return OpenReview(
            draft,
            review,
            decision,
            costs=self.costs,
            group_column=self.group_column,
            queue_filter=self.queue_filter,
            listed_filter=self.listed_filter,
        )

    def inherit_notes(self, earlier: OpenReview) -> None:
        """From a review of the same rows. What its guarantees have spent stays spent."""
        self.inherit_spending(earlier)
        if self._has_rows_of(earlier):
            self.decision = replace(self.decision, notes=self.decision.notes or earlier.decision.notes)

    def inherit_spending(self, other: OpenReview) -> None:
        asks = dict(other.decision.asks) | dict(self.decision.asks)
        if len(asks) > len(self.decision.asks) and self._has_rows_of(other):
            self.decision = replace(self.decision, asks=tuple(asks.items()))

    def _has_rows_of(self, other: OpenReview) -> bool:
        return other.review.predictions.digest == self.review.predictions.digest

    def filter_queue(self, only: QueueFilter) -> None:
        """From the Errors page itself."""
        self.queue_filter = self.listed_filter = only

    def write_notes(self, notes: str) -> None:
        self.decision = self.decision.with_notes(notes)

    def move(self, target: Target, threshold: float) -> None:
        self._decide(self.decision.moved(threshold, target))

    def check_unusual(self, check: bool) -> None:
        self._decide(self.decision.checking_unusual(check))

    def pursue(self, goal: Goal, target: Target, origin: str | None) -> None:
        outcome = self.decision.attempt(goal, target, origin)
        if outcome.has_nearest:
            self._decide(outcome.decision)
        else:
            self.decision = outcome.decision
        self.outcomes, self.asked = {target: outcome}, goal

    def goal_in_force(self, target: Target) -> Goal | None:
        """None for a threshold that was set by hand."""
        aim = self.decision.aim if target == "error" else dict(self.decision.unusual_aims).get(target)
        return aim.goal() if aim else None

    @property
    def is_certified(self) -> bool:
        return isinstance(self.goal_in_force("error"), Certified | LowestCertified)

    def pin(self, name: str, target: Target) -> None:
        self.decision = self.decision.pin(name, target)

    def use_pin(self, name: str) -> None:
        self._decide(self.decision.use_pin(name))

    def unpin(self, name: str) -> None:
        self.decision = self.decision.unpin(name)

    def _decide(self, decision: Decision) -> None:
        if self.is_certified and decision.goal != self.decision.goal:  # a slip of the hand must not lose it
            is_pinned = any(pin.goal == self.decision.goal for pin in self.decision.pins)
            decision = decision if is_pinned else decision._with_pins(self.decision.pin(_GUARANTEE).pins)
        self.decision, self.outcomes, self.changes = decision, {}, self.changes + 1

    def compare(self, keys: Sequence[str] = ()) -> None:
        """Start on the quick detectors, or add those of `keys` to the comparison."""
        if self.comparing and self.comparing.running:
            return
        work = partial(self.review.compare, keys if self.comparison else None, beside=self.comparison)
        self.comparing = Job(work, partial(setattr, self, "comparison"))

    def stop_comparing(self) -> None:
        if self.comparing:
            self.comparing.cancel()

    @property
    def report_compares(self) -> bool:
        """A download cannot wait for a long comparison, so on large data it needs one that has been run."""
        data = self.review.predictions
        return self.comparison is not None or data.features.size + data.proba.size <= _QUICK_CELLS

    def report(self) -> str:
        if self.report_compares:
            self.comparison = self.comparison or self.review.compare()
        return str(self.decision.report(comparison=self.comparison, by=self.group_column))

    def saved(self) -> bytes:
        file = io.BytesIO()
        self.decision.save(file)
        return file.getvalue()
