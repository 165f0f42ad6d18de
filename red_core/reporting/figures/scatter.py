"""Every row as a point: its score against its variance, and the two parts of that variance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from red_core._utils.arrays import Floats, Ints
from red_core.reporting._escape import escape_plotly
from red_core.reporting.figures._scales import Scale
from red_core.reporting.figures._style import GROUP_COLOURS, GROUP_NAMES, draw_threshold, new_figure
from red_core.review._cache import per_review
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, Target
from red_core.review.decision import Decision
from red_core.review.result import GROUPS, Review

MAX_POINTS = 5000
SYNTHETIC_SHARE, LEAST_SYNTHETIC = 0.05, 10
"""Each synthetic group is drawn with at most this share of the real points, so that it cannot swamp them."""

TITLES = {
    "error": "RED score (low = likely wrong)",
    "ood": "OOD score (high = unfamiliar row)",
    "adversarial": "Adversarial score (high = suspicious)",
}
_SYMBOLS = {
    "correct": "circle",
    "incorrect": "x",
    "ood": "triangle-up",
    "adversarial": "diamond",
    "unlabelled": "square",
}


@dataclass(frozen=True, eq=False)
class _Cloud:
    """The drawn rows of one group."""

    group: str
    synthetic: bool
    total: int
    rows: pd.DataFrame
    hover: list[str]

    @property
    def name(self) -> str:
        if self.synthetic:
            return "Synthetic OOD" if self.group == "ood" else "Synthetic adversarial"
        return GROUP_NAMES[self.group]


def score_scatter(review: Review, decision: Decision, probes: bool = True) -> go.Figure:
    """Variance across and mean up. `customdata[0]` is each point's row index.

    >>> score_scatter(review, decision) == decision.plot.scatter()
    True
    """
    figure = _scatter(
        review, "variance", "score", "Variance of the score (high = unfamiliar row)", TITLES["error"], probes
    )
    threshold = decision.thresholds.error
    draw_threshold(
        figure, "y", _scale(review, "score", probes).line_position(threshold), f"Low score: ≤ {threshold}"
    )
    for name, cut in variance_lines(review, decision).items():
        draw_threshold(figure, "x", _scale(review, "variance", probes).line_position(cut), name, "dot")
    return figure


def variance_scatter(review: Review, decision: Decision, probes: bool = True) -> go.Figure:
    """Input variance across and output variance up, which tells OOD rows from adversarial ones.

    >>> variance_scatter(review, decision) == decision.plot.variance_scatter()
    True
    """
    titles = "Input variance (unfamiliar features)", "Output variance (unexpected outputs)"
    figure = _scatter(review, "input_variance", "output_variance", *titles, probes)
    across, exact = equivalent_cut(review, decision, "input_variance", ("ood",))
    name = "OOD threshold" if exact else "Unusually high"
    draw_threshold(figure, "x", _scale(review, "input_variance", probes).line_position(across), name, "dot")
    up, exact = equivalent_cut(review, decision, "output_variance", ("adversarial",))
    name = "Adversarial threshold" if exact else "Unusually high"
    draw_threshold(figure, "y", _scale(review, "output_variance", probes).line_position(up), name)
    return figure


def suspicion_scatter(review: Review, decision: Decision, probes: bool = True) -> go.Figure:
    """The two scores that the diagnosis goes by, with their exact thresholds.

    >>> suspicion_scatter(review, decision) == decision.plot.suspicion_scatter()
    True
    """
    figure = _scatter(review, "ood_score", "adversarial_score", TITLES["ood"], TITLES["adversarial"], probes)
    across = _scale(review, "ood_score", probes).line_position(decision.thresholds.ood)
    draw_threshold(figure, "x", across, "OOD threshold", "dot")
    up = _scale(review, "adversarial_score", probes).line_position(decision.thresholds.adversarial)
    draw_threshold(figure, "y", up, "Adversarial threshold")
    return figure


def scatter_caption(review: Review, probes: bool = True) -> str:
    """What a reader must know of the points: which are synthetic, and which groups are thinned."""
    clouds, parts = _clouds(review, probes), []
    if synthetic := [cloud for cloud in clouds if cloud.synthetic]:
        drawn, total = sum(len(c.rows) for c in synthetic), sum(c.total for c in synthetic)
        sample = f" ({drawn:,} of {total:,} are drawn)" if drawn < total else ""
        parts.append(f"Hollow markers are synthetic rows, which no error figure counts{sample}.")
    real = [cloud for cloud in clouds if not cloud.synthetic]
    if thinned := [f"{c.name}: {len(c.rows):,} of {c.total:,}" for c in real if len(c.rows) < c.total]:
        parts.append(
            f"Large groups are thinned at random, for drawing only ({'; '.join(thinned)}), "
            "so rare groups look more common than they are."
        )
    return " ".join(parts) or "Every real row with a score is drawn."


@per_review
def diagnoses_by_variance(review: Review) -> bool:
    """Whether the variance is the larger of the two suspicion scores, as it is with the default method."""
    points = review.points
    return np.array_equal(points["variance"], np.maximum(points["ood_score"], points["adversarial_score"]))


def variance_lines(review: Review, decision: Decision) -> dict[str, float]:
    """The dotted lines of the score scatter, by name."""
    if not diagnoses_by_variance(review):
        return {"Unusually high": equivalent_cut(review, decision, "variance", UNUSUAL)[0]}
    ood, adversarial = decision.thresholds.ood, decision.thresholds.adversarial
    if ood == adversarial or not review.points["adversarial_score"].any():
        return {f"Unusual: > {ood}": ood}
    return {"OOD": ood, "Adversarial": adversarial}


@per_review
def _scale(review: Review, column: str, probes: bool = True) -> Scale:
    values = (review.points if probes else review.checkable)[column].to_numpy(dtype=float)
    return Scale.for_scores(values) if column == "score" else Scale.for_magnitudes(values)


def equivalent_cut(
    review: Review, decision: Decision, column: str, targets: tuple[Target, ...]
) -> tuple[float, bool]:
    """The value of `column` that as many evaluated rows exceed as the targets' thresholds flag.

    The second result says whether the column is the targets' very score, so that the cut is exact.
    """
    if all(_same_values(review, column, SCORE_COLUMNS[target]) for target in targets):
        return min(decision.threshold(target) for target in targets), True
    rows = review.evaluated
    over = np.logical_or.reduce([rows[SCORE_COLUMNS[t]].to_numpy() > decision.threshold(t) for t in targets])
    ordered = _sorted_values(review, column)
    return float(ordered[max(len(ordered) - 1 - int(over.sum()), 0)]), False


@per_review
def _same_values(review: Review, first: str, second: str) -> bool:
    return np.array_equal(review.points[first], review.points[second])


@per_review
def _sorted_values(review: Review, column: str) -> Floats:
    return np.sort(review.evaluated[column].to_numpy())


def _scatter(review: Review, x: str, y: str, x_title: str, y_title: str, probes: bool) -> go.Figure:
    across, up = _scale(review, x, probes), _scale(review, y, probes)
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": f"{cloud.name} ({cloud.total:,})",
            "legendrank": GROUPS.index(cloud.group),
            "x": across.position(cloud.rows[x].to_numpy()).astype(np.float32),
            "y": up.position(cloud.rows[y].to_numpy()).astype(np.float32),
            "customdata": cloud.rows.index.to_numpy()[:, None].tolist(),
            "hovertext": cloud.hover,
            "hoverinfo": "text",
            "marker": {
                "color": GROUP_COLOURS[cloud.group],
                "symbol": _SYMBOLS[cloud.group] + "-open" * cloud.synthetic,
                "size": 5 if cloud.group in ("correct", "unlabelled") and len(cloud.rows) > 300 else 7,
                "opacity": 0.55 if len(cloud.rows) > 1000 else 0.8,
            },
        }
        for cloud in _clouds(review, probes)
    ]
    figure = new_figure(traces, x_title, y_title, xaxis=across.axis(), yaxis=up.axis(), height=480)
    return figure.update_layout(dragmode="lasso", legend_itemsizing="constant", showlegend=True)


@per_review
def _clouds(review: Review, probes: bool) -> list[_Cloud]:
    """In drawing order: synthetic rows under real ones, and dense groups under sparse ones."""
    points = review.points
    room = max(LEAST_SYNTHETIC, int(SYNTHETIC_SHARE * min(len(review.checkable), MAX_POINTS)))
    synthetic = [_cloud(review, rows, room) for rows in _largest_first(points[points["synthetic"]])]
    real = _largest_first(review.checkable)
    # The same real rows are drawn with and without probes, so that hiding those changes nothing else.
    cap = _cap(np.array([len(rows) for rows in real]), MAX_POINTS - sum(len(c.rows) for c in synthetic))
    return (synthetic if probes else []) + [_cloud(review, rows, cap) for rows in real]


def _largest_first(points: pd.DataFrame) -> list[pd.DataFrame]:
    return sorted((rows for _, rows in points.groupby("group", observed=True)), key=len, reverse=True)


def _cloud(review: Review, rows: pd.DataFrame, most: int) -> _Cloud:
    drawn = rows.sample(most, random_state=0).sort_index() if len(rows) > most else rows
    group, synthetic = str(rows["group"].iloc[0]), bool(rows["synthetic"].iloc[0])
    return _Cloud(group, synthetic, len(rows), drawn, _hover(review, drawn))


def _cap(sizes: Ints, room: int) -> int:
    """The most rows of any one group that keep the whole within `room`."""
    drawn = np.minimum.outer(np.arange(room + 1), sizes).sum(axis=1)
    return int(np.flatnonzero(drawn <= room)[-1])


def _hover(review: Review, rows: pd.DataFrame) -> list[str]:
    predictions = review.predictions
    classes = [escape_plotly(name, 24) for name in predictions.classes]
    texts = []
    for index, row in zip(rows.index, rows.to_dict("records"), strict=True):
        title = "Synthetic probe" if index < 0 else f"Row {index + 1:,}"
        if index >= 0 and predictions.ids is not None:
            title += f", id {escape_plotly(predictions.ids.iloc[index], 24)}"
        lines = [f"<b>{title}</b>", f"Predicted {classes[row['predicted']]} ({row['confidence']:.1%})"]
        if row["wrong"]:
            lines.append(f"Truly {classes[predictions.label[index]]}")
        if row["origin"]:
            lines.append(escape_plotly(row["origin"], 60))
        texts.append("<br>".join([*lines, f"Score {row['score']:.4f}, variance {row['variance']:.2g}"]))
    return texts
