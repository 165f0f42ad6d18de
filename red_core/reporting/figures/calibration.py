"""What each score promises, against how often the classifier is right."""

import plotly.graph_objects as go

from red_core._utils.wording import counted, percent
from red_core.reporting.figures._style import BLUE, GREY, ORANGE, new_figure
from red_core.review._views.calibration import CalibrationBin, calibration_bins
from red_core.review._views.operating import describe_rate
from red_core.review._views.targets import MCP, RED
from red_core.review.result import Review

_LOOKS = {RED: (BLUE, "solid", "circle"), MCP: (ORANGE, "dash", "square")}


def calibration_figure(review: Review) -> go.Figure:
    """A point below the diagonal stands for rows where the score is too sure.

    >>> calibration_figure(review) == review.plot.calibration()
    True
    """
    curves = calibration_bins(review)
    lowest = min(min(one.score, one.right.low) for bins in curves.values() for one in bins)
    margin = 0.03 * (1 - lowest)
    axis = {"tickformat": ".1~%", "range": [lowest - margin, 1 + margin]}
    traces = [_curve(name, bins) for name, bins in curves.items()]
    figure = new_figure(
        traces, "Claimed chance of being right", "Share that is right", xaxis=axis, yaxis=axis
    )
    diagonal = {"x0": lowest, "y0": lowest, "x1": 1, "y1": 1}
    return figure.add_shape(
        type="line", line={"color": GREY, "width": 1.5, "dash": "dot"}, layer="below", **diagonal
    )


def _curve(name: str, bins: tuple[CalibrationBin, ...]) -> go.Scatter:
    colour, dash, symbol = _LOOKS[name]
    return go.Scatter(
        name=name,
        x=[one.score for one in bins],
        y=[one.right.value for one in bins],
        mode="lines+markers",
        line={"color": colour, "dash": dash},
        marker={"symbol": symbol, "size": 8},
        error_y={
            "array": [one.right.high - one.right.value for one in bins],
            "arrayminus": [one.right.value - one.right.low for one in bins],
            "thickness": 1,
            "width": 0,
        },
        hovertext=[
            f"{name} claims {percent(one.score, 1)} on {counted(one.rows, 'row')}"
            f"<br>Right: {describe_rate(one.right)}"
            for one in bins
        ],
        hoverinfo="text",
    )
