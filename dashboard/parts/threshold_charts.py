"""The two charts that follow the slider."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from dashboard.open_review import OpenReview
from dashboard.parts.widgets import chart, choice
from red_core.evaluation.goals import LowestCost
from red_core.reporting.figures.curves import cost_curve, pr_curve, risk_coverage_curve, roc_curve
from red_core.reporting.figures.histogram import score_histogram
from red_core.reporting.figures.scatter import score_scatter, suspicion_scatter
from red_core.review._views.targets import Target, evaluation_set

Charts = dict[str, Callable[[], go.Figure]]
_HEIGHT = 330


def threshold_charts(
    opened: OpenReview, target: Target, origin: str | None, costs: LowestCost | None
) -> None:
    """With `costs`, the cost curve comes first on the right."""
    subject = opened.review, opened.decision
    left: Charts = {
        "Precision and recall": partial(pr_curve, *subject, target, origin),
        "ROC": partial(roc_curve, *subject, target, origin),
    }
    right: Charts = {"Cost": partial(cost_curve, *subject, costs)} if costs else {}
    right["Scores"] = partial(score_histogram, *subject, target, origin)
    if target == "error":
        left["Correct rows"] = partial(pr_curve, *subject, "success")
        right["Risk and coverage"] = partial(risk_coverage_curve, *subject)
    right["Scatter"] = partial(score_scatter if target == "error" else suspicion_scatter, *subject)
    sides = [left, right] if evaluation_set(opened.review, target, origin).ranking.positives else [right]
    for charts, column in zip(sides, st.columns(len(sides)), strict=True):
        with column, st.container(gap=None):
            name = choice("Chart", list(charts), f"chart_{'_'.join(charts)}")
            figure = charts[name]().update_layout(dragmode="zoom")
            chart(figure, f"{name}, with the threshold marked", _HEIGHT)
