"""The report to file: one HTML page that opens offline, asks nothing of any host, and prints."""

import math
import platform
from datetime import UTC, datetime
from importlib import metadata
from typing import Any, get_args

import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from red_core._utils.wording import percent
from red_core.data._description import describe, details
from red_core.evaluation.goals import LowestCost
from red_core.reporting import _live
from red_core.reporting._glossary import GLOSSARY
from red_core.reporting._settings import settings_in_words
from red_core.reporting._tables import (
    class_table,
    comparison_notes,
    comparison_table,
    comparison_unusual_table,
    metrics_table,
    unusual_table,
)
from red_core.reporting.figures._style import PLOTLY_CONFIG
from red_core.reporting.figures.calibration import calibration_figure
from red_core.reporting.figures.comparison import comparison_curves, difference_figure
from red_core.reporting.figures.confusion import confusion_figure, confusion_matrix_figure
from red_core.reporting.figures.curves import CurveKind, risk_coverage_curve, roc_curve
from red_core.reporting.figures.scatter import (
    diagnoses_by_variance,
    scatter_caption,
    score_scatter,
    suspicion_scatter,
    variance_scatter,
)
from red_core.review._views.breakdown import in_words
from red_core.review._views.calibration import describe_calibration
from red_core.review._views.classifier import describe_accuracy, describe_accuracy_context
from red_core.review._views.confusion import confusion, plain_confusion
from red_core.review._views.operating import (
    describe_heavy_load,
    describe_interval,
    describe_threshold,
    operating_point,
    pinned_table,
)
from red_core.review._views.slices import error_slices, missed_slices
from red_core.review._views.stops import stop_at
from red_core.review._views.targets import UNUSUAL, Target, calibration_errors
from red_core.review._views.workload import workload
from red_core.review.comparison import Comparison
from red_core.review.decision import Decision
from red_core.review.result import Review
from red_core.review.verdict import verdict

MAX_TEXT = 600
MAX_NOTES = 100_000
MAX_LISTED = 40
MAX_TABLE_COLUMNS = 7
MAX_FIGURE_BYTES = 1_000_000
"""With the thinning of the figures, these keep the report under 10 MB for any input."""

FIRST_PAGE_LINES, LINE_LENGTH = 5, 85
"""Of the notes. Longer ones stand in full in the appendix."""

_PINS: dict[Target, str] = {
    "error": "Thresholds",
    "ood": "OOD thresholds",
    "adversarial": "Adversarial thresholds",
}
_PACKAGES = ("red-review", "numpy", "pandas", "scikit-learn", "torch", "gpytorch", "plotly")


