"""One row: what moved its score, and the classes that the classifier and the evidence favour."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from red_core.reporting._escape import escape_plotly
from red_core.reporting.figures._style import BLUE, GREY, ORANGE, VERMILION, new_figure, numbered_axis
from red_core.review._views.targets import MCP

if TYPE_CHECKING:
    from red_core.review.explanation import Explanation

_SOURCES = {"classifier": ("Classifier", ORANGE, ""), "second_opinion": ("Second opinion", BLUE, "/")}


def contribution_figure(explanation: Explanation) -> go.Figure:
    """A waterfall from the classifier's confidence, through each of the detector's terms, to the score.

    >>> contribution_figure(review.explain(7)) == review.plot.waterfall(7)
    True
    """
    moves = explanation.contributions.to_numpy()
    levels = explanation.confidence + np.r_[0, np.cumsum(moves)]
    lengths = [explanation.confidence, *moves, explanation.score]
    values = [f"{explanation.confidence:.3f}", *(f"{move:+z.3f}" for move in moves)]
    values.append(f"{explanation.score:.3f}")
    bars = go.Bar(
        x=lengths,
        base=[0, *levels[:-1], 0],
        orientation="h",
        marker={"color": [GREY, *(VERMILION if move < 0 else BLUE for move in moves), GREY]},
        hoverinfo="skip",
    )
    labels = go.Scatter(
        x=[levels[0], *np.maximum(levels[:-1], levels[1:]), max(explanation.score, 0)],
        text=[f" {value}" for value in values],
        mode="text",
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="skip",
    )
    names = [
        "<br>".join(textwrap.wrap(name, 24)) for name in (MCP, *explanation.contributions.index, "RED score")
    ]
    low, high = min(0, levels.min()), max(1, levels.max())
    xaxis = {"range": [low, high + 0.25 * (high - low)], "tickvals": [0, 0.5, 1]}
    return _bars([bars, labels], "Score", names, xaxis).update_layout(showlegend=False)


def probability_figure(explanation: Explanation) -> go.Figure:
    """The likeliest classes by the classifier, beside the second opinion where there is one.

    >>> probability_figure(review.explain(7)) == review.plot.class_probabilities(7)
    True
    """
    table = explanation.probabilities
    traces = [
        go.Bar(
            x=table[column].to_numpy(),
            name=name,
            orientation="h",
            marker={"color": colour, "pattern": {"shape": pattern, "solidity": 0.8}},
            hovertemplate="%{x:.1%}",
        )
        for column, (name, colour, pattern) in _SOURCES.items()
        if column in table
    ]
    names = [
        escape_plotly(name, 24) + "<br>(true class)" * (name == explanation.label) for name in table.index
    ]
    return _bars(traces, "Probability of each class", names, {"tickformat": ".0%", "range": [0, 1.02]})


def _bars(traces: list[Any], title: str, names: list[str], xaxis: dict[str, Any]) -> go.Figure:
    yaxis = numbered_axis(names) | {"autorange": "reversed"}
    yaxis["tickfont"] = {"size": 12}
    return new_figure(traces, title, "", xaxis=xaxis, yaxis=yaxis, height=max(260, 90 + 40 * len(names)))
