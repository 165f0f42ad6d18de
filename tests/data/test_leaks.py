"""Columns that give the answer away: the net, the kinds that are certain, and weights."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from red_core.data._checks.leaks import confirmed
from red_core.data.reader import Roles, read_predictions
from tests.data.made_up import codes, make_model, notice, read

ROWS = 600
RNG = np.random.default_rng(11)
TWO, THREE = make_model((0, 1), ROWS), make_model(rows=ROWS)
FEATURES = list(TWO.features)
POSITIVE = TWO.label == "1"
SIGN = np.where(POSITIVE, 1, -1)
ONE_HOT = THREE.label[:, None] == np.array(THREE.classes)
CODE = ONE_HOT.argmax(axis=1)
MARGIN = SIGN * RNG.exponential(1, ROWS)
A, B = RNG.normal(0, 10, (2, ROWS))
LONG_TAIL = RNG.lognormal(3, 2.5, ROWS)
WHICH = RNG.integers(0, 3, ROWS)
LEAKS = {"leak", "possible_leak"}


def noise(rows, columns):
    return pd.DataFrame(np.random.default_rng(3).standard_normal((rows, columns))).add_prefix("n")


def spoilt(values, share=0.01):
    """Not exact, so that no rule for a certain kind applies."""
    return np.where(np.arange(len(values)) < share * len(values), np.roll(values, 37), values)


SUSPECTS = {
    "a measurement": (TWO, {"u": 50 + MARGIN}),
    "a band": (TWO, {"u": np.where(POSITIVE, RNG.uniform(-1, 1, ROWS), np.sign(A) * (1 + abs(B)))}),
    "large numbers": (TWO, {"u": 1e11 + MARGIN}),
    "three bands": (THREE, {"u": CODE + RNG.random(ROWS)}),
    "a difference": (TWO, {"u": A + MARGIN, "v": A}),
    "goals": (THREE, {"u": 4 + WHICH + (CODE - 1) * RNG.integers(1, 4, ROWS), "v": 4 + WHICH}),
    "long tails": (TWO, {"u": LONG_TAIL * np.exp(MARGIN / 5), "v": LONG_TAIL}),
    "a weighted sum": (TWO, {"u": MARGIN - 2 * A + B / 3, "v": A, "w": B}),
    "both of two": (
        TWO,
        {
            "u": np.where(POSITIVE | (WHICH == 1), 1, -1) * abs(A),
            "v": np.where(POSITIVE | (WHICH == 2), 1, -1) * abs(B),
        },
    ),
    "one for each class": (THREE, THREE.columns("u{position}", ONE_HOT + RNG.normal(0, 0.2, ONE_HOT.shape))),
    "categories": (
        TWO,
        {"u": np.char.add("k", spoilt(2 * RNG.integers(0, 15, ROWS) + POSITIVE, 0.025).astype(str))},
    ),
    "gaps": (TWO, {"u": np.where(POSITIVE, A, np.nan)}),
    "gaps but for one of three classes": (THREE, {"u": np.where(CODE == 1, A, np.nan)}),
    "the mistakes": (THREE, {"u": THREE.wrong + RNG.random(ROWS)}),
    "the mistakes by two": (THREE, {"u": A + np.where(THREE.wrong, 1, -1) * abs(MARGIN), "v": A}),
    "redundant": (TWO, {"u": MARGIN, "v": SIGN * abs(A), "w": B + SIGN * RNG.random(ROWS), "x": B}),
    "many redundant": (TWO, {f"u{at}": SIGN * RNG.random(ROWS) for at in range(15)}),
}


@pytest.mark.parametrize("kind", SUSPECTS)
def test_the_net_names_what_tells_too_much_and_nothing_else(kind):
    model, columns = SUSPECTS[kind]
    predictions = read(model.table(**columns))
    assert predictions.suspects == tuple(columns)
    assert list(predictions.features) == [*FEATURES, *columns]
    said = notice(predictions, "possible_leak")
    assert all(repr(name) in said for name in columns)
    assert all(part in said for part in ("% errors", "prediction time?", "--known", "--ignore", "Data page"))


def test_a_wide_file():
    table = pd.concat([TWO.table(), noise(ROWS, 900)], axis=1)
    assert read_predictions(table).suspects == ()
    assert read_predictions(table.assign(u=MARGIN)).suspects == ("u",)
    assert read_predictions(table.iloc[:, :300].assign(u=A + MARGIN, v=A)).suspects == ("u", "v")


def test_a_rare_class_in_a_long_file():
    rng, rows = np.random.default_rng(0), 60_000
    chance = 1 / (1 + np.exp(7.5 - 2 * rng.standard_normal(rows)))
    label = rng.random(rows) < chance
    table = noise(rows, 3).assign(label=label * 1, probability=chance)
    assert label.mean() < 0.005 and read_predictions(table).suspects == ()
    assert read_predictions(table.assign(u=label + rng.random(rows))).suspects == ("u",)


def test_many_classes():
    model, rng = make_model([f"c{at}" for at in range(40)], 2400), np.random.default_rng(0)
    one_hot = model.label[:, None] == np.array(model.classes)
    assert read_predictions(model.table(u=one_hot.argmax(axis=1) + rng.random(2400) / 2)).suspects == ("u",)
    votes = model.columns("u{position}", 3 * one_hot + rng.random(one_hot.shape))
    assert read_predictions(model.table(**votes)).suspects == tuple(votes)


@pytest.mark.parametrize("seed", range(10))
def test_luck_in_a_small_wide_file_is_no_finding(seed):
    table = pd.concat([make_model((0, 1), 40, seed).table(), noise(40, 300)], axis=1)
    assert not codes(read_predictions(table)) & LEAKS


def test_a_feature_that_does_no_better_than_the_outputs_is_honest():
    signal = np.where(np.arange(ROWS) % 100, MARGIN, -MARGIN)
    good = pd.DataFrame(
        {"u": SIGN * abs(A), "label": POSITIVE * 1, "probability": 1 / (1 + np.exp(-9 * signal))}
    )
    assert not codes(read(good)) & LEAKS
    assert (
        not codes(read(good.assign(probability=1 - good["probability"]), roles=Roles(positive_class="1")))
        & LEAKS
    )
    assert not codes(read(TWO.table(u=SIGN + RNG.normal(0, 0.65, ROWS)))) & LEAKS


def test_an_honest_file_is_read_without_scikit_learn():
    script = """if True:
        import sys
        from tests.data.made_up import make_model, read
        read(make_model(rows=2000).table())
        sys.exit("sklearn" in sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_user_answers():
    table = TWO.table(u=MARGIN, v=SIGN * abs(A))
    asked = read(table)
    assert asked.roles.known == () and read(table, roles=asked.roles).suspects == ("u", "v")
    assert read(table, roles=Roles(known=("U",))).suspects == ("v",)
    agreed = confirmed(asked)
    assert agreed.roles.known == ("u", "v")
    for answered in (
        agreed,
        read(table, roles=agreed.roles),
        read(table, roles=Roles(known=("u",), ignore=("v",))),
    ):
        assert answered.suspects == () and not codes(answered) & LEAKS


def test_listed_features_are_known_but_warned_of_once():
    table, features = TWO.table(u=MARGIN, v=TWO.wrong), ("age", "u", "v")
    listed = read(table, roles=Roles(features=features))
    assert (listed.suspects, listed.roles.known) == ((), features)
    assert "'u' and 'v' may give" in notice(listed, "possible_leak")
    assert read(table, roles=Roles(features=features, known=())).suspects == ("u", "v")


RESIDUALS = ONE_HOT - THREE.proba
CERTAIN = {
    "residuals": (THREE, THREE.columns("u{position}", RESIDUALS.round(3))),
    "one residual, in percent": (THREE, {"u": -100 * RESIDUALS[:, 2]}),
    "subclasses": (THREE, {"u": np.char.add(THREE.label, WHICH.astype(str))}),
    "numbered subclasses": (THREE, {"u": RNG.permutation(18)[6 * CODE + RNG.integers(0, 6, ROWS)]}),
    "a measurement named as true": (TWO, {"actual_share": 50 + MARGIN}),
}


@pytest.mark.parametrize("kind", CERTAIN)
def test_a_certain_kind_is_set_aside_unless_it_is_known(kind):
    model, columns = CERTAIN[kind]
    predictions = read(model.table(**columns))
    assert list(predictions.features) == list(predictions.roles.feature_kinds) == FEATURES
    assert predictions.roles.ignore == tuple(columns)
    assert codes(predictions) & LEAKS == {"leak"} and not predictions.suspects
    known = read(model.table(**columns), roles=Roles(known=tuple(columns)))
    assert list(known.features) == [*FEATURES, *columns] and not codes(known) & LEAKS


def test_a_noisy_measurement_is_asked_about_if_it_is_named_as_true():
    values = np.where(np.arange(ROWS) % 25, MARGIN, -MARGIN)
    assert read(TWO.table(actual_share=values)).suspects == ("actual_share",)
    assert read(TWO.table(u=values)).suspects == ()


def test_only_the_true_value_of_a_pair_is_set_aside():
    predictions = read(TWO.table(actual_time=A + MARGIN, planned=A, actual_size=B))
    assert list(predictions.features) == [*FEATURES, "planned", "actual_size"]
    assert not predictions.suspects


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [
        (TWO, "is_correct", TWO.wrong),
        (TWO, "correct", np.where(RNG.random(ROWS) < 0.8, "yes", "no")),
        (TWO, "u", (TWO.proba[:, 1] > 0.2) == POSITIVE),
        (THREE, "u", (THREE.proba.argmax(axis=1) + 1) % 3 == CODE),
    ],
)
def test_a_verdict_on_other_predictions_says_that_the_outputs_may_be_misread(model, name, values):
    predictions = read(model.table(**{name: values}))
    assert list(predictions.features) == FEATURES
    assert "may be misread" in notice(predictions, "leak")


