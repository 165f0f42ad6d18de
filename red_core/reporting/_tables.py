"""Tables of plain text that the dashboard and the report share."""

from collections.abc import Sequence

import pandas as pd

from red_core._utils.wording import UNDEFINED, decimal
from red_core.errors import InputError
from red_core.evaluation._metrics import LOWER_IS_BETTER, PAPER_METRICS
from red_core.reporting._glossary import METRIC_NAMES
from red_core.reporting.figures._style import GROUP_NAMES
from red_core.review._views.classifier import class_rates
from red_core.review._views.operating import describe_rate
from red_core.review._views.targets import MCP, RED, VARIANCE, error_metrics, unusual_metrics
from red_core.review.comparison import REFERENCE, Comparison
from red_core.review.result import Review


def metrics_table(review: Review) -> pd.DataFrame:
    """The paper's five metrics and the two risk areas, for RED and for the classifier's confidence."""
    metrics = error_metrics(review)
    columns = {
        METRIC_NAMES[name]: [_metric(name, value) for value in metrics[name]] for name in metrics.columns
    }
    return pd.DataFrame({"Score": metrics.index, **columns})


def class_table(review: Review) -> pd.DataFrame:
    """The classifier's own precision and recall for each class, those with most mistakes first."""
    records = [
        (one.name, one.rows, one.mistakes, describe_rate(one.precision), describe_rate(one.recall))
        for one in class_rates(review)
    ]
    columns = ["Class", "Rows", "Mistakes", "Precision (95% interval)", "Recall (95% interval)"]
    return pd.DataFrame(records, columns=columns)


def unusual_table(review: Review) -> pd.DataFrame:
    """Average precision at telling each origin of OOD and adversarial rows from the evaluated rows."""
    records = [
        (
            GROUP_NAMES[row["target"]],
            row["origin"],
            f"{row['rows']:,}",
            *(decimal(row[score]) for score in ("red", "variance", "mcp", "chance")),
        )
        for row in unusual_metrics(review).to_dict("records")
    ]
    return pd.DataFrame(records, columns=["Kind", "Origin", "Rows", RED, VARIANCE, MCP, "At random"])


def ranked_detectors(comparison: Comparison, metric: str) -> pd.DataFrame:
    """One metric's rows of `comparison.errors` by detector key, best first."""
    if metric not in (metrics := comparison.errors.index.unique("metric")):
        raise InputError(f"{metric!r} is not a metric. Choose from: {', '.join(metrics)}.")
    rows = comparison.errors.query("metric == @metric").droplevel("metric")
    return rows.sort_values("value", ascending=metric in LOWER_IS_BETTER, kind="stable")


def comparison_table(comparison: Comparison, metrics: Sequence[str] = PAPER_METRICS) -> pd.DataFrame:
    """Each detector that ran, ranked by the first of `metrics`, with that metric's gain and the fit time."""
    lead, values = metrics[0], comparison.errors["value"].to_dict()
    records = []
    for key, row in ranked_detectors(comparison, lead).iterrows():
        entry = comparison.entries[str(key)]
        records.append(
            {
                "Detector": entry.title,
                METRIC_NAMES[lead]: _metric(lead, row["value"]),
                "Against confidence (95% interval)": "" if key == REFERENCE else _difference(row),
                **{METRIC_NAMES[name]: _metric(name, values[key, name]) for name in metrics[1:]},
                "Fit time": "" if entry.fit_seconds is None else f"{entry.fit_seconds:,.2f} s",
            }
        )
    return pd.DataFrame(records)


def comparison_unusual_table(comparison: Comparison) -> pd.DataFrame:
    """Each detector's average precision for each origin of OOD and adversarial rows. Empty without any."""
    if comparison.unusual.empty:
        return pd.DataFrame()
    table = pd.DataFrame({"Detector": {key: entry.title for key, entry in comparison.ran.items()}})
    ap = comparison.unusual.xs("ap", level="metric")
    for (target, origin), rows in ap.groupby(["target", "origin"], sort=False):
        values = rows["value"].droplevel(["target", "origin"]).reindex(table.index)
        table[f"{GROUP_NAMES[str(target)]}: {origin}"] = values.map(decimal)
    return table.reset_index(drop=True)


def comparison_notes(comparison: Comparison) -> list[str]:
    """Why some detectors could not run, and what to know of the others, with one line for each note."""
    titles: dict[str, list[str]] = {}
    for entry in comparison.entries.values():
        if note := entry.reason or entry.note:
            titles.setdefault(note, []).append(entry.title)
    return [f"{', '.join(names)}: {note}" for note, names in titles.items()]


def _metric(name: str, value: float) -> str:
    return decimal(value, 4 if name in LOWER_IS_BETTER else 3)


def _difference(row: pd.Series) -> str:
    if row[["difference", "difference_low"]].isna().any():
        return UNDEFINED
    return f"{row['difference']:+z.3f} ({row['difference_low']:+z.3f} to {row['difference_high']:+z.3f})"
