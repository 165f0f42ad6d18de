"""What the live threshold is given. `templates/live_threshold.js` shows it, in dashboard and report."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from red_core._utils.arrays import Floats
from red_core._utils.wording import amount, exact_percent, percent
from red_core.detectors.diagnosis import Thresholds, deciding_scores
from red_core.evaluation._metrics import ratio
from red_core.evaluation.goals import LowestCost
from red_core.reporting._glossary import GLOSSARY
from red_core.reporting.figures import curves, scatter
from red_core.reporting.figures._scales import Scale
from red_core.reporting.figures._style import PLOTLY_CONFIG, THRESHOLD_MARK
from red_core.reporting.figures.histogram import histogram_scale, score_histogram
from red_core.review._cache import per_review_briefly
from red_core.review._views.costs import total_costs
from red_core.review._views.operating import operating_point
from red_core.review._views.stops import Stop, stop_at, stops_of
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target, evaluation_set
from red_core.review.decision import Decision
from red_core.review.result import Review

SCRIPT, STYLE = (
    (files("red_core.reporting") / f"templates/live_threshold.{kind}").read_text("utf-8")
    for kind in ("js", "css")
)

RULES = {
    "error": "Check a row when its score is at or below",
    "ood": "Mark a row as out of distribution when its OOD score is above",
    "adversarial": "Mark a row as adversarial when its adversarial score is above",
}
_TICKS = (0, 1, 0.1, 0.5, 0.01, 0.25, 0.05, 0.75, 0.02, 0.001, 0.15, 0.35, 0.005)
"""Shares of rows, the most wanted first. One that would crowd an earlier one is left out."""
_CLOSEST_TICKS = 0.055
_TERMS = {"Mistakes caught": "Held out"}
_ABOUT_UNUSUAL = {
    "False alarms": "Ordinary rows that are marked.",
    "Precision": "Of the marked rows, the share that deserves it, at this mix of rows.",
    "Recall": "Of the unusual rows, the share that is marked.",
}


@dataclass(frozen=True)
class _Chart:
    """A figure, and where each stop lies on it: at a point, or along a line that has only `x` or only `y`."""

    name: str
    side: Literal["left", "right"]
    draw: Callable[[Decision], go.Figure]
    x: ArrayLike | None = None
    y: ArrayLike | None = None


def live_threshold(
    review: Review,
    decision: Decision,
    target: Target = "error",
    origin: str | None = None,
    costs: LowestCost | None = None,
) -> dict[str, Any]:
    """Plain JSON. `drawing` stays the same for as long as the figures do, so they need not be drawn again."""
    stops = stops_of(review, decision, target, origin)
    index = {stop.threshold: at for at, stop in enumerate(stops)}
    shares = np.array([stop.share for stop in stops])
    # A pin can have a rule of its own, and then lies at no stop. The charts list the pins after the stops.
    pinned = {pin.name: decision.use_pin(pin.name) for pin in decision.pins if pin.target == target}
    pins = [stop_at(review, option, target, origin) for option in pinned.values()]
    totals = None if costs is None else _costs(review, costs, decision, stops, pinned.values())
    charts = _charts(review, [*stops, *pins], target, origin, costs, totals)
    rule = replace(decision.thresholds, **{target: 0.0})  # type: ignore[arg-type]
    drawn = _drawn_figures(review, rule, target, origin, repr(costs))
    for chart in (chart for chart in charts if chart.name not in drawn):
        drawn[chart.name] = _without_mark(chart, chart.draw(decision))
    figures = [[[figure.value, figure.note] for figure in stop.figures] for stop in stops]
    labels = [figure.label for figure in stops[0].figures]
    if totals is not None:
        labels.append("Cost")
        figures = [
            [*row, [amount(total), "on the evaluated rows"]]
            for row, total in zip(figures, totals[: len(stops)], strict=True)
        ]
    unit = "of ordinary rows" if target in UNUSUAL else "of rows"
    return {
        "drawing": repr((rule, target, origin, costs)),
        "rule": RULES[target],
        "unit": unit,
        "labels": [{"label": label, "help": _explanation(label, target)} for label in labels],
        "stops": [
            {
                "threshold": stop.threshold,
                "text": str(stop.threshold),
                "share": percent(stop.share, 1),
                "place": place,
                "sentence": stop.sentence,
                "baseline": stop.baseline,
                "figures": row,
            }
            for stop, place, row in zip(stops, _places(shares, shares).tolist(), figures, strict=True)
        ],
        "current": index[decision.threshold(target)],
        "ticks": _ticks(shares),
        "pins": [
            {
                "name": name,
                "stop": len(stops) + at,
                "place": float(_places(np.array(pin.share), shares).clip(0, 1)),
                "isCurrent": pin == stops[index[decision.threshold(target)]],
            }
            for at, (name, pin) in enumerate(zip(pinned, pins, strict=True))
        ],
        "charts": [
            {"name": c.name, "side": c.side, "figure": drawn[c.name], "x": _plain(c.x), "y": _plain(c.y)}
            for c in charts
        ],
        "config": PLOTLY_CONFIG | {"displayModeBar": False, "responsive": False},
    }


def _places(values: Floats, shares: Floats) -> Floats:
    """Along the track, from 0 to 1. The square root gives room to the small shares that teams can check."""
    low, high = np.sqrt([shares.min(), shares.max()])
    return (np.sqrt(values) - low) / ((high - low) or 1)


def _ticks(shares: Floats) -> list[dict[str, Any]]:
    ticks: dict[float, str] = {0.0: percent(shares.min()), 1.0: percent(shares.max())}
    for share, place in zip(_TICKS, _places(np.array(_TICKS), shares).tolist(), strict=True):
        if 0 < place < 1 and all(abs(place - other) >= _CLOSEST_TICKS for other in ticks):
            ticks[place] = exact_percent(share)
    return [{"place": place, "text": text} for place, text in sorted(ticks.items())]


def _explanation(label: str, target: Target) -> str:
    own = _ABOUT_UNUSUAL.get(label) if target in UNUSUAL else None
    meaning = own or GLOSSARY.get(_TERMS.get(label, label), "")
    is_rate = label in ("Precision", "Recall", "Accuracy let through", "False-alarm rate")
    return f"{meaning} The range is a 95% interval." if is_rate else meaning


def _costs(
    review: Review, costs: LowestCost, decision: Decision, stops: Sequence[Stop], pinned: Iterable[Decision]
) -> Floats:
    """At each stop, and then at each pin."""

    @cache  # each sorts all rows, and most rules differ in the error threshold alone
    def under(rule: Thresholds) -> Floats:
        return total_costs(review, costs, deciding_scores(review.evaluated, rule))

    def totals(option: Decision) -> Floats:
        return under(replace(option.thresholds, error=0.0))

    by_hand, own = totals(decision._without_goal()), totals(decision)
    at_stops = [(own if s.threshold == decision.threshold() else by_hand)[s.point.flagged] for s in stops]
    return np.array([*at_stops, *(totals(pin)[operating_point(review, pin).flagged] for pin in pinned)])


def _charts(
    review: Review,
    stops: Sequence[Stop],
    target: Target,
    origin: str | None,
    costs: LowestCost | None,
    totals: Floats | None,
) -> list[_Chart]:
    rows, positives = (np.array([count]) for count in (stops[0].point.rows, stops[0].point.positives))
    flagged, caught = (
        np.array([getattr(stop.point, name) for stop in stops]) for name in ("flagged", "caught")
    )
    recall, rest, right_rest = ratio(caught, positives), rows - flagged, rows - flagged - positives + caught

    def along(scale: Scale) -> list[float]:
        return [scale.line_position(stop.threshold) for stop in stops]

    charts = [
        _Chart(
            "Precision and recall",
            "left",
            lambda d: curves.pr_curve(review, d, target, origin),
            recall,
            ratio(caught, flagged),
        ),
        _Chart(
            "ROC",
            "left",
            lambda d: curves.roc_curve(review, d, target, origin),
            ratio(flagged - caught, rows - positives),
            recall,
        ),
    ]
    if target == "error":
        kept = ratio(right_rest, rows - positives), ratio(right_rest, rest)
        charts.append(_Chart("Correct rows", "left", lambda d: curves.pr_curve(review, d, "success"), *kept))
    if not evaluation_set(review, target, origin).ranking.positives:
        charts = []
    if costs is not None:
        charts.append(
            _Chart("Cost", "right", lambda d: curves.cost_curve(review, d, costs), flagged / rows, totals)
        )
    in_histogram = along(histogram_scale(review, target, origin))
    charts.append(
        _Chart("Scores", "right", lambda d: score_histogram(review, d, target, origin), in_histogram)
    )
    in_scatter = along(scatter._scale(review, SCORE_COLUMNS[target]))
    if target in UNUSUAL:
        line = (in_scatter, None) if target == "ood" else (None, in_scatter)
        return [*charts, _Chart("Scatter", "right", lambda d: scatter.suspicion_scatter(review, d), *line)]
    risk = rest / rows, ratio(positives - caught, rest)
    return [
        *charts,
        _Chart("Risk and coverage", "right", lambda d: curves.risk_coverage_curve(review, d), *risk),
        _Chart("Scatter", "right", lambda d: scatter.score_scatter(review, d), None, in_scatter),
    ]


@per_review_briefly
def _drawn_figures(
    review: Review, rule: Thresholds, target: Target, origin: str | None, costs: str
) -> dict[str, Any]:
    """A place to keep each figure, which is the same wherever the sliding threshold is."""
    return {}


def _without_mark(chart: _Chart, figure: go.Figure) -> dict[str, Any]:
    figure.data = [trace for trace in figure.data if trace.name != THRESHOLD_MARK]
    if chart.name == "Scatter":  # its hover boxes are most of its size, and would be in the hand's way
        figure.update_traces(hovertext=None, customdata=None, hoverinfo="skip")
    figure.layout.yaxis.title.text = re.split(r":| \(", figure.layout.yaxis.title.text)[
        0
    ]  # the charts are low
    if (chart.x is None) != (chart.y is None):
        axis = "y" if chart.x is None else "x"
        figure.layout.shapes = [shape for shape in figure.layout.shapes if shape.name != axis]
        figure.layout.annotations = [tag for tag in figure.layout.annotations if tag.name != axis]
    return json.loads(figure.update_layout(dragmode=False, height=None).to_json())


def _plain(values: ArrayLike | None) -> list[float | None] | None:
    if values is None:
        return None
    return [
        value if np.isfinite(value) else None for value in np.asarray(values, dtype=float).round(6).tolist()
    ]
