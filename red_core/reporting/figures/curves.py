"""Precision-recall, ROC, risk-coverage and cost curves."""

from collections.abc import Mapping
from itertools import cycle
from typing import Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from red_core._utils.wording import amount, decimal, percent
from red_core.detectors.diagnosis import deciding_scores
from red_core.evaluation._metrics import curve_table
from red_core.evaluation.goals import LowestCost
from red_core.reporting._escape import escape_plotly
from red_core.reporting.figures._style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SHARE_AXIS,
    VERMILION,
    marked_point,
    new_figure,
)
from red_core.review._views.costs import total_costs
from red_core.review._views.operating import operating_point
from red_core.review._views.targets import (
    CURVE_POINTS,
    MCP,
    RED,
    UNUSUAL,
    Target,
    average_precisions,
    curves,
    error_metrics,
    evaluation_set,
)
from red_core.review._views.workload import rule_ranking
from red_core.review.decision import Decision
from red_core.review.result import Review

CurveKind = Literal["pr", "roc", "risk"]

_COLUMNS = {
    "pr": ("recall", "precision"),
    "roc": ("false_alarm_rate", "recall"),
    "risk": ("coverage", "risk"),
}
_RULE = "With unusual rows"
_LINES = {
    RED: {"color": BLUE, "width": 3.5},
    _RULE: {"color": GREEN, "width": 1.8},
    MCP: {"color": ORANGE, "width": 2.5, "dash": "dash"},
}
_OTHER_COLOURS = (GREEN, PURPLE, VERMILION, GREY)
_OTHER_DASHES = ("solid", "dot", "dashdot")


