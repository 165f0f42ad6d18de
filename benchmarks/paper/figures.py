"""The paper's two figures on the UCI sets. Each dot is one set."""

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.common.statistics import ranks, set_means
from benchmarks.paper.tables import REDS, by_variant
from red_core.detectors._baselines.registry import BASELINES

TITLES = {key: baseline.title for key, baseline in BASELINES.items()} | {
    "mcp": "MCP",
    "red_test_labels": "Published RED, best 3 of 20\n(uses test labels)",
    "red": "Published RED,\nstarts averaged",
    "stacked": "Stacked RED\n(the default)",
}
RANKED = ("stacked", "red", "mcp", "trust_score", "confidnet", "introspection_net")
DOTS = {"s": 14, "alpha": 0.6, "color": "#0072B2", "linewidths": 0}


def gain_figure(records: pd.DataFrame) -> Figure:
    ap = by_variant(records, "ap_error", ("mcp", *REDS))
    gains = set_means(ap.drop(columns="mcp").sub(ap["mcp"], axis=0))
    facts = set_means(
        records[records["variant"] == "mcp"]
        .set_index(["name", "seed"])
        .loc[ap.index, ["fit_errors", "accuracy"]]
    )
    across = {
        "Mistakes among the fit rows": facts["fit_errors"],
        "Test accuracy (%)": 100 * facts["accuracy"],
    }
    figure = _grid(gains, across, "AP-Error minus MCP's (points)", logarithmic_rows=1)
    for axes in figure.axes:
        axes.axhline(0, color="grey", linewidth=0.8)
    return figure


def rank_figure(records: pd.DataFrame, index: pd.DataFrame) -> Figure:
    ranked = ranks(by_variant(records, "ap_error", RANKED))
    sets = index.loc[ranked.index]
    across = {"Rows, before the cap": sets["rows"], "Features": sets["features"]}
    figure = _grid(ranked, across, "Rank on AP-Error", logarithmic_rows=2)
    figure.axes[0].invert_yaxis()
    return figure


def _grid(values: pd.DataFrame, across: dict[str, pd.Series], label: str, logarithmic_rows: int) -> Figure:
    """A column of plots for each variant, and a row for each property of the sets."""
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    grid = figure.subplots(
        len(across), len(values.columns), sharey=True, squeeze=False, gridspec_kw={"hspace": 0.1}
    )
    for row, (name, positions) in enumerate(across.items()):
        grid[row, 0].set_ylabel(label)
        for axes, variant in zip(grid[row], values.columns, strict=True):
            axes.scatter(positions, values[variant], **DOTS)
            axes.set(xlabel=name, xscale="log" if row < logarithmic_rows else "linear")
            axes.set_title("" if row else TITLES[variant], fontsize=10)
            axes.spines[["top", "right"]].set_visible(False)
    return figure
