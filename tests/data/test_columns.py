"""Features, leaks, marked rows, splits, overrides and the checks on the data."""

import numpy as np
import pandas as pd
import pytest

from red_core.data._description import column_table, describe, details
from red_core.data._files.template import TEMPLATE_CSV
from red_core.data.dataset import read_dataset
from red_core.data.predictions import ADVERSARIAL, EVALUATE, FIT, MISSING, OOD, REGULAR
from red_core.data.reader import AmbiguousInput, Roles, read_predictions, read_table
from red_core.errors import InputError
from tests.data.made_up import assert_same, codes, make_model, notice, read, upload

MODEL = make_model()
FEATURES = list(MODEL.features)
RNG = np.random.default_rng(5)
ONE_HOT = MODEL.label[:, None] == np.array(MODEL.classes)
OF_LABEL = MODEL.proba[ONE_HOT]


def test_each_kind_of_feature():
    features = read(
        MODEL.table(
            paid=["$1,200.50", "(30.25)", "", "n/a"] * 60,
            active=["TRUE", "false", "", "True"] * 60,
            since=["1970-01-03", "1970-01-01T12:00:00Z", "", "13/01/1970"] * 60,
            postcode=["01234", "20095", "01234", ""] * 60,
            children=["0", "1", "2", "3+"] * 60,
        )
    ).features[:4]
    np.testing.assert_array_equal(features["paid"], [1200.5, -30.25, np.nan, np.nan])
    np.testing.assert_array_equal(features["active"], [1, 0, np.nan, 1])
    np.testing.assert_array_equal(features["since"], [2, 0.5, np.nan, 12])
    assert list(features["postcode"].fillna("gap")) == ["01234", "20095", "01234", "gap"]
    assert list(features["children"]) == ["0", "1", "2", "3+"]


def test_dates_with_two_readings_are_reported_and_can_be_set():
    table = MODEL.table(since=["01/02/1970", "03/01/1970"] * 120)
    assert "month first" in notice(read(table), "date_order")
    assert list(read(table).features["since"][:2]) == [1, 59]
    assert list(read(table, roles=Roles(day_first=True)).features["since"][:2]) == [31, 2]
    reviewed = read(MODEL.table(since=["21/02/1970", "03/01/1970"] * 120))
    assert list(read(table, roles=reviewed.roles).features["since"][:2]) == [31, 2]


def test_ids_text_constants_and_folds_are_set_aside_but_kept():
    ids = [f"{number:03}" for number in RNG.permutation(240)]
    extra = {"customer_id": ids, "n": RNG.permutation(240), "note": [f"call {i}" for i in ids], "site": "A"}
    predictions = read(MODEL.table(**extra, fold=np.arange(240) % 5, store_id=np.arange(240) % 7))
    assert list(predictions.features) == [*FEATURES, "store_id"]
    assert predictions.roles.feature_kinds["store_id"] == "category"
    assert list(predictions.ids) == list(predictions.table["customer_id"]) == ids


@pytest.mark.parametrize(
    "leak",
    [
        ~MODEL.wrong,
        np.where(MODEL.wrong, "+", ""),
        np.where(MODEL.wrong, MODEL.label, ""),
        np.where(MODEL.wrong, RNG.random(240), np.nan),
        np.char.add(MODEL.label, MODEL.predicted),
        ONE_HOT.argmax(axis=1) * 10,
        -np.log(OF_LABEL),
        OF_LABEL.round(3),
        ((MODEL.proba - ONE_HOT) ** 2).sum(axis=1),
    ],
)
def test_a_leak_is_found_from_its_values(leak):
    predictions = read(MODEL.table(v7=leak))
    assert_same(predictions, MODEL)
    assert list(predictions.features) == FEATURES
    assert "'v7' gives the answer away" in notice(predictions, "leak")
    insisted = read(MODEL.table(v7=leak), roles=Roles(features=("v7",)))
    assert list(insisted.features) == ["v7"] and "possible_leak" in codes(insisted)


def test_a_residual_and_a_one_hot_label_are_leaks():
    model = make_model((0, 1))
    assert list(read(model.table(v7=model.label.astype(int) - model.proba[:, 1])).features) == FEATURES
    assert list(read(MODEL.table(**MODEL.columns("is_{}", ONE_HOT * 1))).features) == FEATURES


