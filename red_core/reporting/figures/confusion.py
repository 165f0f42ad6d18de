"""Confusion matrices: the plain one, and the mistakes split into caught and missed."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from red_core._utils.arrays import Ints
from red_core.reporting._escape import escape_plotly
from red_core.reporting.figures._style import BLUE, GREY, VERMILION, new_figure, numbered_axis
from red_core.review._views.confusion import confusion, plain_confusion
from red_core.review.decision import Decision
from red_core.review.result import Review

_FAINTEST, _STRONGEST = 0.14, 0.75
"""Opacities of a cell with a count. On a stronger one, light text could not be read."""


def confusion_figure(review: Review, decision: Decision) -> go.Figure:
    """Both matrices share one colour range, so equal shades mean equal counts.

    >>> confusion_figure(review, decision) == decision.plot.confusion()
    True
    """
    split = confusion(review, decision)
    most = max(int(split.caught.max()), int(split.missed.max()), 1)
    traces, numbers, annotations = [], [], []
    for name, counts, colour, axis in (
        ("Caught", split.caught, BLUE, "x"),
        ("Missed", split.missed, VERMILION, "x2"),
    ):
        traces.append(_heatmap(split.classes, counts, colour, most).update(xaxis=axis, name=name))
        numbers.append(_counts(counts).update(xaxis=axis))
        place = {"x": 0.5, "xref": f"{axis} domain", "y": 1, "yref": "paper", "yanchor": "bottom"}
        annotations.append({"text": f"<b>{name}: {counts.sum():,}</b>", "showarrow": False, **place})
    ticks = _class_axis(split.classes)
    figure = new_figure(
        traces + numbers,
        "Predicted class",
        "True class",
        xaxis=ticks | {"domain": [0, 0.48]},
        yaxis=ticks | {"autorange": "reversed"},
        height=250 + 30 * len(split.classes),
        annotations=annotations,
    )
    return figure.update_layout(
        xaxis2=figure.layout.xaxis.to_plotly_json() | {"domain": [0.52, 1], "anchor": "y"}
    )


def confusion_matrix_figure(review: Review) -> go.Figure:
    """The plain confusion matrix. Only mistakes are shaded by count, or the diagonal would drown them.

    >>> confusion_matrix_figure(review) == review.plot.confusion_matrix()
    True
    """
    matrix = plain_confusion(review)
    right = np.diag(matrix.right)
    if len(matrix.classes) < len(review.predictions.classes):
        right[-1, -1] = 0  # one number for right and wrong rows together would read as all right
    # The pooled corner may hold most mistakes, and would leave every named cell pale.
    most = max(int(matrix.mistakes.ravel()[:-1].max(initial=0)), 1)
    traces = [
        _heatmap(matrix.classes, matrix.mistakes, VERMILION, most),
        _heatmap(matrix.classes, right, BLUE, 1).update(
            z=np.where(right > 0, 1, np.nan), colorscale=[_tint(BLUE, _FAINTEST)] * 2
        ),
        _counts(matrix.mistakes + right),
    ]
    ticks = _class_axis(matrix.classes)
    return new_figure(
        traces,
        "Predicted class",
        "True class",
        xaxis=ticks,
        yaxis=ticks | {"autorange": "reversed"},
        height=250 + 24 * len(matrix.classes),
    )


def _class_axis(classes: tuple[str, ...]) -> dict[str, Any]:
    # Plotly would drop a slanted name that reaches past the edge.
    whole = {
        "autorangeoptions": {"minallowed": -0.5, "maxallowed": len(classes) - 0.5},
        "ticklabeloverflow": "allow",
        "autotickangles": [0, -30, -90],
    }
    return numbered_axis([escape_plotly(name, 22) for name in classes]) | whole


def _heatmap(classes: tuple[str, ...], counts: Ints, colour: str, most: int) -> go.Heatmap:
    names = [escape_plotly(name, 40) for name in classes]
    hover = [
        [
            f"Truly {true}, predicted {predicted}: {count:,}"
            for predicted, count in zip(names, row, strict=True)
        ]
        for true, row in zip(names, counts, strict=True)
    ]
    # One colour that grows more opaque stands out most at the highest count, on a light page or a dark one.
    shades = [[0, _tint(GREY, 0.08)], [0.5 / most, _tint(colour, _FAINTEST)], [1, _tint(colour, _STRONGEST)]]
    return go.Heatmap(
        z=np.where(np.eye(len(counts), dtype=bool) & (counts == 0), np.nan, counts),
        hovertext=hover,
        hoverinfo="text",
        hoverongaps=False,
        colorscale=shades,
        zmin=0,
        zmax=most,
        showscale=False,
        xgap=2,
        ygap=2,
    )


def _counts(counts: Ints) -> go.Scatter:
    """In the page's own text colour, which is legible on every shade. A chart's grey is not."""
    down, across = np.nonzero(counts)
    text = [
        f'<span style="fill:currentColor;fill-opacity:1">{count:,}</span>' for count in counts[down, across]
    ]
    font = {"weight": 600, "size": 14 if len(counts) * len(f"{counts.max():,}") <= 40 else 11}
    return go.Scatter(
        x=across, y=down, text=text, textfont=font, mode="text", hoverinfo="skip", showlegend=False
    )


def _tint(colour: str, opacity: float) -> str:
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red}, {green}, {blue}, {opacity})"
