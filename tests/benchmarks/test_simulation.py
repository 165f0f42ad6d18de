"""A small seeded part of the simulation, from the file through `fit` to `score`."""

import pandas as pd
import pytest

from benchmarks.simulation.tables import outcomes, render
from benchmarks.simulation.trial import RATES, run_trial

WORLDS = ("levels", "tree", "copies", "patients", "large_ids", "time")


@pytest.fixture(scope="module")
def trials():
    return pd.DataFrame([{"world": world} | run_trial(world, seed)[0] for seed, world in enumerate(WORLDS)])


def test_no_win_is_false_and_no_promise_is_broken(trials):
    found = outcomes(trials).set_index("world")
    assert list(found.index[found["won"]]) == ["tree"]
    assert not found["broken"].any()
    assert found.loc[["levels", "tree"], "certified"].all()


def test_the_intervals_hold_what_the_saved_detector_delivers(trials):
    assert (outcomes(trials)[list(RATES)] == 0).sum(axis=None) <= 3
    assert (trials["recall_value"] - trials["recall_delivered"]).abs().max() < 0.15
    assert "| A depth-3 tree | 100.0% | 0.0% |" in render(trials)
