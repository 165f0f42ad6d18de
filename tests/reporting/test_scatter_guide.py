from dataclasses import replace

import pytest

from red_core.reporting._scatter_guide import scatter_guide
from red_core.reporting.figures.scatter import scatter_caption
from tests.handmade import handmade_review

REVIEW = handmade_review(500, probes=500)
DECISION = REVIEW.decide().moved(0.7)
VIEWS = ("scatter", "variance_scatter", "suspicion_scatter")


def drawn_rows(figure):
    return {row for trace in figure.data for (row,) in trace.customdata}


def test_probes_are_few_beside_the_real_rows_and_the_caption_says_so():
    probes = [row for row in drawn_rows(DECISION.plot.scatter()) if row < 0]
    assert 0 < len(probes) <= 50
    assert f"{len(probes)} of 1,000 are drawn" in scatter_caption(REVIEW)


@pytest.mark.parametrize("view", VIEWS)
def test_without_probes_the_real_rows_fill_the_axes(view):
    figure = getattr(DECISION.plot, view)(probes=False)
    assert drawn_rows(figure) == set(range(1, 500))
    low, high = figure.layout.xaxis.range
    assert max(trace.x.max() for trace in figure.data) > low + 0.9 * (high - low)
    assert "ynthetic" not in scatter_caption(REVIEW, False) + str(
        scatter_guide(REVIEW, DECISION, view, False)
    )


@pytest.mark.parametrize("view", VIEWS)
def test_the_guide_counts_the_real_points_past_each_drawn_line(view):
    figure = getattr(DECISION.plot, view)(probes=False)
    lines = {shape.line.dash: shape for shape in figure.layout.shapes}
    right, upright = scatter_guide(REVIEW, DECISION, view, False)[:: -1 if view == "scatter" else 1]
    sign = -1 if view == "scatter" else 1
    for entry, is_past in (
        (right, lambda trace: trace.x > lines["dot"].x0 + 1e-6 * abs(lines["dot"].x0)),
        (upright, lambda trace: sign * (trace.y - lines["dash"].y0) > 1e-6 * abs(lines["dash"].y0)),
    ):
        past = {trace.name.split()[0]: int(is_past(trace).sum()) for trace in figure.data}
        assert f"are {sum(past.values())} rows" in entry.finding
        assert f"{past['Wrong']} of the {REVIEW.rows['wrong'].sum()} mistakes" in entry.finding
        assert f"{past['Out']} of the 10 known out-of-distribution rows" in entry.finding


def test_an_empty_side_is_said_to_be_empty():
    assert "no real row" in scatter_guide(REVIEW, DECISION.moved(0.0))[0].finding


def test_a_low_score_does_not_count_as_finding_a_probe():
    variance = REVIEW.probes["variance"].where(REVIEW.probes["group"] == "adversarial", 1e-6)
    review = replace(REVIEW, probes=REVIEW.probes.assign(score=0.01, variance=variance))
    finding = scatter_guide(review, DECISION)[-1].finding
    assert finding.startswith("0 of the 500 out-of-distribution and 500 of the 500 adversarial")
