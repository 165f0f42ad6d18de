"""The table behind the live threshold shows, at each stop, what the decision would once it is moved there."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import precision_score, recall_score

from red_core import Budget, LowestCost
from red_core.reporting._live import live_threshold
from red_core.review._views.stops import stop_at, stops_of
from tests.handmade import handmade_review, with_columns

PLAIN = handmade_review(300)
REVIEWS = {
    "plain": PLAIN,
    "tied": with_columns(PLAIN, score=PLAIN.rows["score"].round(1)),
    "groups": replace(PLAIN, predictions=replace(PLAIN.predictions, groups=np.arange(len(PLAIN.rows)) // 4)),
    "time": replace(PLAIN, predictions=replace(PLAIN.predictions, time=np.arange(len(PLAIN.rows)) * 1.0)),
}


@pytest.mark.parametrize("target", ["error", "ood", "adversarial"])
@pytest.mark.parametrize("kind", REVIEWS)
def test_each_stop_is_what_a_move_there_gives(kind, target):
    review = REVIEWS[kind]
    # This budget raises the limits for unusual rows, and a move by hand lowers them again.
    decision = (
        review.decide()
        .moved(review.evaluated["ood_score"].quantile(0.9), "ood")
        .attempt(Budget(count=4))
        .decision
    )
    assert decision.before_budget
    stops = stops_of(review, decision, target)
    for stop in (*stops[::7], stops[-1]):
        assert stop == stop_at(review, decision.moved(stop.threshold, target), target)


def test_the_marks_on_the_charts_and_the_cost_follow_from_the_rows():
    decision, rows = PLAIN.decide(check_unusual=False), PLAIN.evaluated
    dear = PLAIN.predictions.classes[1]
    table = live_threshold(PLAIN, decision, costs=LowestCost(2, 5, {dear: 40}))
    charts = {chart["name"]: chart for chart in table["charts"]}
    assert table["stops"][table["current"]]["threshold"] == decision.threshold()
    for at in range(5, len(table["stops"]) - 1, 40):
        checked = rows["score"] <= table["stops"][at]["threshold"]
        cost = 2 * checked.sum() + np.where(rows["predicted"] == 1, 40, 5)[rows["wrong"] & ~checked].sum()
        expected = {
            "Precision and recall": (
                recall_score(rows["wrong"], checked),
                precision_score(rows["wrong"], checked),
            ),
            "ROC": (checked[~rows["wrong"]].mean(), checked[rows["wrong"]].mean()),
            "Correct rows": (
                recall_score(~rows["wrong"], ~checked),
                precision_score(~rows["wrong"], ~checked),
            ),
            "Risk and coverage": ((~checked).mean(), rows["wrong"][~checked].mean()),
            "Cost": (checked.mean(), cost),
        }
        for name, point in expected.items():
            assert (charts[name]["x"][at], charts[name]["y"][at]) == pytest.approx(point, abs=1e-6)
        assert table["stops"][at]["figures"][-1][0] == f"{cost:,}"


def test_the_track_runs_from_no_rows_to_all_and_its_ticks_lie_at_their_shares():
    table = live_threshold(PLAIN, PLAIN.decide(check_unusual=False))
    assert (table["ticks"][0]["text"], table["ticks"][-1]["text"]) == ("0%", "100%")
    places = np.array([stop["place"] for stop in table["stops"]])
    assert (np.diff(places) >= 0).all()
    for tick in table["ticks"]:
        threshold = table["stops"][abs(places - tick["place"]).argmin()]["threshold"]
        share = 100 * (PLAIN.checkable["score"] <= threshold).mean()
        assert share == pytest.approx(float(tick["text"].removesuffix("%")), abs=0.7)


def test_a_pin_is_marked_by_its_own_rule_and_the_track_never_runs_backwards():
    start = PLAIN.decide().moved(PLAIN.evaluated["ood_score"].quantile(0.9), "ood")
    small = start.attempt(Budget(count=4)).decision.pin()
    assert (np.diff([stop.share for stop in stops_of(PLAIN, small)]) >= 0).all()
    table, rows = live_threshold(PLAIN, small.moved(0.8)), small.scored_rows().query("red_evaluated")
    recall = recall_score(rows["red_wrong"].astype(bool), rows["red_check"].astype(bool))
    assert table["charts"][0]["x"][table["pins"][0]["stop"]] == pytest.approx(recall, abs=1e-6)


def test_the_track_reaches_small_queues_where_the_doubtful_rows_have_no_label():
    review = with_columns(
        PLAIN, evaluated=PLAIN.rows["evaluated"] & (PLAIN.rows["score"].rank(pct=True) > 0.3)
    )
    shares = [stop.share for stop in stops_of(review, review.decide(check_unusual=False))]
    assert shares[0] == 0 and np.diff(shares).max() < 0.03