@pytest.mark.parametrize(
    "feature",
    [
        ONE_HOT.argmax(axis=1) + RNG.normal(0, 0.4, 240),
        np.where(RNG.random(240) < 0.8, ONE_HOT.argmax(axis=1), 0),
        MODEL.wrong + RNG.normal(0, 0.35, 240),
        MODEL.wrong ^ (RNG.random(240) < 0.05),
        np.log(MODEL.confidence) * 7,
    ],
)
def test_a_strong_honest_feature_stays(feature):
    predictions = read(MODEL.table(v7=feature))
    assert list(predictions.features) == [*FEATURES, "v7"]
    assert not codes(predictions) & {"leak", "possible_leak"}


def test_marked_rows_need_no_label_and_count_in_no_accuracy():
    kinds = np.array(["regular"] * 200 + ["OOD"] * 20 + ["adversarial"] * 20)
    label = np.where(kinds == "OOD", ["", "whale"] * 120, MODEL.label)
    predictions = read(
        MODEL.table(label=label, row_type=kinds, origin=np.where(kinds == "regular", "", "noise"))
    )
    assert list(predictions.kind) == [REGULAR] * 200 + [OOD] * 20 + [ADVERSARIAL] * 20
    assert list(predictions.origin) == [""] * 200 + ["noise"] * 40
    assert predictions.accuracy == pytest.approx(1 - MODEL.wrong[:200].mean())
    assert (len(predictions.classes), list(predictions.features)) == (3, FEATURES)


def test_other_marks_and_columns_that_only_sound_like_them():
    predictions = read(MODEL.table(is_ood=[0, 0, 1] * 80, origin=["Japan", "USA"] * 120))
    assert list(predictions.kind[:3]) == [REGULAR, REGULAR, OOD]
    assert list(predictions.features) == [*FEATURES, "origin"]
    with pytest.raises(InputError, match=r"row 3 .*'odd' in column 'row_type'"):
        read(MODEL.table(row_type=["regular", "ood", "odd"] * 80))


@pytest.mark.parametrize(
    "column",
    [
        {"type": ["train", "Train", "holdout"]},
        {"split": ["fit", "fit", "evaluate"]},
        {"set": ["train", "validation", "test"]},
        {"is_train": [True, True, False]},
    ],
)
def test_a_split_column(column):
    predictions = read(MODEL.table(**{name: values * 80 for name, values in column.items()}))
    assert list(predictions.split) == [FIT, FIT, EVALUATE] * 80
    assert list(predictions.features) == FEATURES


def test_a_split_in_other_words_is_asked_about_and_a_means_of_transport_is_none():
    table = MODEL.table(part=["old", "new"] * 120, transport=["train", "bus"] * 120)
    assert not read(table).split.any()
    with pytest.raises(AmbiguousInput, match="rows to evaluate"):
        read(table, roles=Roles(split="part"))
    assert list(read(table, roles=Roles(split="part", evaluate_values=("new",))).split[:2]) == [FIT, EVALUATE]


def test_the_users_own_score_points_up_where_rows_are_right():
    doubt = 1 - MODEL.confidence**2
    predictions = read(MODEL.table(mine=doubt), roles=Roles(own_score="mine"))
    np.testing.assert_allclose(predictions.own_score, 1 - doubt)
    assert "wrong" in notice(predictions, "own_score_direction") and list(predictions.features) == FEATURES
    told = read(MODEL.table(mine=doubt), roles=Roles(own_score="mine", own_score_high_means="right"))
    np.testing.assert_allclose(told.own_score, doubt)


