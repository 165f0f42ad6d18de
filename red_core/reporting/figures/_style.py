"""What the figures share. The colours are Okabe and Ito's, and a marker or a dash always backs them up."""

from typing import Any, Literal

import plotly.graph_objects as go

BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#3B8FCB", "#E0600A", "#009E73", "#C96BA8", "#E69F00"
GREY, TAG, GRID = "#80858C", "#5B6169", "rgba(128, 133, 140, 0.22)"
CLEAR = "rgba(0, 0, 0, 0)"

GROUP_NAMES = {
    "correct": "Correct",
    "incorrect": "Wrong",
    "ood": "Out of distribution",
    "adversarial": "Adversarial",
    "unlabelled": "No label",
}
GROUP_COLOURS = {
    "correct": BLUE,
    "incorrect": VERMILION,
    "ood": GREEN,
    "adversarial": PURPLE,
    "unlabelled": GREY,
}

PLOTLY_CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["autoScale2d", "zoomIn2d", "zoomOut2d"],
}
"""For whatever shows a figure: no button that leads to an outside service."""

THRESHOLD_MARK = "Your threshold"
"""The name of the trace that marks it on a curve."""

SHARE_AXIS = {"tickformat": ".0%", "range": [-0.02, 1.03]}


def new_figure(
    traces: list[Any],
    x: str,
    y: str,
    *,
    xaxis: Any = None,
    yaxis: Any = None,
    height: int = 380,
    **layout: Any,
) -> go.Figure:
    """A transparent figure with the axis titles `x` and `y`, and its legend on top."""
    axis = {
        "gridcolor": GRID,
        "showgrid": True,
        "zeroline": False,
        "automargin": True,
        "tickfont": {"size": 13},
        "ticklabelstandoff": 4,
    }
    defaults = {
        "template": "none",
        "height": height,
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "font": {"size": 14},
        "margin": {"l": 10, "r": 16, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "font": {"size": 13}},
        "modebar": {"bgcolor": CLEAR, "color": GREY, "activecolor": BLUE},
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "xaxis": axis | {"title": {"text": x, "standoff": 10}} | (xaxis or {}),
        "yaxis": axis | {"title": {"text": y, "standoff": 10}} | (yaxis or {}),
    }
    return go.Figure(traces, defaults | layout)


def draw_threshold(
    figure: go.Figure, axis: Literal["x", "y"], position: float, name: str, dash: str = "dash"
) -> None:
    """A line across the plot at `position` on `axis`, with a tag that is legible over any data.

    Both are named after the axis, so that the live threshold can put its own in their place.
    """
    other = "y" if axis == "x" else "x"
    across = {
        f"{axis}0": position,
        f"{axis}1": position,
        f"{other}0": 0,
        f"{other}1": 1,
        f"{other}ref": "paper",
    }
    figure.add_shape(type="line", name=axis, line={"color": GREY, "width": 2, "dash": dash}, **across)
    if not name:
        return
    if axis == "x":
        side = "left" if position < sum(figure.layout.xaxis.range) / 2 else "right"
        place = {"x": position, "y": 1, "yref": "paper", "xanchor": side, "yanchor": "top"}
    else:  # in the margin, since points crowd along this line
        place = {
            "x": 1,
            "xref": "paper",
            "y": position,
            "xanchor": "left",
            "yanchor": "middle",
            "textangle": -90,
        }
        figure.layout.margin.r = 28
    font = {"size": 12, "color": "white"}
    figure.add_annotation(name=axis, text=name, showarrow=False, bgcolor=TAG, font=font, borderpad=2, **place)


def marked_point(x: float, y: float, hover: str) -> go.Scatter:
    """The threshold's place on a curve. It is named in the legend, where it covers no curve."""
    return go.Scatter(
        x=[x],
        y=[y],
        mode="markers",
        name=THRESHOLD_MARK,
        marker={"size": 14, "color": VERMILION, "line": {"width": 2, "color": "white"}},
        hovertext=hover,
        hoverinfo="text",
        cliponaxis=False,
        zorder=2,
    )


def numbered_axis(names: list[str]) -> dict[str, Any]:
    """Names at the places 0, 1, 2 and so on, so that none is read as a number or a date, or merged."""
    return {"tickvals": list(range(len(names))), "ticktext": names, "showgrid": False, "ticks": ""}
