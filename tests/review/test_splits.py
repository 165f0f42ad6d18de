"""No detector scores a row that is related to one of its own, or that is not later than all of them."""

import numpy as np
import pandas as pd
import pytest

from red_core import InputError, ReviewSettings, Roles, read_predictions, run_review
from red_core.review._fit.splits import plan_splits
from red_core.review.exports import scored_rows
from tests.synthetic import make_table

DAYS = pd.Timestamp("2030-01-01") + pd.to_timedelta(np.random.default_rng(0).integers(60, size=400), unit="D")
IDS = {
    "none": np.arange(400),
    "for a few days": DAYS.day_of_year // 7 * 10 + np.arange(400) % 5,
    "lasting": np.arange(400) % 40,
}


def stages(table, roles=None, **settings):
    predictions = read_predictions(table, roles=roles)
    plan = plan_splits(predictions, ReviewSettings(**settings), 10_000)
    return plan, [
        (table.iloc[plan.fit_rows(predictions, fold)], table[plan.fold == fold])
        for fold in range(plan.n_detectors)
        if fold != plan.unevaluated
    ]


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("settings", [{}, {"holdout_share": 0.5}])
def test_each_row_is_scored_from_earlier_rows_of_other_ids(ids, settings):
    table = make_table().assign(timestamp=DAYS, id=np.asarray(IDS[ids]))
    plan, parts = stages(table, Roles(id="id"), **settings)
    for fitted, scored in parts:
        assert fitted["timestamp"].max() < scored["timestamp"].min()
        assert set(fitted["id"]).isdisjoint(scored["id"])
    assert parts[0][1]["timestamp"].max() == DAYS.max()
    assert sum(len(scored) for _, scored in parts) / 400 == pytest.approx(0.5 if settings else 0.8, abs=0.03)
    assert "earlier rows" in plan.protocol


def test_the_earliest_rows_can_be_checked_but_count_in_no_figure():
    table = make_table().assign(timestamp=DAYS)
    table.loc[DAYS.argmin(), "x2"] = 50
    review = run_review(read_predictions(table), ReviewSettings(folds=3, probes=False))
    rows = scored_rows(review, review.decide())
    assert rows["red_score"].notna().all()
    assert DAYS[~rows["red_evaluated"]].max() < DAYS[rows["red_evaluated"]].min()
    assert rows.loc[DAYS.argmin(), ["red_check", "red_evaluated"]].tolist() == [True, False]


def test_a_row_without_a_label_is_held_out_with_its_id():
    table = make_table().assign(id=np.arange(400) // 4)
    table.loc[::4, "label"] = None
    assert all(set(fitted["id"]).isdisjoint(scored["id"]) for fitted, scored in stages(table)[1])


def test_a_row_without_a_time_is_scored_and_never_fitted_on():
    _, parts = stages(make_table().assign(timestamp=DAYS.where(np.arange(400) > 4)))
    assert not any(fitted["timestamp"].isna().any() for fitted, _ in parts)
    assert parts[0][1]["timestamp"].isna().sum() == 5


def test_a_time_that_leaves_nothing_to_learn_from_is_said_not_to_be_used():
    table = make_table().assign(timestamp=["2030-01-01"] * 3 + ["2030-01-02"] * 397)
    plan, _ = stages(table, Roles(time="timestamp"))
    assert ([notice.code for notice in plan.notices], plan.forward) == (["not_evaluated_forward"], False)


@pytest.mark.parametrize("ids", [np.r_[np.arange(300), np.arange(280, 380)], np.arange(400) % 50])
def test_the_users_split_keeps_its_rows_and_loses_their_relatives(ids):
    table = make_table().assign(split=["train"] * 300 + ["test"] * 100, id=ids)
    _, parts = stages(table, Roles(id="id"))
    assert sorted(row for _, scored in parts for row in scored.index) == list(range(300, 400))
    for fitted, scored in parts:
        assert set(fitted["split"]) == {"train"}
        assert set(fitted["id"]).isdisjoint(scored["id"])


def test_a_split_with_one_id_on_both_sides_names_the_remedy():
    with pytest.raises(InputError, match="Split by id"):
        stages(make_table().assign(split=["train", "test"] * 200, id="a"), Roles(id="id"))


@pytest.mark.parametrize("method", ["stacked", "published"])
def test_no_date_makes_a_row_unfamiliar_by_being_later(method):
    def table(seed, years):
        start = DAYS + pd.DateOffset(years=years)
        return make_table(seed=seed).assign(
            opened=start, due=start + pd.to_timedelta(np.arange(400) % 3, "D")
        )

    predictions = read_predictions(
        table(0, 0), roles=Roles(time="", feature_kinds={"opened": "date", "due": "date"})
    )
    settings = ReviewSettings(method, holdout_share=0.2, n_starts=1, max_iter=10, probes=False)
    detector = run_review(predictions, settings).detector
    now, later = (
        detector.assess_predictions(read_predictions(table(1, years), roles=predictions.roles))["diagnosis"]
        for years in (0, 3)
    )
    assert "due" in detector.feature_names_
    assert later.isin(["ood", "adversarial"]).mean() < now.isin(["ood", "adversarial"]).mean() + 0.02


@pytest.mark.parametrize(
    ("is_test", "codes"), [(DAYS[7] < DAYS, []), (np.arange(400) > 299, ["split_ignores_time"])]
)
def test_a_split_that_mixes_the_times_is_warned_of(is_test, codes):
    plan, _ = stages(make_table().assign(timestamp=DAYS, split=np.where(is_test, "test", "train")))
    assert [notice.code for notice in plan.notices] == codes