def render_report(
    review: Review, decision: Decision, comparison: Comparison | None = None, by: str | None = None
) -> str:
    """The whole page as text, to be written as UTF-8.

    >>> render_report(review, decision)[:15] == decision.report()[:15] == "<!doctype html>"
    True
    """
    decision = decision._for(review)
    if comparison is not None:
        comparison._require_of(review)
    environment = Environment(
        loader=PackageLoader("red_core.reporting", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": percent,
        "interval": describe_interval,
        "short": _shortened,
        "listed": _listed,
    }
    predictions, costs = review.predictions, decision.aim and decision.aim.goal()
    return environment.get_template("report.html.j2").render(
        review=review,
        predictions=predictions,
        decision=decision,
        notes=(notes := _shortened(decision.notes.strip(), MAX_NOTES)),
        first_notes=_first_lines(notes),
        verdict=verdict(review),
        point=operating_point(review, decision),
        work=workload(review, decision.thresholds),
        decided=stop_at(review, decision),
        live=_live.live_threshold(review, decision, costs=costs if isinstance(costs, LowestCost) else None),
        live_script=_live.SCRIPT,
        live_style=_live.STYLE,
        heavy_load=describe_heavy_load(review, decision),
        breakdowns=[in_words(decision.by_class()), *([in_words(decision.by_group(by))] if by else [])],
        accuracy=(describe_accuracy(review), describe_accuracy_context(review)),
        matrix_caption=plain_confusion(review).caption,
        calibration_caption=describe_calibration(review),
        classes=class_table(review),
        unusual_sentences={t: describe_threshold(review, decision, t) for t in UNUSUAL},
        compared=comparison and _comparison_tables(comparison),
        pinned={
            name: pinned_table(review, decision, target)
            for target, name in _PINS.items()
            if any(pin.target == target for pin in decision.pins)
        },
        metrics=metrics_table(review),
        unusual=unusual_table(review),
        confusion=confusion(review, decision),
        slices=error_slices(review, decision),
        missed=missed_slices(review, decision),
        notices=sorted((*predictions.notices, *review.notices), key=lambda notice: notice.level != "warning"),
        scatter_caption=scatter_caption(review),
        figures={name: _embedded(figure) for name, figure in _figures(review, decision, comparison).items()},
        config=PLOTLY_CONFIG | {"displayModeBar": False, "responsive": False},
        plotly=get_plotlyjs(),
        glossary=GLOSSARY,
        settings=settings_in_words(review),
        reading=[describe(predictions), *details(predictions)],
        calibration=calibration_errors(review),
        versions=_versions(),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        max_listed=MAX_LISTED,
    )


def _figures(review: Review, decision: Decision, comparison: Comparison | None) -> dict[str, go.Figure]:
    figures = {
        "scatter": score_scatter(review, decision),
        "confusion_matrix": confusion_matrix_figure(review),
        "calibration": calibration_figure(review),
        "risk": risk_coverage_curve(review, decision),
        "roc": roc_curve(review, decision),
        "confusion": confusion_figure(review, decision),
    }
    if review.predictions.features.shape[1]:
        figures["suspicions"] = suspicion_scatter(review, decision)
        if not diagnoses_by_variance(review):
            figures["variances"] = variance_scatter(review, decision)
    if comparison:
        figures["differences"] = difference_figure(comparison)
        figures |= {
            f"compared_{kind}": comparison_curves(review, comparison, kind) for kind in get_args(CurveKind)
        }
    return figures


def _comparison_tables(comparison: Comparison) -> dict[str, Any]:
    return {
        "conclusion": comparison.conclusion(),
        "errors": comparison_table(comparison),
        "unusual": comparison_unusual_table(comparison).iloc[:, :MAX_TABLE_COLUMNS],
        "notes": comparison_notes(comparison),
    }


def _embedded(figure: go.Figure) -> str:
    """JSON for a script element. Plotly writes < and > as escapes, so no text can close that element."""
    figure.update_layout(
        dragmode="zoom", font={"family": "system-ui, sans-serif", "color": "#1F2328", "size": 12}
    )
    figure.update_layout(legend_font_size=11, height=0.78 * figure.layout.height).update_xaxes(
        tickfont_size=11
    ).update_yaxes(tickfont_size=11)
    text = figure.to_json()
    if len(text.encode()) > MAX_FIGURE_BYTES:  # only very long names in the hover boxes get this far
        return figure.update_traces(hovertext=None, hoverinfo="name").to_json()
    return text


def _shortened(text: object, limit: int = MAX_TEXT) -> str:
    text = str(text)
    return text if len(text) <= limit else f"{text[:limit]}… ({len(text) - limit:,} more characters)"


def _first_lines(notes: str) -> str:
    kept, room = [], FIRST_PAGE_LINES
    for line in notes.split("\n"):
        if room > 0:
            kept.append(line[: room * LINE_LENGTH])
            room -= max(1, math.ceil(len(line) / LINE_LENGTH))
    return "\n".join(kept)


def _listed(items: Any) -> str:
    items = [f"{key}: {value}" for key, value in items.items()] if isinstance(items, dict) else list(items)
    more = f", and {len(items) - MAX_LISTED:,} more" if len(items) > MAX_LISTED else ""
    return ", ".join(_shortened(item, 80) for item in items[:MAX_LISTED]) + more


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed as a package"
    return versions
