"""The two charts that follow the slider."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import chart, choice
from red_core.evaluation.goals import LowestCost
from red_core.review._views.targets import Target, evaluation_set

Charts = dict[str, Callable[[], go.Figure]]
_HEIGHT = 330


def threshold_charts(
    opened: OpenReview, target: Target, origin: str | None, costs: LowestCost | None
) -> None:
    """With `costs`, the cost curve comes first on the right."""
    plot = opened.decision.plot
    left: Charts = {
        "Precision and recall": partial(plot.pr_curve, target, origin),
        "ROC": partial(plot.roc_curve, target, origin),
    }
    right: Charts = {"Cost": partial(plot.cost_curve, costs)} if costs else {}
    right["Scores"] = partial(plot.histogram, target, origin)
    if target == "error":
        left["Correct rows"] = partial(plot.pr_curve, "success")
        right["Risk and coverage"] = plot.risk_coverage_curve
    right["Scatter"] = plot.scatter if target == "error" else plot.suspicion_scatter
    sides = [left, right] if evaluation_set(opened.review, target, origin).ranking.positives else [right]
    for charts, column in zip(sides, st.columns(len(sides)), strict=True):
        with column, st.container(gap=None):
            name = choice("Chart", list(charts), f"chart_{'_'.join(charts)}")
            figure = charts[name]().update_layout(dragmode="zoom")
            chart(figure, f"{name}, with the threshold marked", _HEIGHT)