def test_every_guess_can_be_overridden_on_a_table_parsed_once():
    table = read_table(upload(MODEL.table(other=MODEL.predicted[::-1], key=range(240))))
    roles = Roles(
        label="OTHER",
        id="",
        ignore=("label", "city"),
        output_kind="logits",
        feature_kinds={"age": "category"},
    )
    predictions = read_predictions(table, roles=roles)
    assert list(np.array(predictions.classes)[predictions.label]) == list(MODEL.predicted[::-1])
    assert predictions.roles.feature_kinds == {"age": "category", "share": "number", "member": "number"}
    assert predictions.ids is None and predictions.logits is not None
    assert_same(read_predictions(table), MODEL)


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"label": "nope"}, "no column 'nope'"),
        ({"label": "age", "id": "age"}, "cannot be both"),
        ({"outputs": ["city", "age"]}, "must be numbers"),
        ({"outputs": ["p_cat"], "output_kind": "logits"}, "a value for each class"),
        ({"output_classes": {"p_cat": "cat", "p_dog": "cat", "p_eel": "eel"}}, "a class of its own"),
        ({"output_kind": "odds"}, "cannot be 'odds'"),
        ({"labels": "y"}, "not a column role"),
        ({"label": 3}, "cannot be 3"),
        ({"classes": ["a", "b"]}, "Leave `classes` unset"),
    ],
)
def test_a_bad_override_is_explained(roles, message):
    with pytest.raises(InputError, match=message):
        read(MODEL.table(), roles=Roles.from_json(roles))


def test_resolved_roles_name_every_missing_column():
    roles = read(MODEL.table(pred=MODEL.predicted)).roles
    with pytest.raises(InputError, match="no columns 'p_cat' and 'age'"):
        read(MODEL.table().drop(columns=["age", "p_cat"]), roles=roles)
    assert "'pred'" in notice(read(MODEL.table(), roles=roles), "prediction_column_missing")


def test_few_mistakes_to_learn_from_or_to_measure():
    assert not any("mistakes" in code for code in codes(read(MODEL.table())))
    assert f"only {MODEL.wrong[:40].sum()} mistakes" in notice(read(MODEL.table()[:40]), "few_mistakes")
    split = read(MODEL.table(split=["train"] * 200 + ["test"] * 40))
    assert f"only {MODEL.wrong[200:].sum()} mistakes" in notice(split, "few_mistakes_to_measure")


def test_fit_rows_far_more_accurate_than_evaluation_rows():
    split = np.array(["train", "test"] * 120)
    memorised = np.where((split == "train") & (np.arange(240) > 20), MODEL.predicted, MODEL.label)
    table = MODEL.table(label=memorised, split=split)
    assert "in_sample_outputs" in codes(read(table))
    assert "fit_rows_more_accurate" in codes(read(table, roles=Roles(training_values=())))
    assert not {"fit_rows_more_accurate", "in_sample_outputs"} & set(codes(read(MODEL.table(split=split))))


def test_duplicate_rows_and_ids():
    table = MODEL.table()
    assert "7 duplicate rows" in notice(read(pd.concat([table, table[:7]])), "duplicate_rows")
    predictions = read(MODEL.table(id=np.arange(240) % 200, split=["train"] * 180 + ["test"] * 60))
    assert "40 rows" in notice(predictions, "duplicate_ids")
    assert "40 evaluation rows" in notice(predictions, "ids_on_both_sides")


def test_the_template_is_read_and_described():
    predictions = read(TEMPLATE_CSV)
    assert describe(predictions) == (
        "6 rows, 3 classes, 80.0% accurate, probabilities in 'prob_stays', 'prob_upgrades' and 'prob_leaves'."
    )
    assert details(predictions)[1] == "3 features: 'age', 'plan' and 'monthly_spend'."
    columns = column_table(predictions).set_index("Column")
    assert list(columns.loc["prob_leaves"]) == ["Output", "class 'leaves'"]
    assert list(columns.loc["plan"]) == ["Feature", "category"]


def test_a_dataset_without_outputs():
    table = pd.DataFrame({**MODEL.features, "species": MODEL.label, "code": ONE_HOT.argmax(axis=1)})
    table.loc[0, "species"] = None
    dataset = read_dataset(upload(table))
    assert (dataset.classes, list(dataset.features)) == (("cat", "dog", "eel"), FEATURES)
    assert dataset.label[0] == MISSING
    assert list(np.array(dataset.classes)[dataset.label[1:]]) == list(MODEL.label[1:])
    with pytest.raises(AmbiguousInput) as raised:
        read_dataset(upload(table.rename(columns={"species": "z"})))
    assert "z" in raised.value.choices
