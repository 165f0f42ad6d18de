"""Which rows belong together, and which only look alike."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from red_core.data._groups.grouping import find_groups
from red_core.data.reader import Roles, read_predictions
from tests.data.made_up import codes, notice, read

ROWS = 600
OF_ENTITY = np.arange(ROWS) // 10


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def predicted(rng, probability=None, **columns):
    """A calibrated classifier of independent rows."""
    probability = rng.random(ROWS) if probability is None else probability
    label = (rng.random(len(probability)) < probability).astype(int)
    return pd.DataFrame({**columns, "label": label, "probability": probability})


def flags(rng, count):
    return {f"flag{at}": rng.integers(0, 2, ROWS) for at in range(count)}


def assert_groups(data, expected):
    np.testing.assert_array_equal(data.groups, pd.factorize(np.asarray(expected))[0])


@pytest.mark.parametrize("name", ["Patient", "speaker_no", "session", "customer_id", "file_name"])
def test_an_entity_is_known_by_its_name(rng, name):
    data = read(predicted(rng, x=rng.random(ROWS), image_id=np.arange(ROWS), **{name: OF_ENTITY // 2}))
    assert_groups(data, OF_ENTITY // 2)
    assert list(data.features) == ["x"] and name in notice(data, "repeated_entities")
    assert read(predicted(rng, x=rng.random(ROWS)), roles=data.roles).groups is None


@pytest.mark.parametrize("spelling", [int, "k{}".format])
def test_an_entity_is_known_by_what_it_fixes(rng, spelling):
    table = predicted(rng, x=rng.random(ROWS), v=list(map(spelling, OF_ENTITY)))
    assert read(table).groups is None
    fixed = table.assign(u=rng.integers(1000, 90_000, 60)[OF_ENTITY], w=rng.random(60)[OF_ENTITY])
    for data in (read(fixed), read(table.assign(label=rng.integers(0, 2, 60)[OF_ENTITY]))):
        assert data.roles.group_by == ("v",)
    for roles in (Roles(group_by=()), Roles(features=("x", "v"))):
        assert "v" in read(fixed, roles=roles).features


def test_ordinary_columns_are_no_entities(rng):
    level, hour = rng.integers(18, 80, ROWS), rng.integers(0, 24, ROWS)
    columns = {
        "a": level,
        "b": 2024 - level,
        "c": hour,
        "d": np.sin(hour / 3.8),
        "store_id": rng.integers(0, 12, ROWS),
        "subject": rng.choice(list("abcdefghijklmnopqrstuvwxyz"), ROWS),
        "file_size": rng.integers(0, 300, ROWS),
        "country": [f"c{at}" for at in OF_ENTITY],
        "gdp": rng.random(60)[OF_ENTITY],
    }
    data = read(predicted(rng, **columns).assign(label=(level > 50).astype(int)))
    assert data.groups is None and data.roles.group_by == ()


def test_a_link_that_chains_most_rows_is_skipped(rng):
    data = read(predicted(rng, user_id=np.arange(ROWS) // 4, item_id=rng.integers(0, 80, ROWS)))
    assert_groups(data, np.arange(ROWS) // 4)
    assert "'item_id'" in notice(data, "link_skipped")


def test_gaps_and_marked_rows_link_nothing(rng):
    table = predicted(rng, id=["NA", "unknown", "NA", "unknown", "a", "a", *range(ROWS - 6)])
    assert read(table.assign(row_type=["regular"] * 5 + ["ood"] + ["regular"] * (ROWS - 6))).groups is None


@pytest.mark.parametrize("count", [0, 3, 30])
def test_copies_are_found_whatever_their_ids_and_times(rng, count):
    table = pd.concat([predicted(rng, **flags(rng, count))] * 3)
    data = read(table.assign(id=np.arange(3 * ROWS), at=pd.date_range("2024", periods=3 * ROWS, freq="h")))
    assert_groups(data, table.index)
    assert "1,200 duplicate rows" in notice(data, "duplicate_rows")
    released = replace(data, groups=None, roles=replace(data.roles, time=None, group_by=None))
    np.testing.assert_array_equal(find_groups(released), data.groups)


def test_copies_are_found_among_look_alikes(rng):
    columns = flags(rng, 7)
    data = read(pd.concat([predicted(rng, 0.2 + 0.6 * columns["flag0"], **columns)] * 3))
    assert (data.groups.reshape(3, ROWS) == data.groups[:ROWS]).all()
    assert "up to" in notice(data, "duplicate_rows")


def test_equal_measurements_are_copies_whatever_their_outputs_and_labels(rng):
    columns = {name: rng.random(ROWS) for name in "abc"} | {"n": rng.integers(0, 9999, ROWS)}
    table = pd.concat([predicted(rng, **columns) for _ in range(2)])
    data = read(table)
    assert_groups(data, table.index)
    assert list(data.features) == list(columns)


@pytest.mark.parametrize("seed", range(5))
def test_matches_by_chance_are_no_copies(seed):
    rng = np.random.default_rng(seed)
    x, coarse = rng.standard_normal(ROWS), flags(rng, 9)
    noisy = {f"v{at}": (x + 0.3 * rng.standard_normal(ROWS) > 0).astype(int) for at in range(25)}
    tables = [
        predicted(rng, rng.random(ROWS).round(2)),
        predicted(rng, (1 / (1 + np.exp(-x))).round(4), x=x.round(3)),
        predicted(rng, 1 / (1 + np.exp(-x.round(3))), x=x.round(3), square=x.round(3) ** 2),
        predicted(rng, 0.2 + 0.6 * coarse["flag0"], **coarse),
        predicted(rng, 0.01 + 0.98 * noisy["v0"], **noisy),
    ]
    for table in tables:
        data = read_predictions(table, roles=Roles(label="label"))
        assert data.groups is None and "duplicate_rows" not in codes(data)


def test_texts_part_rows_and_link_them(rng):
    texts = [f"ticket {at} asks for help with an order" for at in range(2 * ROWS)]
    assert read(pd.concat([predicted(rng, **flags(rng, 30))] * 2).assign(body=texts)).groups is None
    body = [*texts[:250], *texts[:250], *["Thanks!"] * 5, *["no description was given here"] * 95]
    data = read(predicted(rng, x=rng.random(ROWS), body=body))
    assert_groups(data, [*range(250), *range(350)])
    assert "250 rows" in notice(data, "repeated_texts")


def test_groups_that_straddle_the_users_split_are_reported(rng):
    table = predicted(rng, patient=OF_ENTITY, split=["train"] * 303 + ["test"] * 297)
    assert "7 evaluation rows linked to a fit row by 'patient'" in notice(read(table), "ids_on_both_sides")


@pytest.mark.parametrize("differing", ["run", "latency_ms"])
@pytest.mark.parametrize("jitter", [0, 0.01])
def test_copies_may_differ_in_a_column(rng, differing, jitter):
    case = np.arange(900) // 3
    table = predicted(rng, rng.uniform(0.02, 0.98, 300), x=rng.random(300), z=rng.random(300)).iloc[case]
    table = table.assign(**{differing: np.arange(900) % 3 if differing == "run" else rng.random(900)})
    assert_groups(read(table.assign(probability=table["probability"] + jitter * rng.random(900))), case)


def test_a_category_with_an_attribute_is_no_entity(rng):
    airport = rng.integers(25, size=ROWS)
    data = read(
        predicted(
            rng, dest=[f"A{code}" for code in airport], distance=rng.random(25)[airport], x=rng.random(ROWS)
        )
    )
    assert (data.groups, list(data.features)) == (None, ["dest", "distance", "x"])


def runs_of(rng, case, fine, coarse=0):
    """The cases again and again, with a latency in whole milliseconds and slightly different outputs."""
    count = case.max() + 1
    columns = {f"x{at}": rng.standard_normal(count).round(4) for at in range(fine)}
    columns |= {f"c{at}": rng.integers(3, size=count) for at in range(coarse)}
    table = predicted(rng, rng.uniform(0.02, 0.98, count), **columns).iloc[case]
    return table.assign(
        probability=table["probability"] + 0.01 * rng.random(len(case)),
        latency_ms=rng.exponential(50, len(case)).round(),
    )


@pytest.mark.parametrize(("fine", "coarse"), [(1, 4), (2, 0), (4, 2)])
@pytest.mark.parametrize("case", [np.arange(900) // 3, np.arange(900) % 800])
def test_copies_are_found_by_the_columns_that_they_share(rng, case, fine, coarse):
    assert_groups(read(runs_of(rng, case, fine, coarse)), case)


def test_copies_may_be_labelled_anew_by_each_annotator(rng):
    case = np.arange(900) // 3
    table = runs_of(rng, case, 3).assign(annotator=np.tile(list("abc"), 300))
    assert_groups(read(table.assign(label=table["label"] ^ (rng.random(900) < 0.15))), case)


@pytest.mark.parametrize(("towns", "rows"), [(45, 1000), (60, 1000), (100, 3000)])
def test_a_category_with_several_attributes_makes_neither_entities_nor_copies(rng, towns, rows):
    town = rng.integers(towns, size=rows)
    columns = {name: rng.random(towns)[town] for name in ("north", "east", "altitude")}
    columns |= {"town": [f"T{code}" for code in town], "x": rng.random(rows)}
    data = read(predicted(rng, rng.random(rows), **columns))
    assert (data.groups, list(data.features)) == (None, list(columns))


def test_full_copies_do_not_vouch_for_rows_that_share_two_numbers(rng):
    columns = {name: rng.integers(90, size=ROWS) / 7 for name in "abcdef"}
    case = np.arange(900) % ROWS
    assert_groups(read(predicted(rng, **columns).iloc[case]), case)


@pytest.mark.parametrize(("cases", "runs", "measurements"), [(250, 2, 4), (250, 2, 10), (45, 6, 1)])
def test_copies_are_linked_whatever_was_measured_in_each_run(cases, runs, measurements):
    rng = np.random.default_rng(3)
    table = pd.DataFrame(rng.normal(size=(cases, 4)).round(4)).add_prefix("x")
    table["label"] = (rng.random(cases) < 1 / (1 + np.exp(-1.5 * table["x0"]))).astype(int)
    table = pd.concat([table] * runs).sample(frac=1, random_state=0)
    table["p_1"] = 1 / (1 + np.exp(-1.5 * table["x0"] + rng.normal(0, 0.05, len(table))))
    for number in range(measurements):
        table[f"load_{'abcdefghij'[number]}"] = rng.gamma(3, 10, len(table)).round(3)
    groups = read_predictions(table).groups
    assert len(set(groups)) == len(set(zip(groups, table.index, strict=True))) == cases
