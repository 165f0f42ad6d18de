import numpy as np
import pytest
from scipy.special import logit

from red_core.evaluation.goals import LowestCost
from red_core.reporting.figures.confusion import confusion_figure
from red_core.reporting.figures.curves import cost_curve, pr_curve, risk_coverage_curve, roc_curve
from red_core.reporting.figures.histogram import score_histogram
from red_core.reporting.figures.scatter import (
    MAX_POINTS,
    scatter_caption,
    score_scatter,
    suspicion_scatter,
    variance_scatter,
)
from red_core.review._views.targets import RED, average_precisions
from tests.handmade import handmade_review, to_check, with_columns

REVIEW = handmade_review(500, probes=20)
DECISION = REVIEW.decide().moved(0.7)
FIGURES = (
    score_scatter,
    variance_scatter,
    pr_curve,
    roc_curve,
    risk_coverage_curve,
    score_histogram,
    confusion_figure,
)


@pytest.mark.parametrize(
    "scores", [REVIEW.rows["score"], 2 * REVIEW.rows["score"] - 0.9], ids=["0 to 1", "beyond"]
)
def test_the_points_under_the_threshold_line_are_the_flagged_rows(scores):
    review = with_columns(REVIEW, score=scores)
    figure = score_scatter(review, DECISION)
    heights = {row: y for trace in figure.data for (row,), y in zip(trace.customdata, trace.y, strict=True)}
    assert len(heights) == len(review.points)
    below = {row for row, y in heights.items() if y <= figure.layout.shapes[0].y0}
    assert below == set(review.points.query("score <= 0.7").index)


def test_ticks_name_the_values_at_their_places():
    layout = score_scatter(REVIEW, DECISION).layout
    np.testing.assert_allclose(layout.yaxis.tickvals, logit(np.array(layout.yaxis.ticktext, dtype=float)))
    np.testing.assert_allclose(layout.xaxis.tickvals, np.log10(np.array(layout.xaxis.ticktext, dtype=float)))


def test_large_groups_are_thinned_and_drawn_under_rare_ones_that_stay_whole():
    review = handmade_review(15_000)
    traces = score_scatter(review, DECISION).data
    assert sum(len(trace.x) for trace in traces) <= MAX_POINTS
    assert [trace.name.split()[0] for trace in traces[:3]] == ["Synthetic", "Synthetic", "Correct"]
    assert len(traces[3].x) == review.rows["wrong"].sum()
    assert "thinned" in scatter_caption(review)
    assert "thinned" not in scatter_caption(REVIEW)


def test_the_diagnosis_view_draws_the_exact_thresholds():
    figure = suspicion_scatter(REVIEW, DECISION)
    beyond = sum((trace.x > figure.layout.shapes[0].x0).sum() for trace in figure.data)
    above = sum((trace.y > figure.layout.shapes[1].y0).sum() for trace in figure.data)
    assert [beyond, above] == (REVIEW.points[["ood_score", "adversarial_score"]] > 0.005).sum().tolist()


def test_each_group_has_its_own_marker_and_probes_are_marked():
    traces = score_scatter(REVIEW, DECISION).data
    assert len({trace.marker.symbol for trace in traces}) == len(traces) == 6
    for trace in traces:
        is_probe = trace.customdata[0][0] < 0
        assert is_probe == ("Synthetic" in trace.name) == ("Synthetic" in trace.hovertext[0])


@pytest.mark.parametrize("target", ["error", "success", "ood", "adversarial"])
def test_the_area_under_the_drawn_pr_curve_is_the_average_precision(target):
    curve = pr_curve(handmade_review(300), DECISION, target).data[0]
    assert np.diff(curve.x) @ curve.y[1:] == pytest.approx(
        average_precisions(handmade_review(300), target)[RED]
    )


def test_the_marked_points_follow_the_threshold():
    flagged, wrong = to_check(REVIEW.evaluated, 0.7), REVIEW.evaluated["wrong"]
    expected = (
        (pr_curve(REVIEW, DECISION), flagged[wrong].mean(), wrong[flagged].mean()),
        (roc_curve(REVIEW, DECISION), flagged[~wrong].mean(), flagged[wrong].mean()),
        (risk_coverage_curve(REVIEW, DECISION), 1 - flagged.mean(), wrong[~flagged].mean()),
        (
            cost_curve(REVIEW, DECISION, LowestCost(1, 9)),
            flagged.mean(),
            flagged.sum() + 9 * wrong[~flagged].sum(),
        ),
    )
    for figure, x, y in expected:
        assert (*figure.data[-1].x, *figure.data[-1].y) == pytest.approx((x, y))


def test_the_histogram_holds_every_evaluated_row():
    correct, wrong = score_histogram(REVIEW, DECISION).data
    assert wrong.customdata[:, 0].sum() == REVIEW.rows["wrong"].sum()
    assert correct.customdata[:, 0].sum() + wrong.customdata[:, 0].sum() == len(REVIEW.evaluated)


@pytest.mark.parametrize(
    "columns",
    [
        {"score": 1.0, "variance": 0.0, "input_variance": 0.0},
        {"score": REVIEW.rows["score"].round()},
        {"wrong": False},
    ],
    ids=["constant", "exact 0 and 1", "no mistakes"],
)
def test_odd_reviews_still_draw(columns):
    review = with_columns(handmade_review(500, probes=0), **{"confidence": 1.0} | columns)
    review.rows.loc[0, "score"] = np.nan
    for draw in FIGURES:
        layout = draw(review, review.decide()).layout
        for axis in (layout.xaxis, layout.yaxis):
            assert axis.title.text
            assert axis.range is None or -np.inf < axis.range[0] < axis.range[1] < np.inf
