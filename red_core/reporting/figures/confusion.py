"""The confusion matrix of the mistakes, twice: those that are caught and those that are missed."""

import numpy as np
import plotly.graph_objects as go

from red_core._utils.arrays import Ints
from red_core.reporting._escape import escape_plotly
from red_core.reporting.figures._style import BLUE, GRID, VERMILION, new_figure, numbered_axis
from red_core.review._views.confusion import confusion
from red_core.review.decision import Decision
from red_core.review.result import Review


def confusion_figure(review: Review, decision: Decision) -> go.Figure:
    """Both matrices share one colour range, so equal shades mean equal counts.

    >>> confusion_figure(review, decision) == decision.plot.confusion()
    True
    """
    split = confusion(review, decision)
    most = max(int(split.caught.max()), int(split.missed.max()), 1)
    traces, annotations = [], []
    for name, counts, colour, axis in (
        ("Caught", split.caught, BLUE, "x"),
        ("Missed", split.missed, VERMILION, "x2"),
    ):
        traces.append(_heatmap(split.classes, counts, colour, most).update(xaxis=axis, name=name))
        place = {"x": 0.5, "xref": f"{axis} domain", "y": 1, "yref": "paper", "yanchor": "bottom"}
        annotations.append({"text": f"<b>{name}: {counts.sum():,}</b>", "showarrow": False, **place})
    ticks = numbered_axis([escape_plotly(name, 22) for name in split.classes])
    figure = new_figure(
        traces,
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


def _heatmap(classes: tuple[str, ...], counts: Ints, colour: str, most: int) -> go.Heatmap:
    names = [escape_plotly(name, 40) for name in classes]
    hover = [
        [
            f"Truly {true}, predicted {predicted}: {count:,}"
            for predicted, count in zip(names, row, strict=True)
        ]
        for true, row in zip(names, counts, strict=True)
    ]
    # A cell with a count is light and opaque, so its text can be dark on either kind of page.
    return go.Heatmap(
        z=np.where(np.eye(len(counts), dtype=bool) & (counts == 0), np.nan, counts),
        text=[[f"{count:,}" if count else "" for count in row] for row in counts],
        texttemplate="%{text}",
        textfont={"color": "#111111"},
        hovertext=hover,
        hoverinfo="text",
        hoverongaps=False,
        colorscale=[[0, GRID], [0.5 / most, "#E3E7EC"], [1, colour]],
        zmin=0,
        zmax=most,
        showscale=False,
        xgap=2,
        ygap=2,
    )
