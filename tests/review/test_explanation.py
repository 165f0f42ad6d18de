import numpy as np
import pandas as pd
import pytest

from red_core import ReviewSettings, read_predictions, run_review
from red_core.review._fit.cross_fitting import cases_of
from red_core.review.explanation import explain
from tests.synthetic import make_review, make_table

TWO_FOLDS = ReviewSettings(folds=2)
PUBLISHED = {"method": "published", "n_starts": 1, "max_iter": 5}


@pytest.mark.parametrize("settings", [{}, PUBLISHED])
def test_the_terms_add_up_to_the_score(settings):
    review = make_review(**settings)
    for index in (*range(6), -1, int(review.probes.index[-1])):
        why, row = explain(review, index), review.points.loc[index]
        assert why.confidence + why.contributions.sum() == pytest.approx(row["score"], abs=1e-7)
        assert set(why.neighbours.index) <= set(review.fit_samples[row["fold"]].rows)
        assert row["fold"] > 0 or "Put on the saved detector's scale" not in why.contributions


def test_calibration_is_how_often_such_confidence_is_right_and_the_opinion_is_the_rest():
    rng = np.random.default_rng(0)
    x, yes = rng.standard_normal(800), rng.choice([0.025, 0.3, 0.7, 0.975], 800)
    label = np.where(x + 0.5 * rng.standard_normal(800) + 0.4 * (yes - 0.5) > 0, "yes", "no")
    table = pd.DataFrame({"x": x, "label": label, "prob_no": 1 - yes, "prob_yes": yes})
    review = run_review(read_predictions(table), TWO_FOLDS)
    sure = review.rows.query("confidence > 0.9")
    right = 1 - sure.query("fold == 1")["wrong"].mean()
    for index in sure.query("fold == 0")["score"].agg(["idxmin", "idxmax"]):
        why = explain(review, index)
        terms = why.contributions
        assert why.confidence + terms["How far such confidence can be trusted"] == pytest.approx(right)
        assert terms["A second opinion from the labelled rows"] == pytest.approx(why.score - right, abs=0.05)
    assert right < 0.65


def test_each_kernels_term_moves_with_its_own_columns_alone():
    review = make_review(**PUBLISHED)
    index = int(review.rows.query("fold == 0").index[0])
    case, method = cases_of(review, 0, [index]), review.detector.method_
    case.features[:] = 1e4  # beyond the reach of the input kernel
    by_outputs = method.score(case)[0] - case.confidence[0]
    terms = explain(review, index).contributions
    assert terms["Mistakes on rows with similar outputs"] == pytest.approx(by_outputs)
    assert terms["Mistakes on rows with similar features"] != pytest.approx(by_outputs, abs=1e-3)


def test_the_default_methods_gp_moves_only_a_row_that_has_neighbours():
    review = run_review(make_review().predictions, TWO_FOLDS)
    object.__setattr__(review.detector.method_.model_.gp, "mean_weight", 1.0)
    cases = cases_of(review, 0, [3, 3])
    cases.features[0] = 1e4
    far, near = review.detector.method_.terms(cases)["input"]
    assert abs(far) < 1e-12 < abs(near)


def test_it_names_the_feature_that_is_unusual():
    table = make_table(200).assign(row_type=["ood"] + ["regular"] * 199)
    table.loc[0, "x2"] = 25
    unusual = explain(run_review(read_predictions(table), TWO_FOLDS), 0).unusual_features.iloc[0]
    assert (unusual["feature"], unusual["value"]) == ("x2", "25")
    assert unusual["share"] > 0.9
