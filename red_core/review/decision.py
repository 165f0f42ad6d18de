"""What a review decided, and all that can be taken away from it.

The methods import their work on use, since that work in turn takes a `Decision`.
"""

from __future__ import annotations

import math
import os
from dataclasses import InitVar, dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from red_core._utils.files import TABLE_SUFFIXES, atomic_output, refuse_to_replace_data
from red_core.detectors.diagnosis import Thresholds
from red_core.errors import InputError
from red_core.review._views.targets import Target, require_target
from red_core.review.result import RankBy, Review

if TYPE_CHECKING:
    import pandas as pd

    from red_core._utils.archive import Destination
    from red_core.detectors.red import RED
    from red_core.evaluation.goals import Goal
    from red_core.review.comparison import Comparison
    from red_core.review.goals import Outcome
    from red_core.review.plots import Plots

BY_HAND = "Set by hand"


@dataclass(frozen=True)
class Decision:
    """The rule that sends rows to a person, the goal behind it, and what the meeting wants on record.

    It is bound to its review, and never changes: each method that changes something returns a new one.

    Attributes:
        goal: Why the error threshold is where it is.
        pinned: Other error thresholds to compare it with.
        evidence: What the goal is expected to deliver on new rows, or what its guarantee rests on.
        before_budget: The OOD and adversarial thresholds, if a small budget has raised them. They return
            when the budget is no longer the goal.

    Example:
        >>> decision = review.decide(Budget(count=60))
        >>> decision.goal, len(decision.rows_to_check())
        ('Check at most 60 rows', 60)
    """

    thresholds: Thresholds
    goal: str = BY_HAND
    pinned: tuple[float, ...] = ()
    notes: str = ""
    evidence: str = ""
    before_budget: tuple[float, float] | None = None
    review: InitVar[Review | None] = None  # no field, so that it is neither compared, copied nor saved

    def __post_init__(self, review: Review | None) -> None:
        object.__setattr__(self, "review", review)

    def threshold(self, target: Target = "error") -> float:
        """That of "error", "ood" or "adversarial".

        >>> decision.moved(0.5).threshold()
        0.5
        """
        return float(getattr(self.thresholds, _field(target)))

    def describe(self, target: Target = "error", origin: str | None = None) -> str:
        """What the threshold buys, in a sentence.

        >>> decision.describe()
        'Checking ... rows (...%) catches ...% of the mistakes; ...% of the checked rows are wrong.'
        """
        from red_core.review._views.operating import describe_threshold

        return describe_threshold(self._bound, self, target, origin)

    def summary(self) -> dict[str, Any]:
        """Every figure, as `red-review fit --json` prints them. A rate has `value`, `low` and `high`.

        >>> review.decide(TargetRecall(0.8)).summary()["decision"]["recall"]["value"] >= 0.8
        True
        """
        from red_core.review._views.summary import summarise

        return summarise(self._bound, self)

    def with_goal(self, goal: Goal, target: Target = "error", origin: str | None = None) -> Decision:
        """With one threshold set from a goal. One that cannot be met gives the nearest, and a warning.

        Raises:
            GoalNotMet: There is no nearest, as when a guarantee is refused.

        >>> decision.with_goal(FalseAlarmRate(0.05), "ood").threshold("ood") < decision.threshold("ood")
        True
        """
        return self.attempt(goal, target, origin)._accepted()

    def attempt(self, goal: Goal, target: Target = "error", origin: str | None = None) -> Outcome:
        """`with_goal` that neither warns nor raises, but says what came of it.

        >>> outcome = decision.attempt(Certified(max_error_rate=0.001))
        >>> outcome.reached, outcome.decision == decision
        (False, True)
        """
        from red_core.review.goals import apply_goal

        if target == "success":
            raise InputError("A goal is about the rows to check. Use the target 'error'.")
        if _field(target) != "error" and getattr(goal, "population", None) == "certifiable":
            raise InputError("A guarantee sets the error threshold. For unusual rows, use FalseAlarmRate.")
        return apply_goal(self._bound, self, goal, target, origin)

    def moved(self, threshold: float, target: Target = "error") -> Self:
        """With one threshold set by hand. A goal's words hold only for the rule that the goal chose.

        >>> decision.moved(0.5).goal
        'Set by hand'
        """
        if not math.isfinite(threshold):
            raise InputError(f"A threshold must be a finite number, but is {threshold}.")
        if threshold == self.threshold(target):
            return self
        changes_rule = _field(target) == "error" or self.thresholds.check_unusual
        start = self._without_goal() if changes_rule else self
        change: dict[str, Any] = {_field(target): float(threshold)}
        return replace(start, thresholds=replace(start.thresholds, **change))

    def checking_unusual(self, check: bool) -> Self:
        """With OOD and adversarial rows sent to a person whatever their score, or not.

        >>> bool(decision.checking_unusual(False).rows_to_check()["red_flagged"].all())
        True
        """
        if check == self.thresholds.check_unusual:
            return self
        start = self._without_goal()
        return replace(start, thresholds=replace(start.thresholds, check_unusual=bool(check)))

    def ranked_by(self, score: RankBy) -> Decision:
        """The best F1 by the other score, as in `Review.ranked_by`. The notes and the unusual rows stay.

        >>> decision.ranked_by("confidence").rows_to_check()["red_confidence"].is_monotonic_increasing
        True
        """
        from red_core.evaluation.goals import BestF

        if (review := self._bound.ranked_by(score)) is self._bound:
            return self
        return replace(self._without_goal(), review=review, pinned=()).attempt(BestF()).decision

    def pin(self) -> Self:
        """With the present error threshold among the pinned ones, which the report sets side by side.

        >>> decision.moved(0.5).pin().moved(0.7).pinned
        (0.5,)
        """
        return replace(self, pinned=tuple(sorted({*self.pinned, self.thresholds.error})))

    def with_notes(self, notes: str) -> Self:
        """With notes for the report and the saved review.

        >>> "Agreed for the pilot." in decision.with_notes("Agreed for the pilot.").report()
        True
        """
        return replace(self, notes=str(notes or ""))

    def scored_rows(self) -> pd.DataFrame:
        """Every input row, in order, with the `red_` columns after the user's own, and a DataFrame's index.

        >>> decision.scored_rows()[["red_score", "red_check", "red_reason"]].shape
        (400, 3)
        """
        from red_core.review.exports import scored_rows

        return self._with_frame_index(scored_rows(self._bound, self))

    def rows_to_check(self) -> pd.DataFrame:
        """The queue: those of `scored_rows` that a person checks, most doubtful first.

        >>> decision.rows_to_check()["red_score"].is_monotonic_increasing
        True
        """
        from red_core.review.exports import rows_to_check

        return self._with_frame_index(rows_to_check(self._bound, self))

    @property
    def plot(self) -> Plots:
        """The figures, with this decision's thresholds drawn in.

        >>> figure = decision.plot.pr_curve()
        """
        from red_core.review.plots import Plots

        return Plots(self._bound, self)

    def report(
        self, path: str | os.PathLike[str] | None = None, comparison: Comparison | None = None
    ) -> str | None:
        """Write the HTML report. Without a path, return it as text.

        >>> decision.report("report.html", review.compare())
        """
        from red_core.reporting.report import render_report

        refuse_to_replace_data(path, (*TABLE_SUFFIXES, ".red", ".redreview"))
        page = render_report(self._bound, self, comparison)
        if path is None:
            return page
        with atomic_output(path) as partial:
            partial.write_text(page, encoding="utf-8", errors="replace")
        return None

    def detector(self) -> RED:
        """The detector for new rows, with these thresholds and the file's column roles.

        >>> decision.detector().save("model.red")
        """
        from red_core.review.deploy import deploy

        return deploy(self._bound, self)

    def save(self, destination: Destination) -> None:
        """Write the whole review with this decision, all its data included, for `load_review`.

        >>> decision.save("meeting.redreview")
        """
        from red_core.review.storage import save_review

        save_review(self._bound, self, destination)

    def __repr__(self) -> str:
        buys = f" {self.describe()}" if vars(self)["review"] else ""
        return f"<Decision at {self.thresholds.error}: {self.goal}.{buys}>"

    def _repr_html_(self) -> str:
        from red_core.reporting._notebook import decision_summary

        return decision_summary(self._bound, self)

    @property
    def _bound(self) -> Review:
        if (review := vars(self)["review"]) is None:
            raise InputError("This decision belongs to no review. Make it with `review.decide()`.")
        return review

    def _with_frame_index(self, rows: pd.DataFrame) -> pd.DataFrame:
        """pandas assigns by index, so any other would put scores on the wrong rows of the user's frame."""
        index = self._bound.predictions.frame_index
        if index is None:
            return rows
        return rows.drop(columns=[name for name in rows if name in index.names]).set_axis(
            index[rows.index.to_numpy()]
        )

    def _for(self, review: Review) -> Self:
        """Bound to `review`. A goal that was met on another review's scores is not claimed for these."""
        own = vars(self)["review"] or review
        is_same = own is review or own.rows[["score", "wrong"]].equals(review.rows[["score", "wrong"]])
        return replace(self if is_same else self._without_goal(), review=review)

    def _without_goal(self) -> Self:
        ood, adversarial = self.before_budget or (self.thresholds.ood, self.thresholds.adversarial)
        thresholds = replace(self.thresholds, ood=ood, adversarial=adversarial)
        return replace(self, thresholds=thresholds, goal=BY_HAND, evidence="", before_budget=None)


def _field(target: Target) -> str:
    require_target(target)
    return "error" if target == "success" else target
