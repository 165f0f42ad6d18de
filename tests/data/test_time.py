"""Which column is the time, and how it is read."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from red_core._classifiers.training import train_on_dataset
from red_core.data._description import details, summary
from red_core.data.dataset import read_dataset
from red_core.data.reader import Roles, read_predictions
from red_core.errors import InputError
from tests.data.made_up import codes, make_model, notice, read, upload

MODEL = make_model()
FEATURES = list(MODEL.features)
DAYS = pd.date_range("2021-01-04", periods=240, freq="7D")
SECONDS = DAYS.as_unit("s").astype("int64")
SERIAL_DAYS = (DAYS - pd.Timestamp("1899-12-30")).days
SHUFFLE = np.random.default_rng(0).permutation(240)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("when", DAYS.strftime("%Y-%m-%d %H:%M")),
        ("when", DAYS.strftime("%d/%m/%Y")),
        ("when", DAYS.strftime("%Y%m%d")),
        ("when", DAYS.strftime("%Y-%m")),
        ("when", DAYS.strftime("%b %Y")),
        ("when", DAYS.strftime("%G-W%V")),
        ("when", DAYS.to_period("Q").astype(str)),
        ("ts", SECONDS),
        ("created_at", SECONDS * 1000),
        ("scored_at", SERIAL_DAYS),
    ],
)
def test_a_time_is_found_in_any_order_of_rows(name, cells):
    data = read(MODEL.table(**{name: cells}).iloc[SHUFFLE])
    assert data.roles.time == name and list(data.features) == FEATURES
    steps = np.diff(data.time[np.argsort(SHUFFLE)])
    assert (steps >= 0).all() and (steps > 0).sum() == len(set(cells)) - 1
    assert summary(data)["time_column"] == name and f"The time is in '{name}'" in " ".join(details(data))


def test_a_spreadsheets_day_numbers_are_dates_only_under_a_name_that_says_so():
    assert np.array_equal(read(MODEL.table(date=SERIAL_DAYS)).time, SECONDS / 86_400)
    assert "response_time" in read(MODEL.table(response_time=SERIAL_DAYS[SHUFFLE])).features


@pytest.mark.parametrize(("name", "cells"), [("year", DAYS.year), ("Time", np.arange(240) * 1.5)])
def test_a_plain_number_is_the_time_only_if_the_file_is_in_its_order(name, cells):
    table = MODEL.table(**{name: cells})
    assert read(table).roles.time == read(table[::-1]).roles.time == name
    assert name in read(table.iloc[SHUFFLE]).features


@pytest.mark.parametrize(
    "column",
    [
        {"birth_date": DAYS[SHUFFLE]},
        {"cancelled": DAYS.where(SHUFFLE < 60)},
        {"response_time": np.arange(240) * 1.5},
        {"year_built": DAYS.year},
        {"revenue": SECONDS},
        {"month": DAYS.month},
    ],
)
def test_what_only_looks_like_a_time_stays_a_feature(column):
    data = read_predictions(MODEL.table(**column))
    assert data.time is None and list(data.features) == [*FEATURES, *column]


def test_columns_that_follow_the_time_are_set_aside():
    more = {"season": DAYS.year, "date": DAYS, "due": DAYS + pd.Timedelta(days=30), "month": DAYS.month}
    data = read_predictions(MODEL.table(**more, signup=DAYS[SHUFFLE]))
    assert data.roles.time == "date" and list(data.features) == [*FEATURES, "month", "signup"]
    assert "'season' and 'due'" in notice(data, "follows_time")


@pytest.mark.parametrize(
    "roles", [Roles(time=""), Roles(features=("date",)), Roles(feature_kinds={"date": "date"})]
)
def test_the_user_can_keep_a_date_as_a_feature(roles):
    data = read(MODEL.table(date=DAYS), roles=roles)
    assert data.time is None and "date" in data.features
    released = replace(data.roles, time=None, group_by=None)
    assert read(MODEL.table(date=DAYS), roles=released).features.equals(data.features)


def test_unreadable_times():
    with pytest.raises(InputError, match="'city' cannot be the time"):
        read(MODEL.table(), roles=Roles(time="city"))
    data = read(MODEL.table(date=["soon", "", *DAYS[2:].strftime("%Y-%m-%d")]))
    assert np.isnan(data.time).sum() == 2 and "1 cell" in notice(data, "unreadable_times")


def test_the_order_of_day_and_month():
    table = MODEL.table(date=["01/02/2024", "02/01/2024"] * 120)
    assert "date_order" in codes(read(table)) and read(table).time.argmin() == 0
    reviewed = read(MODEL.table(date=DAYS.strftime("%d/%m/%Y")))
    assert read(table, roles=reviewed.roles).time.argmin() == 1


def test_each_file_may_write_its_times_in_its_own_way_or_lack_them():
    first, second = MODEL.table(date=DAYS)[:120], MODEL.table(date=SECONDS)[120:]
    data = read(first, evaluation=upload(second), ood=upload(MODEL.table()[:5]))
    np.testing.assert_allclose(np.diff(data.time[:240]), 7)
    assert np.isnan(data.time[240:]).all() and "unreadable_times" not in codes(data)
    assert read(MODEL.table(), roles=data.roles).time is None


def test_the_time_and_the_entities_survive_training():
    table = pd.DataFrame({**MODEL.features, "label": MODEL.label, "date": DAYS, "patient": SHUFFLE // 6})
    trained = train_on_dataset(read_dataset(table), "logistic")
    data = read_predictions(trained.table, roles=trained.roles)
    assert (data.roles.time, data.roles.group_by) == ("date", ("patient",))
    assert set(np.bincount(data.groups)[data.groups[data.labelled]]) == {6}


def log(**columns):
    rng = np.random.default_rng(0)
    probability = rng.random(240)
    return pd.DataFrame(
        {**columns, "label": (rng.random(240) < probability).astype(int), "probability": probability}
    )


def test_any_column_that_only_tells_the_time_is_set_aside():
    days = pd.date_range("2021-01-04", periods=240, freq="12h")
    drifting = np.arange(240) / 100 + np.random.default_rng(1).standard_normal(240)
    followers = {"when": days.strftime("%b"), "uptime": 7.5 * np.arange(240), "left": 900.5 - np.arange(240)}
    data = read(log(timestamp=days, **followers, weekday=days.strftime("%a"), load=drifting))
    assert list(data.features) == ["weekday", "load"]
    assert all(name in notice(data, "follows_time") for name in followers)


def test_birthdays_and_the_moment_of_the_export_are_not_the_time():
    born = pd.date_range("1940-01-01", "2000-01-01", periods=240).normalize()[SHUFFLE]
    exported = np.repeat(["2030-01-01 09:00:00", "2030-01-01 09:00:01"], 120)
    assert read(log(Geburtsdatum=born, exported_at=exported)).time is None


@pytest.mark.parametrize("layout", ["%Y-%m-%d", "%Y-%m-%d %H:%M"])
def test_values_that_each_fill_one_run_of_time_are_set_aside(layout):
    days, row = pd.date_range("2021-01-04", periods=240, freq="6h"), np.arange(240)
    followers = {
        "version": np.where(row > 101, "new", "old"),
        "launched": (row > 150) * 1,
        "build": np.array([7, 3, 9, 1])[row // 61],
        "day_of_year": days.day_of_year,
        "elapsed_seconds": 21_600 * row,
    }
    data = read(log(timestamp=days.strftime(layout), **followers, rare=(row == 239) * 1, hour=days.hour))
    assert list(data.features) == ["rare", "hour"]
    assert all(name in notice(data, "follows_time") for name in followers)


@pytest.mark.parametrize("name", ["elapsed_seconds", "day_of_year"])
def test_a_count_of_time_that_orders_the_file_is_the_time(name):
    assert read(log(**{name: np.arange(240) // 2})).roles.time == name
    assert name in read(log(**{name: SHUFFLE // 2})).features


def test_two_decades_of_birthdays_are_a_feature_and_seconds_of_writing_are_none():
    born = pd.date_range("1980-01-01", "2002-01-01", periods=240).normalize()[SHUFFLE]
    data = read(log(Geburtsdatum=born, exported_at=pd.date_range("2030", periods=240, freq="100ms")))
    assert data.time is None and list(data.features) == ["Geburtsdatum"]
