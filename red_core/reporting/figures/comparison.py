"""RED beside the other detectors, on the same rows."""

from collections.abc import Collection
from typing import get_args

import plotly.graph_objects as go

from red_core.errors import InputError
from red_core.evaluation._metrics import curve_table
from red_core.evaluation._ranking import Ranking
from red_core.reporting._escape import escape_plotly
from red_core.reporting._glossary import METRIC_NAMES
from red_core.reporting._tables import ranked_detectors
from red_core.reporting.figures._style import BLUE, GREY, ORANGE, draw_threshold, new_figure, numbered_axis
from red_core.reporting.figures.curves import CurveKind, overlay
from red_core.review._views.targets import CURVE_POINTS, MCP, RED
from red_core.review.comparison import REFERENCE, Comparison
from red_core.review.result import Review

MAX_BASELINES = 4


def leading_keys(comparison: Comparison) -> list[str]:
    """The review's RED, the classifier's confidence, and the best few of the rest: more would tangle."""
    best_first = ranked_detectors(comparison, "ap_error").index
    others = [key for key in best_first if key not in (comparison.red, REFERENCE)]
    return [comparison.red, REFERENCE, *others[:MAX_BASELINES]]


def comparison_curves(
    review: Review, comparison: Comparison, kind: CurveKind = "pr", keys: Collection[str] | None = None
) -> go.Figure:
    """Overlaid "pr", "roc" or "risk" curves of the detectors in `keys`, which defaults to `leading_keys`.

    >>> figure = comparison_curves(review, review.compare())  # or review.plot.comparison_curves(...)
    """
    comparison._require_of(review)
    if kind not in (kinds := get_args(CurveKind)):
        raise InputError(f"{kind!r} is not a kind of curve. Choose from: {', '.join(kinds)}.")
    rows, tables = review.evaluated, {}
    for key in keys or leading_keys(comparison):
        entry = comparison.entries[key]
        if entry.scores is not None:
            ranking = Ranking.of(entry.scores.loc[rows.index].to_numpy(), rows["wrong"].to_numpy())
            tables[entry.title] = curve_table(ranking, CURVE_POINTS)
    roles = {comparison.entries[comparison.red].title: RED, comparison.entries[REFERENCE].title: MCP}
    return overlay(kind, tables, roles=roles).update_layout(height=440)


def difference_figure(comparison: Comparison, metric: str = "ap_error") -> go.Figure:
    """Each detector's difference from the classifier's confidence, with its paired 95% interval.

    >>> figure = difference_figure(review.compare())  # or review.plot.differences(...)
    """
    table = ranked_detectors(comparison, metric)
    difference = table["difference"]
    points = go.Scatter(
        x=difference.to_numpy(),
        mode="markers",
        marker={
            "size": 11,
            "color": [{comparison.red: BLUE, REFERENCE: ORANGE}.get(key, GREY) for key in table.index],
        },
        error_x={
            "array": (table["difference_high"] - difference).to_numpy(),
            "arrayminus": (difference - table["difference_low"]).to_numpy(),
            "color": GREY,
        },
        hovertemplate="%{x:+.3f}<extra></extra>",
    )
    names = [escape_plotly(comparison.entries[key].title, 40) for key in table.index]
    figure = new_figure(
        [points],
        f"{METRIC_NAMES[metric]} minus that of the classifier's confidence",
        "",
        yaxis=numbered_axis(names) | {"autorange": "reversed", "showgrid": True},
        height=190 + 24 * len(names),
        showlegend=False,
    )
    draw_threshold(figure, "x", 0, "")
    return figure