def pr_curve(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> go.Figure:
    """Precision against recall, beside the classifier's confidence, with the threshold's point.

    >>> pr_curve(review, decision) == decision.plot.pr_curve()
    True
    """
    notes = {
        name: f"AP {decimal(ap)}"
        for name, ap in average_precisions(review.ranked_by("red"), target, origin).items()
    }
    tables = _curves(review, decision, target, origin)
    figure = overlay("pr", tables, evaluation_set(review, target, origin).positives, notes)
    point = operating_point(review, decision, target, origin)
    return _mark(figure, "pr", point.recall.value, point.precision.value)


def roc_curve(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> go.Figure:
    """Recall against false alarms, with the threshold's point.

    >>> roc_curve(review, decision) == decision.plot.roc_curve()
    True
    """
    figure = overlay(
        "roc", _curves(review, decision, target, origin), evaluation_set(review, target, origin).positives
    )
    point = operating_point(review, decision, target, origin)
    return _mark(figure, "roc", point.false_alarm_rate.value, point.recall.value)


def risk_coverage_curve(review: Review, decision: Decision) -> go.Figure:
    """The error rate of the rows let through, against their share of all rows.

    >>> risk_coverage_curve(review, decision) == decision.plot.risk_coverage_curve()
    True
    """
    notes = {str(name): f"AURC {decimal(area, 4)}" for name, area in error_metrics(review)["aurc"].items()}
    point = operating_point(review, decision)
    figure = overlay("risk", _curves(review, decision), notes=notes)
    return _mark(figure, "risk", 1 - point.share_flagged.value, 1 - point.accepted_accuracy.value)


def cost_curve(review: Review, decision: Decision, costs: LowestCost) -> go.Figure:
    """The total cost on the evaluated rows at each threshold, beside checking nothing and everything.

    >>> cost_curve(review, decision, LowestCost(1, 9)) == decision.plot.cost_curve(LowestCost(1, 9))
    True
    """
    point, own = operating_point(review, decision), review.ranked_by("red").evaluated
    scores = {
        RED: own["score"].to_numpy(),
        MCP: own["confidence"].to_numpy(),
        _RULE: deciding_scores(review.evaluated, decision.thresholds),
    }
    totals = {name: total_costs(review, costs, values) for name, values in scores.items()}
    traces = [
        go.Scatter(
            x=curve["share_flagged"].to_numpy(),
            y=totals[name][curve["flagged"].to_numpy()],
            name=name,
            mode="lines",
            line=_LINES[name],
            hovertemplate="Check %{x:.1%}: cost %{y:,.6~r}",
        )
        for name, curve in _curves(review, decision).items()
    ]
    nothing, here, everything = totals[_RULE][[0, point.flagged, -1]].tolist()
    traces += [
        _reference(nothing, nothing, f"Check nothing: {amount(nothing)}", 0.08, "top right"),
        _reference(everything, everything, f"Check everything: {amount(everything)}", 0.98, "top left"),
        marked_point(point.share_flagged.value, here, f"Cost {amount(here)}"),
    ]
    titles = "Share of rows checked", "Total cost on the evaluated rows"
    return new_figure(traces, *titles, xaxis=SHARE_AXIS, yaxis={"rangemode": "tozero"})


def _curves(
    review: Review, decision: Decision, target: Target = "error", origin: str | None = None
) -> dict[str, pd.DataFrame]:
    """The scores' curves. Where unusual rows are checked too, the threshold moves along one of its own."""
    tables = curves(review.ranked_by("red"), target, origin)
    if target in UNUSUAL or not rule_ranking(review, decision.thresholds).flagged[0]:
        return tables
    return tables | {_RULE: curve_table(rule_ranking(review, decision.thresholds, target), CURVE_POINTS)}


def overlay(
    kind: CurveKind,
    tables: Mapping[str, pd.DataFrame],
    positives: str = "mistakes",
    notes: Mapping[str, str] | None = None,
    roles: Mapping[str, str] | None = None,
) -> go.Figure:
    """One curve for each `curve_table`, all on the same rows, and what flagging at random would give.

    `notes` follow the names in the legend. `roles` says which names are drawn as RED and as MCP are.
    """
    x, y = _COLUMNS[kind]
    styles = zip(cycle(_OTHER_COLOURS), cycle(_OTHER_DASHES))
    other_lines = ({"color": colour, "width": 1.8, "dash": dash} for colour, dash in styles)
    traces = []
    for name, table in tables.items():
        role = (roles or {}).get(name, name)
        # Recall 0 takes the first precision, so that the area under the steps is the average precision.
        table = table.bfill() if kind == "pr" else table
        traces.append(
            go.Scatter(
                x=table[x].to_numpy(np.float32),
                y=table[y].to_numpy(np.float32),
                name=escape_plotly(name, 40) + (f" ({notes[name]})" if notes and name in notes else ""),
                mode="lines",
                line=(_LINES.get(role) or next(other_lines)) | {"shape": "vh" if kind == "pr" else "linear"},
                zorder=int(role == RED),
                hovertemplate=_hover(kind, "%{x:.1%}", "%{y:.1%}"),
            )
        )
    base_rate = float(next(iter(tables.values()))["precision"].iloc[-1])
    start, end = (0.0, 1.0) if kind == "roc" else (base_rate, base_rate)
    traces.append(
        _reference(
            start,
            end,
            "At random",
            0.6 if kind == "roc" else 0.2,
            "top right" if kind == "pr" else "bottom right",
        )
    )
    yaxis = {"tickformat": ".1~%", "rangemode": "tozero"} if kind == "risk" else SHARE_AXIS
    return new_figure(traces, *_titles(kind, positives), xaxis=SHARE_AXIS, yaxis=yaxis)


def _titles(kind: CurveKind, positives: str) -> tuple[str, str]:
    recall = f"Recall: share of {positives} found"
    if kind == "pr":
        meaning = {"mistakes": "checked rows that are wrong", "correct rows": "accepted rows that are right"}
        return recall, f"Precision: share of<br>{meaning.get(positives, 'flags that are deserved')}"
    if kind == "roc":
        return (
            "False alarms: share of the other rows flagged",
            f"Recall: share of<br>{positives} found",
        )
    return "Coverage: share of rows let through", "Risk: share of those<br>that are wrong"


def _hover(kind: CurveKind, x: str, y: str) -> str:
    across, up = (column.replace("_", " ") for column in _COLUMNS[kind])
    return f"{across.capitalize()} {x}, {up} {y}"


def _reference(start: float, end: float, name: str, named_at: float, side: str) -> go.Scatter:
    """A straight guide from `start` on the left to `end` on the right, with its name beside it."""
    return go.Scatter(
        x=[0, named_at, 1],
        y=[start, start + named_at * (end - start), end],
        mode="lines+text",
        line={"color": GREY, "width": 1.5, "dash": "dot"},
        text=["", name, ""],
        textposition=side,
        textfont={"size": 12, "color": GREY},
        hoverinfo="skip",
        showlegend=False,
        cliponaxis=False,
    )


def _mark(figure: go.Figure, kind: CurveKind, x: float, y: float) -> go.Figure:
    return figure.add_trace(marked_point(x, y, _hover(kind, percent(x, 1), percent(y, 1))))
