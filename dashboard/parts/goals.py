"""Goals that set the slider."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import bound, gloss, plain
from red_core.evaluation.goals import (
    BestF,
    Budget,
    Certified,
    FalseAlarmRate,
    Goal,
    LowestCost,
    TargetPrecision,
    TargetRecall,
)
from red_core.review._views.targets import Target

Goals = dict[str, Callable[[], Goal]]
"""Each draws the inputs of its goal, and returns the goal."""


def _number(label: str, value: float, **options: Any) -> Any:
    options.setdefault("min_value", type(value)(0))
    options.setdefault("format", "%g" if isinstance(value, float) else "%d")
    return st.number_input(label, value=value, key=f"goal_{label}", persist_state="session", **options)


def _share(label: str, value: float, **options: Any) -> float:
    return round(_number(f"{label} (%)", value, **{"max_value": 100.0, "step": 1.0} | options) / 100, 12)


def _certified() -> Certified:
    most = _share(
        "Most errors let through", 5.0, min_value=0.01, max_value=99.0, help=gloss("Certified threshold")
    )
    return Certified(most, _share("Confidence", 90.0, min_value=50.0, max_value=99.99))


_COMMON: Goals = {
    "Catch a share": lambda: TargetRecall(_share("Target recall", 80.0, help=gloss("Recall"))),
    "Make flags reliable": lambda: TargetPrecision(_share("Target precision", 60.0, help=gloss("Precision"))),
    "Best balance": lambda: BestF(
        _number(
            "Weight of recall (beta)", 1.0, min_value=0.01, max_value=100.0, step=0.5, help=gloss("F-beta")
        )
    ),
}
_FOR_MISTAKES: Goals = {
    **_COMMON,
    "Budget: a share of rows": lambda: Budget(share=_share("Rows to check", 10.0)),
    "Budget: a count of rows": lambda: Budget(count=_number("Number of rows to check", 100, step=10)),
    "Lowest cost": lambda: LowestCost(
        _number("Cost of checking a row", 1.0, step=1.0), _number("Cost of a missed mistake", 10.0, step=1.0)
    ),
    "Guarantee an error rate": _certified,
}
_FOR_UNUSUAL: Goals = {
    "Limit false alarms": lambda: FalseAlarmRate(
        _share("False-alarm rate", 1.0, step=0.5, help=gloss("False-alarm rate"))
    ),
    **_COMMON,
}
_EXACT = "Type a threshold"


def goal_picker(opened: OpenReview, target: Target, origin: str | None) -> LowestCost | None:
    """Returns the costs while the goal is the lowest cost, for the chart of them."""
    goals = _FOR_MISTAKES if target == "error" else _FOR_UNUSUAL
    name = st.selectbox("Set it from a goal", [*goals, _EXACT], key=f"goal_{target}", persist_state="session")
    if name == _EXACT:
        current, move = opened.decision.threshold(target), partial(opened.move, target)
        bound(
            st.number_input,
            "Threshold",
            current,
            move,
            f"exact_{target}_{opened.key}",
            format="%g",
            step=0.01,
        )
        return None
    goal = goals[name]()
    if st.button("Set the threshold", type="primary", width="stretch"):
        opened.pursue(goal, target, origin)
    return goal if isinstance(goal, LowestCost) else None


def goal_missed(opened: OpenReview, target: Target) -> None:
    if (outcome := opened.outcomes.get(target)) and not outcome.reached:
        st.warning(plain(outcome.message), icon=":material/warning:")


def goal_in_force(opened: OpenReview, target: Target) -> None:
    """Why the threshold is where it is."""
    outcome, decision = opened.outcomes.get(target), opened.decision
    if target == "error":
        st.markdown(f":small[**Now:** {plain(decision.goal)}. :gray[{plain(decision.evidence)}]]")
    elif outcome and outcome.reached:
        st.markdown(f":small[{plain(outcome.message)}]")
