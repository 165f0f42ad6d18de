from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from red_core.review.verdict import verdict
from tests.handmade import handmade_review, with_columns

REVIEW = handmade_review()
ROWS = REVIEW.rows


def test_a_win_comes_with_its_figures():
    result, rows = verdict(REVIEW), REVIEW.evaluated
    assert result.finding == "better"
    assert result.red == pytest.approx(average_precision_score(rows["wrong"], -rows["score"]))
    assert result.mcp == pytest.approx(average_precision_score(rows["wrong"], -rows["confidence"]))
    assert 0 < result.low < result.red - result.mcp < result.high


@pytest.mark.parametrize(
    ("columns", "finding", "words"),
    [
        ({"score": ROWS["confidence"], "confidence": ROWS["score"]}, "worse", "is worse"),
        ({"score": ROWS["confidence"]}, "tie", "not clearly"),
        ({"score": ROWS["confidence"] + 0.01 * np.sin(np.arange(len(ROWS)))}, "tie", "not clearly"),
        ({"wrong": ROWS["wrong"] & (ROWS["wrong"].cumsum() < 10)}, "too_few", "too few mistakes"),
        ({"wrong": False}, "too_few", "too few mistakes"),
        ({"wrong": ROWS["evaluated"]}, "too_few", "too few correct rows"),
    ],
)
def test_anything_else_is_said_plainly(columns, finding, words):
    result = verdict(with_columns(REVIEW, **columns))
    assert result.finding == finding
    assert words in result.headline


def test_many_mistakes_of_a_few_ids_are_too_few():
    assert verdict(handmade_review(ids=np.arange(2000) % 8)).finding == "too_few"


def test_a_tie_break_by_noise_is_no_win_and_the_detail_says_why_the_figures_differ():
    levels = ROWS["confidence"].round(1).clip(0.8, 0.9)
    noise = 1e-9 * np.random.default_rng(0).random(len(ROWS))
    result = verdict(with_columns(REVIEW, confidence=levels, score=levels + noise))
    assert result.finding == "tie"
    assert result.low < result.difference < result.red - result.mcp
    assert "tied rows in random order" in result.detail


def test_a_win_waits_until_a_telling_column_is_said_to_be_known():
    result = verdict(replace(REVIEW, predictions=replace(REVIEW.predictions, suspects=("age",))))
    assert result.finding == "unconfirmed"
    assert "'age'" in result.headline


def test_labels_of_one_class_get_no_verdict():
    label = np.where(ROWS["evaluated"], 0, -1)
    result = verdict(replace(REVIEW, predictions=replace(REVIEW.predictions, label=label)))
    assert (result.finding, "one class" in result.headline) == ("too_few", True)


def test_it_buys_the_mistakes_among_the_most_doubtful_rows_at_a_share_that_no_score_picks():
    result, rows = verdict(REVIEW), REVIEW.evaluated
    share = round(rows["wrong"].mean(), 1)
    red, mcp = (
        rows.nsmallest(round(share * len(rows)), column)["wrong"].sum() / rows["wrong"].sum()
        for column in ("score", "confidence")
    )
    assert (result.same_checks.red, result.same_checks.mcp) == pytest.approx((red, mcp))
    assert f"{share:.0%} of the rows, RED catches {red:.0%} of the mistakes, against {mcp:.0%}" in result.buys
    assert result.is_solid
    assert verdict(with_columns(REVIEW, score=1 - ROWS["score"])).same_checks.share == share


def test_the_interval_of_that_gain_is_a_plain_bootstraps():
    rows, checks = REVIEW.evaluated, verdict(REVIEW).same_checks
    count, gains = round(checks.share * len(rows)), []
    for picks in np.random.default_rng(1).integers(len(rows), size=(1000, len(rows))):
        wrong = rows["wrong"].to_numpy()[picks]
        red, mcp = (
            wrong[np.argsort(rows[name].to_numpy()[picks])[:count]] for name in ("score", "confidence")
        )
        gains.append((red.sum() - mcp.sum()) / wrong.sum())
    assert (checks.low, checks.high) == pytest.approx(np.quantile(gains, [0.025, 0.975]), abs=0.015)


def test_a_constant_confidence_catches_its_share_whatever_the_order_of_the_rows():
    checks = verdict(with_columns(REVIEW, confidence=0.9)).same_checks
    assert checks.mcp == pytest.approx(checks.share, abs=0.001)


def test_a_win_on_eleven_mistakes_is_not_solid():
    wrong = ROWS["wrong"] & (ROWS["wrong"].cumsum() <= 11)
    result = verdict(with_columns(REVIEW, wrong=wrong, score=ROWS["score"].mask(wrong, 0)))
    assert (result.finding, result.is_solid) == ("better", False)
    assert "11 mistakes are too few" in result.caveat


@pytest.mark.parametrize(("moved", "words"), [(4, "gain is small"), (0, "other numbers of checks")])
def test_a_win_that_buys_a_point_or_none_is_not_solid(moved, words):
    mistakes = REVIEW.evaluated.query("wrong").sort_values("confidence").index
    score = ROWS["confidence"].copy()
    score[[*mistakes[:20], *mistakes[len(mistakes) - moved :]]] -= 0.5
    result = verdict(with_columns(REVIEW, score=score))
    assert (result.finding, result.is_solid) == ("better", False)
    assert words in result.caveat


def test_no_figure_leads_where_none_can_be_claimed():
    suspected = replace(REVIEW, predictions=replace(REVIEW.predictions, suspects=("age",)))
    for review in (suspected, with_columns(REVIEW, wrong=False)):
        assert (verdict(review).sentences[0], verdict(review).is_solid) == (verdict(review).headline, False)


def test_scripts_and_notebooks_get_what_it_buys_before_any_acronym():
    result, in_json, shown = verdict(REVIEW), REVIEW.decide().summary()["verdict"], REVIEW._repr_html_()
    assert (in_json["buys"], in_json["caveat"], in_json["is_solid"]) == (result.buys, result.caveat, True)
    assert in_json["same_checks"]["mcp"] == result.same_checks.mcp
    assert shown.index("RED catches") < shown.index("could be") < shown.index("AP-Error")
