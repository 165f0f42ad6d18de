"""RED leaves the confidence's ranking only on evidence, and the user can always go back to it."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import average_precision_score

from red_core import RED, InputError, ReviewSettings, load, load_review, run_review
from red_core.reporting.figures.scatter import score_scatter
from tests.synthetic import make_problem, make_review


def best_possible(rows, seed):
    """The classifier knows all that the features tell."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((rows, 4))).add_prefix("x")
    chance = expit(1.5 * table["x0"] - table["x1"])
    return table.assign(label=(rng.random(rows) < chance).astype(int), p_1=chance)


def test_a_classifier_that_knows_it_all_keeps_its_ranking():
    reviews = [
        run_review(best_possible(250, seed), ReviewSettings(folds=2, probes=False)) for seed in range(12)
    ]
    kept = [
        review for review in reviews if review.rows["score"].rank().equals(review.rows["confidence"].rank())
    ]
    assert len(kept) >= 10
    assert all(review.verdict().headline.startswith("Nothing was shown") for review in kept)


def test_a_class_that_is_often_wrong_is_learnt_without_features():
    rng = np.random.default_rng(0)
    predicted, confidence = rng.integers(6, size=900), rng.uniform(0.6, 1, 900)
    wrong = rng.random(900) < np.where(predicted < 2, 0.6, 0.5 * (1 - confidence))
    table = pd.DataFrame({"label": (predicted + wrong * rng.integers(1, 6, 900)) % 6, "predicted": predicted})
    review = run_review(table.assign(confidence=confidence), ReviewSettings(folds=2))
    ideal = average_precision_score(wrong, np.where(predicted < 2, 0.6, 0.5 * (1 - confidence)))
    assert review.verdict().red > ideal - 0.06 > review.verdict().mcp + 0.1


def test_rows_that_the_classifier_memorised_still_give_the_opinion_its_weight():
    X, blind, y = make_problem(1000)
    memorised = np.where(
        np.arange(500)[:, None] % 100, 0.3 * blind[:500] + 0.7 * np.eye(3)[y[:500]], np.eye(3)[y[:500] - 1]
    )
    wrong = blind[500:].argmax(axis=1) != y[500:]

    def found(in_sample):
        detector = RED().fit(X[:500], memorised, y[:500], in_sample=in_sample)
        return average_precision_score(wrong, -detector.assess(X[500:], blind[500:])["score"])

    assert found(True) > average_precision_score(wrong, -blind[500:].max(axis=1)) + 0.15


def test_ranking_by_the_confidence_drives_the_queue_and_the_detector_and_can_be_undone():
    review, saved = make_review(), io.BytesIO()
    review.decide().with_notes("Agreed.").ranked_by("confidence").save(saved)
    chosen, decision = load_review(saved.getvalue())
    assert decision.notes == "Agreed."
    assert chosen.rows["score"].rank().equals(chosen.rows["confidence"].rank())
    assert chosen.rows["score"].mean() == pytest.approx(review.predictions.accuracy, abs=0.05)
    scored = load(decision.detector().to_bytes()).assess_predictions(review.predictions)
    np.testing.assert_allclose(scored["score"], chosen.rows["score"], atol=1e-9)
    why = chosen.explain(3)
    assert why.confidence + why.contributions.sum() == pytest.approx(scored["score"][3])

    assert (
        chosen.verdict().red == review.verdict().red == pytest.approx(decision.summary()["ap_error"]["red"])
    )
    assert "as you chose" in decision.report(comparison=chosen.compare([]))
    pd.testing.assert_frame_equal(chosen.ranked_by("red").points, review.points)
    assert decision.ranked_by("red").detector().ranked_by_ == "red"
    with pytest.raises(InputError, match="'red' or 'confidence'"):
        review.ranked_by("entropy")


def test_a_row_is_unusual_just_when_it_lies_right_of_the_scatters_line():
    review = make_review()
    decision = review.decide()
    (line,) = (shape for shape in score_scatter(review, decision).layout.shapes if shape.x0 == shape.x1)
    diagnosis = decision.scored_rows()["red_diagnosis"]
    drawn = {
        index: x > np.float32(line.x0)
        for trace in score_scatter(review, decision).data
        for (index,), x in zip(trace.customdata, trace.x, strict=True)
        if index >= 0
    }
    assert sum(drawn.values()) > 2
    assert drawn == diagnosis.isin(["ood", "adversarial"]).to_dict()


@pytest.mark.parametrize("classes", [2, 10])
def test_without_features_a_confidence_of_one_half_is_not_out_of_distribution(classes):
    rng = np.random.default_rng(0)
    confidence = np.r_[0.5, rng.uniform(0.9, 1, 300)]
    proba = np.column_stack([confidence, *[(1 - confidence) / (classes - 1)] * (classes - 1)])
    detector = RED().fit(None, proba[1:], (rng.random(300) > 0.9).astype(int))
    assert "ood" not in set(detector.assess(None, proba)["diagnosis"])
    flat = detector.assess(None, np.full((1, classes), 1 / classes))
    assert (flat["diagnosis"][0] == "ood") == (classes > 2)