def test_a_verdict_that_agrees_casts_no_doubt():
    for column in ({"correct": ~TWO.wrong}, {"is_wrong": TWO.wrong * 1}):
        assert "misread" not in notice(read(TWO.table(**column)), "leak")


@pytest.mark.parametrize("name", ["sample_weight", "case_weights", "instanceWeight", "weights", "wt"])
def test_weights_are_said_to_be_ignored(name):
    predictions = read(TWO.table(**{name: 1 + WHICH / 2}, weight=70 + A))
    assert list(predictions.features) == [*FEATURES, "weight"]
    assert "Every figure is unweighted" in notice(predictions, "weights_ignored")
    assert "weights_ignored" not in codes(read(TWO.table(**{name: 1})))
    assert "weights_ignored" not in codes(read(TWO.table(**{name: 1 + WHICH}), roles=Roles(features=(name,))))


def test_the_columns_of_an_earlier_export_are_no_features():
    written = {
        "red_score": RNG.random(ROWS),
        "red_check": WHICH == 0,
        "red_reason": np.array(["", "low score", "ood"])[WHICH],
        "red_predicted": THREE.predicted,
        "red_confidence": THREE.confidence,
        "red_row": 3 * np.arange(ROWS),
        "red_source": np.array(["a.csv", "b.csv", "c.csv"])[WHICH],
    }
    assert list(read(THREE.table(**written, red_cells=A)).features) == [*FEATURES, "red_cells"]


@pytest.mark.parametrize("cells", [np.where(POSITIVE, "pos", "neg"), np.where(TWO.wrong, "bad", "ok")])
def test_a_column_is_judged_on_the_rows_where_it_is_filled_in(cells):
    table = pd.DataFrame(
        {"x": A, "u": np.where(WHICH > 0, cells, ""), "label": TWO.label, "probability": TWO.proba[:, 1]}
    )
    data = read(table)
    assert data.suspects == ("u",)
    assert "where it is filled in" in notice(data, "possible_leak")


def test_one_noisy_measurement_of_the_outcome_is_asked_about():
    rng = np.random.default_rng(0)
    probability = rng.random(2000)
    label = (rng.random(2000) < probability).astype(int)
    table = pd.DataFrame(
        {"u": 3.2 * label + rng.standard_normal(2000), "label": label, "probability": probability}
    )
    assert read(table).suspects == ("u",)
