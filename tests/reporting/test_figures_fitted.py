"""The figures and tables that need a detector that was really fitted."""

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from red_core.reporting._tables import comparison_table, comparison_unusual_table, unusual_table
from red_core.reporting.figures.comparison import comparison_curves, difference_figure
from red_core.reporting.figures.explanation import contribution_figure, probability_figure
from red_core.reporting.report import render_report
from red_core.review.comparison import compare
from red_core.review.explanation import explain
from tests.synthetic import make_review


@pytest.fixture(scope="module")
def comparison():
    return compare(make_review(), ["entropy"])


def test_the_waterfall_leads_from_the_confidence_to_the_score():
    review = make_review()
    index = review.evaluated["score"].idxmin()
    bars = contribution_figure(explain(review, index)).data[0]
    ends = np.add(bars.base, bars.x)
    assert ends[0] == review.rows["confidence"][index]
    np.testing.assert_allclose(bars.base[1:-1], ends[:-2])
    np.testing.assert_allclose(ends[-2:], review.rows["score"][index], atol=1e-5)


def test_each_probability_stands_beside_its_class():
    predictions = make_review().predictions
    figure = probability_figure(explain(make_review(), 7))
    shown = dict(zip(figure.layout.yaxis.ticktext, figure.data[0].x, strict=True))
    label = predictions.label[7]
    assert shown[f"{predictions.classes[label]}<br>(true class)"] == pytest.approx(
        predictions.proba[7, label]
    )


def test_table_curves_and_differences_agree_with_scikit_learn(comparison):
    rows = make_review().evaluated
    expected = {
        entry.title: average_precision_score(rows["wrong"], -entry.scores[rows.index])
        for entry in comparison.ran.values()
    }
    table = comparison_table(comparison)
    assert table["Detector"].tolist() == sorted(expected, key=expected.get, reverse=True)
    assert table["AP-Error"].tolist() == [f"{expected[title]:.3f}" for title in table["Detector"]]
    curves = comparison_curves(make_review(), comparison).data[:-1]
    assert {curve.name: np.diff(curve.x) @ curve.y[1:] for curve in curves} == pytest.approx(expected)
    figure, baseline = difference_figure(comparison), expected[comparison.entries["mcp"].title]
    assert dict(zip(figure.layout.yaxis.ticktext, figure.data[0].x + baseline, strict=True)) == pytest.approx(
        expected
    )


def test_both_tables_give_red_the_same_figures_for_unusual_rows(comparison):
    compared = comparison_unusual_table(comparison).set_index("Detector").loc["RED"]
    own = {f"{row.Kind}: {row.Origin}": row.RED for row in unusual_table(make_review()).itertuples()}
    assert len(own) == 2
    assert compared.to_dict() == own


def test_the_report_includes_a_comparison(comparison):
    page = render_report(make_review(), make_review().decide(), comparison)
    assert "<td>Entropy</td>" in page
    assert all(f'id="compared_{kind}"' in page for kind in ("pr", "roc", "risk"))
