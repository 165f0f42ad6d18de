import numpy as np
import pandas as pd

from red_core.evaluation._slices import Condition, find_slices, matches


def customers(rows, rng):
    return pd.DataFrame(
        {
            "age": rng.integers(18, 90, rows).astype(float),
            "plan": pd.array(rng.choice(["basic", "plus", "pro"], rows), dtype="str"),
            "spend": np.where(rng.random(rows) < 0.1, np.nan, rng.lognormal(size=rows)),
            "empty": np.nan,
            **{f"noise {number}": rng.normal(size=rows) for number in range(6)},
        }
    )


def test_planted_slices_are_found():
    rng = np.random.default_rng(0)
    table = customers(6000, rng)
    planted = ((table["age"] > 61) & (table["plan"] == "basic")).to_numpy()
    wrong = rng.random(6000) < np.where(planted, 0.4, np.where(table["spend"].isna(), 0.3, 0.06))
    first, second = find_slices(table, wrong).rules
    assert {condition.column for condition in first} == {"age", "plan"}
    assert (matches(first, table) == planted).mean() > 0.98
    assert second == (Condition("spend", "is missing"),)


def test_noise_yields_none():
    found = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        found += bool(find_slices(customers(600, rng), rng.random(600) < 0.2).rules)
    assert not found


def test_noise_yields_none_when_rows_are_repeated_under_one_id():
    rng = np.random.default_rng(0)
    ids = np.repeat(np.arange(150), 20)
    table, wrong = customers(150, rng).iloc[ids], (rng.random(150) < 0.2)[ids]
    assert find_slices(table, wrong).rules
    assert not find_slices(table, wrong, ids).rules


def test_a_pattern_among_the_searched_rows_alone_is_not_confirmed():
    rng = np.random.default_rng(0)
    table, wrong = customers(2000, rng), rng.random(2000) < 0.1
    searched = ~find_slices(table, wrong).unseen
    assert not find_slices(table, wrong | (searched & (table["age"] > 60).to_numpy())).rules


def test_a_gap_passes_no_comparison():
    table = pd.DataFrame({"plan": pd.array(["a", None, "b"], dtype="str"), "age": [1, np.nan, 3]})
    assert Condition("plan", "≠", "a").holds(table).tolist() == [False, False, True]
    assert Condition("age", "≤", 2).holds(table).tolist() == [True, False, False]


def test_no_rows_and_no_mistakes_yield_none():
    table = customers(50, np.random.default_rng(0))
    assert not find_slices(table, np.zeros(50, dtype=bool)).rules
    assert not find_slices(table[:0], np.zeros(0, dtype=bool)).rules
