"""How the scores of the rows to be found differ from those of the others."""

import numpy as np
import plotly.graph_objects as go

from red_core._utils.arrays import Floats, Ints
from red_core.reporting.figures._scales import Scale
from red_core.reporting.figures._style import BLUE, GROUP_COLOURS, VERMILION, draw_threshold, new_figure
from red_core.reporting.figures.scatter import TITLES
from red_core.review._cache import per_review
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review.decision import Decision
from red_core.review.result import Review

BINS = 50


def score_histogram(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> go.Figure:
    """Each group's bars sum to 100%, so that a rare group can be seen beside a common one.

    >>> score_histogram(review, decision) == decision.plot.histogram()
    True
    """
    measured = target if target in UNUSUAL else "error"
    scale, edges, others, positives = _counts(review, measured, origin)
    names = ("Ordinary rows", evaluation_set(review, measured, origin).positives.capitalize())
    groups = zip(
        names if target in UNUSUAL else ("Correct", "Wrong"),
        (others, positives),
        (
            {"color": BLUE},
            {"color": GROUP_COLOURS.get(target, VERMILION), "pattern": {"shape": "/", "solidity": 0.7}},
        ),
        strict=True,
    )
    bounds = scale.value(edges)
    traces = [
        go.Bar(
            x=(edges[:-1] + edges[1:]) / 2,
            y=counts / max(counts.sum(), 1),
            name=f"{name} ({counts.sum():,})",
            marker=marker,
            opacity=0.7,
            customdata=np.column_stack([counts, bounds[:-1], bounds[1:]]),
            hovertemplate="%{customdata[0]:,} rows from %{customdata[1]:.4~g} to %{customdata[2]:.4~g}",
        )
        for name, counts, marker in groups
    ]
    titles = TITLES[measured], "Share of each group"
    figure = new_figure(
        traces, *titles, xaxis=scale.axis(), yaxis={"tickformat": ".0%"}, barmode="overlay", bargap=0.05
    )
    draw_threshold(figure, "x", scale.line_position(decision.threshold(target)), "Your threshold")
    return figure


def histogram_scale(review: Review, target: Target, origin: str | None) -> Scale:
    return _counts(review, target, origin)[0]


@per_review
def _counts(review: Review, target: Target, origin: str | None) -> tuple[Scale, Floats, Ints, Ints]:
    rows = evaluation_set(review, target, origin)
    scores = rows.rows[SCORE_COLUMNS[target]].to_numpy()
    scale = Scale.for_magnitudes(scores) if target in UNUSUAL else Scale.for_scores(scores)
    positions = scale.position(scores)
    edges = np.linspace(scale.low, scale.high, BINS + 1)
    return (
        scale,
        edges,
        np.histogram(positions[~rows.positive], edges)[0],
        np.histogram(positions[rows.positive], edges)[0],
    )
