"""What a review decided, and all that can be taken away from it.

The methods import their work on use, since that work in turn takes a `Decision`.
"""

from __future__ import annotations

import math
import os
from dataclasses import InitVar, dataclass, field, replace
from itertools import chain, count
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any, Literal, Self

from red_core._utils.files import TABLE_SUFFIXES, atomic_output, refuse_to_replace_data
from red_core._utils.wording import listed, quoted
from red_core.detectors.diagnosis import Thresholds
from red_core.errors import InputError
from red_core.review._aims import Aim, Pin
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
        kept: The names and the goals of the pins. Read them from `pins`.
        aim: The goal itself, for the dashboard's form.
        asks: Each guarantee that was asked for so far, with the confidence that it spent.
        unusual_aims: The goals of the OOD and the adversarial threshold, where a goal set them.
        shelved: The pins of the score that does not rank the rows now.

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
    kept: tuple[Pin, ...] = ()
    aim: Aim | None = field(default=None, compare=False)
    asks: tuple[tuple[str, float], ...] = field(default=(), compare=False)
    unusual_aims: tuple[tuple[str, Aim], ...] = field(default=(), compare=False)
    shelved: tuple[Pin, ...] = field(default=(), compare=False)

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
        return replace(start, thresholds=replace(start.thresholds, **change))._aiming(target, None)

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

        Each score has its own pins, which return with it.

        >>> decision.ranked_by("confidence").rows_to_check()["red_confidence"].is_monotonic_increasing
        True
        """
        from red_core.evaluation.goals import BestF

        if (review := self._bound.ranked_by(score)) is self._bound:
            return self
        own = tuple(pin for pin in self.pins if pin.target == "error")
        unusual = (pin for pin in self.pins if pin.target != "error")
        switched = self._without_goal()._with_pins((*self.shelved, *unusual))
        return replace(switched, review=review, shelved=own).attempt(BestF()).decision

    def pin(self, name: str = "", target: Target = "error") -> Self:
        """With the present threshold and its goal among the pins, which the report sets side by side.

        A pin of that name, or of the very same rule, is replaced. The default name is the next free letter.

        >>> decision.moved(0.5).pin().moved(0.7).pinned
        (0.5,)
        """
        kind, name = _field(target), " ".join(name.split())
        while any(other.name == name and other.target != kind for other in (*self.pins, *self.shelved)):
            name += f" ({kind})"
        aim = dict(self.unusual_aims).get(kind)
        pin = Pin(
            name, kind, self.thresholds, aim.goal().describe("unusual rows") if aim else BY_HAND, aim=aim
        )
        if kind == "error":
            pin = Pin(name, kind, self.thresholds, self.goal, self.evidence, self.before_budget, self.aim)
        same = [other for other in self.pins if replace(other, name=name) == pin]
        others = [other for other in self.pins if other not in same and other.name != name]
        name = name or (
            same[0].name if same else _next_letter({other.name for other in (*others, *self.shelved)})
        )
        return self._with_pins((*others, replace(pin, name=name)))

    @property
    def pins(self) -> tuple[Pin, ...]:
        """Those of all three thresholds, in the order that they were made.

        >>> [pin.name for pin in decision.pin().moved(0.5).pin("Lean").pins]
        ['A', 'Lean']
        """
        pins = [pin for pin in self.kept if pin.target != "error" or pin.threshold in self.pinned]
        for threshold in self.pinned:  # a program, or an older file, may give bare numbers
            if not any(pin.target == "error" and pin.threshold == threshold for pin in pins):
                rule = replace(self._without_goal().thresholds, error=threshold)
                pins.append(Pin(_next_letter({pin.name for pin in pins}), "error", rule, BY_HAND))
        return tuple(pins)

    def use_pin(self, name: str) -> Self:
        """Back at that pin, with the goal or the guarantee that it had.

        >>> review.decide(Budget(count=60)).pin("Two checkers").moved(0.5).use_pin("Two checkers").goal
        'Check at most 60 rows'
        """
        pin = self._pin_named(name)
        if pin.target != "error":
            return self.moved(pin.threshold, pin.target)._aiming(pin.target, pin.aim)
        return replace(
            self._with_pins(self.pins),
            thresholds=pin.thresholds,
            goal=pin.goal,
            evidence=pin.evidence,
            before_budget=pin.before_budget,
            aim=pin.aim,
        )

    def unpin(self, name: str) -> Self:
        """Without that pin.

        >>> decision.pin("Lean").unpin("Lean").pins
        ()
        """
        gone = self._pin_named(name)
        return self._with_pins(tuple(pin for pin in self.pins if pin != gone))

    def with_notes(self, notes: str) -> Self:
        """With notes for the report and the saved review.

        >>> "Agreed for the pilot." in decision.with_notes("Agreed for the pilot.").report()
        True
        """
        return replace(self, notes=str(notes or ""))

    def by_class(self, which: Literal["predicted", "true"] = "predicted") -> pd.DataFrame:
        """What the rule does to each class: the share checked and the mistakes missed, with intervals.

        >>> int(decision.by_class()["rows"].sum())
        400
        """
        from red_core.review._views.breakdown import by_class

        return by_class(self._bound, self, which)

    def by_group(self, column: str) -> pd.DataFrame:
        """The same for each value of a column of the table. Numbers with many values are cut into ranges.

        >>> len(decision.by_group("x0"))
        5
        """
        from red_core.review._views.breakdown import by_group

        return by_group(self._bound, self, column)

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

    def marked_rows(self, target: Target = "ood") -> pd.DataFrame:
        """Those of `scored_rows` that are beyond the "ood" or the "adversarial" threshold, farthest first.

        >>> set(decision.marked_rows("ood")["red_diagnosis"])
        {'ood'}
        """
        from red_core.review.exports import marked_rows

        if _field(target) == "error":
            raise InputError("Rows are marked as 'ood' or 'adversarial'. For the queue, use `rows_to_check`.")
        return self._with_frame_index(marked_rows(self._bound, self, target))

    @property
    def plot(self) -> Plots:
        """The figures, with this decision's thresholds drawn in.

        >>> figure = decision.plot.pr_curve()
        """
        from red_core.review.plots import Plots

        return Plots(self._bound, self)

    def report(
        self,
        path: str | os.PathLike[str] | None = None,
        comparison: Comparison | None = None,
        by: str | None = None,
    ) -> str | None:
        """Write the HTML report. Without a path, return it as text. `by` adds `by_group` of that column.

        >>> decision.report("report.html", review.compare())
        """
        from red_core.reporting.report import render_report

        refuse_to_replace_data(path, (*TABLE_SUFFIXES, ".red", ".redreview"))
        page = render_report(self._bound, self, comparison, by)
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

    def _aiming(self, target: Target, aim: Aim | None) -> Self:
        aims = tuple(pair for pair in self.unusual_aims if pair[0] != target)
        return replace(self, unusual_aims=(*aims, (target, aim)) if aim else aims)

    def _pin_named(self, name: str) -> Pin:
        named = {pin.name: pin for pin in self.pins}
        if name not in named:
            raise InputError(f"No pin is called {quoted(name)}. The pins are: {listed(named) or 'none'}.")
        return named[name]

    def _with_pins(self, pins: tuple[Pin, ...]) -> Self:
        pinned = sorted({pin.threshold for pin in pins if pin.target == "error"})
        return replace(self, kept=pins, pinned=tuple(pinned))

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
        if is_same:
            return replace(self, review=review)
        kept = tuple(Pin(pin.name, pin.target, pin.thresholds, BY_HAND) for pin in self.kept)
        return replace(self._without_goal(), review=review, kept=kept, shelved=(), unusual_aims=())

    def _without_goal(self) -> Self:
        ood, adversarial = self.before_budget or (self.thresholds.ood, self.thresholds.adversarial)
        thresholds = replace(self.thresholds, ood=ood, adversarial=adversarial)
        return replace(self, thresholds=thresholds, goal=BY_HAND, evidence="", before_budget=None, aim=None)


def _next_letter(taken: set[str]) -> str:
    return next(name for name in chain(ascii_uppercase, map(str, count(27))) if name not in taken)


def _field(target: Target) -> Literal["error", "ood", "adversarial"]:
    require_target(target)
    return "error" if target == "success" else target
