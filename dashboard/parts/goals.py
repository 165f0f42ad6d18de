"""The form that sets the threshold from a goal. It starts at the goal in force."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import bound, gloss, plain
from dashboard.session import workspace
from red_core.evaluation.goals import (
    BestF,
    Budget,
    FalseAlarmRate,
    Goal,
    LowestCost,
    TargetPrecision,
    TargetRecall,
)
from red_core.evaluation.guarantees import Certified, LowestCertified
from red_core.review._views.targets import Target

_BY_HAND = "By hand"
_MOST_CLASSES = 200


@dataclass(frozen=True)
class _Inputs:
    """Draws the inputs of one goal, filled in from `shown`, and returns the goal that they make."""

    opened: OpenReview
    key: str
    shown: Any

    def number(self, label: str, value: float, **options: Any) -> Any:
        options.setdefault("min_value", type(value)(0))
        options.setdefault("format", "%g" if isinstance(value, float) else "%d")
        return st.number_input(
            label, value=value, key=f"{self.key}_{label}", persist_state="session", **options
        )

    def share(
        self, label: str, value: float, least: float = 0.0, most: float = 100.0, **options: Any
    ) -> float:
        percent = round(100.0 * value, 10)
        limits = {"min_value": min(least, percent), "max_value": max(most, percent), "step": 1.0}
        return round(self.number(f"{label} (%)", percent, **limits | options) / 100, 12)

    def recall(self) -> Goal:
        return TargetRecall(self.share("Target recall", self.shown.recall, help=gloss("Recall")))

    def precision(self) -> Goal:
        return TargetPrecision(self.share("Target precision", self.shown.precision, help=gloss("Precision")))

    def balance(self) -> Goal:
        options = {"min_value": 1e-6, "max_value": 1e6, "step": 0.5, "help": gloss("F-beta")}
        return BestF(self.number("Weight of recall (beta)", float(self.shown.beta), **options))

    def budget(self) -> Goal:
        if self.shown.share is None:
            return Budget(count=self.number("Number of rows to check", int(self.shown.count), step=10))
        return Budget(share=self.share("Rows to check", self.shown.share))

    def false_alarms(self) -> Goal:
        rate = self.share("False-alarm rate", self.shown.rate, step=0.5, help=gloss("False-alarm rate"))
        return FalseAlarmRate(rate)

    def guarantee(self) -> Goal:
        label, about = "Wrong among the unchecked rows, at most", gloss("Certified threshold")
        return Certified(
            self.share(label, self.shown.max_error_rate, 0.01, 99.0, help=about), self._confidence()
        )

    def lowest_guarantee(self) -> Goal:
        return LowestCertified(self._confidence())

    def costs(self) -> Goal:
        check = self.number("Cost of checking a row", float(self.shown.review_cost), step=1.0)
        miss = self.number("Cost of a missed mistake", float(self.shown.miss_cost), step=1.0)
        classes, before = self.opened.review.predictions.classes, self.shown.miss_cost_by_class
        listed = list(dict.fromkeys([*before, *classes[:_MOST_CLASSES]]))
        with st.popover("Costs by class", width="stretch"):
            edited = st.data_editor(
                pd.DataFrame(
                    {
                        "Predicted class": listed,
                        "Cost of a miss": pd.Series(map(before.get, listed), dtype=float),
                    }
                ),
                column_config={"Cost of a miss": st.column_config.NumberColumn(min_value=0)},
                disabled=["Predicted class"],
                hide_index=True,
                placeholder="As above",
                width=round(340 * workspace().scale),
                key=f"{self.key}_by_class",
                alt="The cost of a missed mistake, for each predicted class",
            )
        self.opened.costs = LowestCost(check, miss, dict(edited.dropna().itertuples(index=False)))
        return self.opened.costs

    def _confidence(self) -> float:
        return self.share("Confidence", self.shown.confidence, 50.0, 99.99, help=gloss("Spent confidence"))


Forms = dict[str, tuple[Goal, Callable[[_Inputs], Goal]]]
"""For each entry of the list, the goal that it starts from, and its inputs."""

_COMMON: Forms = {
    "Catch a share": (TargetRecall(0.8), _Inputs.recall),
    "Make flags reliable": (TargetPrecision(0.6), _Inputs.precision),
    "Best balance": (BestF(), _Inputs.balance),
}
_FOR_MISTAKES: Forms = {
    **_COMMON,
    "Budget: a share of rows": (Budget(share=0.1), _Inputs.budget),
    "Budget: a count of rows": (Budget(count=100), _Inputs.budget),
    "Lowest cost": (LowestCost(1, 10), _Inputs.costs),
    "Guarantee an error rate": (Certified(), _Inputs.guarantee),
    "The best guarantee": (LowestCertified(), _Inputs.lowest_guarantee),
}
_FOR_UNUSUAL: Forms = {"Limit false alarms": (FalseAlarmRate(0.01), _Inputs.false_alarms), **_COMMON}


def goal_picker(opened: OpenReview, target: Target, origin: str | None) -> None:
    forms, in_force = _FOR_MISTAKES if target == "error" else _FOR_UNUSUAL, opened.goal_in_force(target)
    current = next((name for name, (usual, _) in forms.items() if _is_alike(usual, in_force)), _BY_HAND)
    names, key = [*forms, _BY_HAND], f"goal_{target}_{opened.key}_{opened.changes}"
    name = st.selectbox("Goal", names, names.index(current), key=key, persist_state="session")
    if name == _BY_HAND:
        threshold, move = opened.decision.threshold(target), partial(opened.move, target)
        bound(
            st.number_input,
            "Threshold",
            threshold,
            move,
            f"{key}_exact",
            format="%g",
            step=0.01,
        )
        return
    usual, draw = forms[name]
    earlier = (goal for goal in (in_force, opened.costs, opened.asked) if _is_alike(usual, goal))
    goal = draw(_Inputs(opened, key, next(earlier, usual)))
    if st.button("Set the threshold", type="primary", width="stretch"):
        opened.pursue(goal, target, origin)
        st.rerun()


def goal_in_force(opened: OpenReview, target: Target) -> None:
    """Why the threshold is where it is."""
    outcome, decision = opened.outcomes.get(target), opened.decision
    if target == "error":
        st.markdown(f":small[**Now:** {plain(decision.goal)}. :gray[{plain(decision.evidence)}]]")
    elif outcome and outcome.reached:
        st.markdown(f":small[{plain(outcome.message)}]")
    elif opened.is_certified and decision.thresholds.check_unusual:
        st.markdown(":small[:orange[Moving this ends the guarantee, which is then kept as a pin.]]")


def _is_alike(usual: Goal, other: Goal | None) -> bool:
    if isinstance(usual, Budget) and isinstance(other, Budget):
        return (usual.share is None) == (other.share is None)
    return type(usual) is type(other)
