"""Inputs that have made other tools read the wrong thing."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from red_core.data._description import preview
from red_core.data.predictions import MISSING
from red_core.data.reader import AmbiguousInput, NoOutputs, Roles, read_predictions
from red_core.errors import InputError
from tests.data.made_up import assert_same, codes, make_model, notice, read


def names(predictions, indices):
    return [predictions.classes[index] if index != MISSING else None for index in indices]


def question(table, **arguments):
    with pytest.raises(AmbiguousInput) as raised:
        read(table, **arguments)
    return raised.value


def test_columns_bind_by_name_and_not_by_order():
    predictions = read("label,dog,cat\ncat,0.1,0.9\ndog,0.8,0.2\ndog,0.3,0.7\n")
    assert names(predictions, predictions.predicted) == ["cat", "dog", "cat"]


def test_labels_first_seen_as_one_then_zero():
    predictions = read("y,score\n1,0.9\n0,0.2\n0,0.7\n")
    assert (predictions.roles.positive_class, list(predictions.wrong)) == ("1", [False, False, True])


def test_p1_names_a_value_and_not_a_position():
    predictions = read("y,p1,p2\n1,0.9,0.1\n2,0.2,0.8\n2,0.6,0.4\n")
    assert names(predictions, predictions.predicted) == ["1", "2", "1"]


def test_positions_from_zero_meet_labels_from_one():
    model = make_model((1, 2, 3))
    predictions = read({"y": model.label, **model.columns("{position}")})
    assert_same(predictions, model)
    assert "'0' is '1'" in notice(predictions, "classes_matched")


def test_labels_in_numbers_meet_columns_in_words():
    model = make_model((0, 1, 2))
    assert_same(
        read({"y": model.label, **dict(zip(["oak", "fir", "ash"], model.proba.T, strict=True))}), model
    )


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("y,p_foo,p_101\nfoo,0.9,0.1\n101,0.2,0.8\n101.0,0.6,0.4\n", ["foo", "101", "101"]),
        ("y,p_0,p_1\n1,0.9,0.1\n1.0,0.2,0.8\n 1 ,0.6,0.4\n0,0.7,0.3\n", ["1", "1", "1", "0"]),
        ("y,p_false,p_true\nTrue,0.9,0.1\nTRUE,0.2,0.8\nfalse,0.6,0.4\n", ["True", "True", "False"]),
        ("y,p_a,p_A\na,0.9,0.1\nA,0.2,0.8\nA,0.6,0.4\n", ["a", "A", "A"]),
        ("y,p_-1,p_1\n-1,0.9,0.1\n+1,0.2,0.8\n1,0.6,0.4\n", ["-1", "1", "1"]),
        ("y,X..50K,X.50K\n<=50K,0.9,0.1\n>50K,0.2,0.8\n>50K,0.6,0.4\n", ["<=50K", ">50K", ">50K"]),
        ("y,y_1.0_PREDICTION,y_0.0_PREDICTION\n1,0.9,0.1\n0,0.2,0.8\n", ["1", "0"]),
        ("y,p0,p1\ntensor(0),0.9,0.1\ntensor(1),0.2,0.8\n", ["0", "1"]),
    ],
)
def test_each_class_has_one_canonical_form(text, labels):
    predictions = read(text)
    assert names(predictions, predictions.label) == labels
    assert len(predictions.classes) == 2


@pytest.mark.parametrize("word", ["NA", "None", "nan"])
def test_a_word_for_a_gap_is_a_class_only_where_the_outputs_name_it(word):
    model = make_model(("EU", word, "Asia"))
    assert_same(read(model.table()), model)
    assert_same(read({"y": model.label, "pred": model.predicted, "confidence": model.confidence}), model)
    unnamed = read(f"y,p_a,p_b\na,0.9,0.1\nb,0.2,0.8\n{word},0.6,0.4\n")
    assert names(unnamed, unnamed.label) == ["a", "b", None]


@pytest.mark.parametrize("pattern", ["p_{}", "{}"])
def test_columns_of_classes_that_no_row_has_are_kept(pattern):
    model = make_model(("dog", "cat", "eel", "owl"))
    model.label[model.label == "owl"] = "dog"
    assert_same(read({**model.features, "label": model.label, **model.columns(pattern)}), model)


def test_a_label_without_a_column_is_a_mistake():
    predictions = read("y,p_a,p_b\na,0.9,0.1\nb,0.2,0.8\nc,0.6,0.4\n")
    assert list(predictions.wrong) == [False, False, True]
    assert list(predictions.proba[:, predictions.classes.index("c")]) == [0, 0, 0]
    assert "'c'" in notice(predictions, "label_without_output")


def test_a_label_that_is_never_predicted_is_pointed_out():
    predictions = read("y,pred,confidence\ncat,cat,0.9\ndog,dog,0.8\ndgo,dog,0.7\n")
    assert "'dgo'" in notice(predictions, "label_never_predicted")


def test_the_data_and_not_the_name_says_what_one_score_is():
    model = make_model((0, 1))
    table = {"y": model.label, "pred": model.predicted}
    positive = read(table | {"confidence": model.proba[:, 1]}).roles
    assert (positive.output_kind, positive.positive_class) == ("positive_probability", "1")
    assert read(table | {"probability": model.confidence}).roles.output_kind == "top_confidence"


def test_a_score_that_runs_against_convention_is_a_question():
    model = make_model((0, 1))
    table = {"y": model.label, "score": model.proba[:, 0]}
    asked = question(table)
    assert (asked.field, list(asked.choices)) == ("positive_class", ["0", "1"])
    assert_same(read(table, roles=Roles(positive_class="0")), model)


@pytest.mark.parametrize("cut_off", [0.3, 0.08])
def test_the_prediction_column_wins_over_the_largest_probability(cut_off):
    score = make_model((0, 1)).proba[:, 1] * (1 if cut_off == 0.3 else 0.4)
    decided, label = score > cut_off, np.random.default_rng(0).random(240) < score
    predictions = read({"y": label * 1, "predict": decided * 1, "p0": 1 - score, "p1": score})
    assert list(predictions.predicted) == list(decided)
    np.testing.assert_allclose(predictions.confidence, np.where(decided, score, 1 - score))
    assert f" {(decided != (score > 0.5)).sum()} of 240 rows" in notice(predictions, "prediction_disagrees")


def test_rounded_and_overshooting_probabilities_are_no_logits():
    predictions = read("y,a,b,c\na,0.33,0.33,0.33\nb,-0.003,1.003,0\nc,0.1,0.2,0.69999994\na,0.5,0.25,0.25\n")
    assert predictions.roles.output_kind == "probabilities"
    np.testing.assert_allclose(predictions.proba[:3], [[1 / 3] * 3, [0, 1, 0], [0.1, 0.2, 0.7]], atol=1e-6)


@pytest.mark.parametrize(
    "rows", ["a,1,0\nb,0,1\nb,1,0\n", "a,0.5,0.5\nb,0.5,0.5\n", "a,0.7,0.3\nb,0.7,0.3\n"]
)
def test_zeros_ones_ties_and_constants(rows):
    predictions = read("y,p_a,p_b\n" + rows * 5)
    np.testing.assert_allclose(predictions.proba.sum(axis=1), 1)
    assert "constant_confidence" in codes(predictions)


@pytest.mark.parametrize("stray", [73, -999])
def test_one_stray_score_does_not_change_the_scale(stray):
    model = make_model((0, 1), rows=50)
    with pytest.raises(InputError, match=rf"row 50 .*'{stray}\.0' in column 'score' is no probability"):
        read({"y": model.label, "score": [*model.proba[1:, 1], stray]})


def test_a_regression_is_refused():
    with pytest.raises(InputError, match="no regressions"):
        read({"y_true": np.linspace(0, 9, 50), "y_pred": np.linspace(1, 8, 50)})


def test_a_confidence_under_a_cut_off_of_its_own():
    model = make_model((0, 1))
    decided = model.proba[:, 1] > 0.1
    confidence = np.where(decided, model.proba[:, 1], model.proba[:, 0])
    predictions = read({"y": model.label, "prediction_label": decided * 1, "prediction_score": confidence})
    np.testing.assert_allclose(predictions.proba, model.proba)


def test_the_log_of_zero_is_no_error():
    predictions = read("y,logprob_a,logprob_b\na,0,-inf\nb,-2.302585,-0.105361\n")
    np.testing.assert_allclose(predictions.proba, [[1, 0], [0.1, 0.9]], atol=1e-6)


def test_gaps_cost_no_row():
    table = make_model().table().astype(object)
    table.loc[0, "age"] = table.loc[1, "label"] = table.loc[2, "p_cat"] = table.loc[3, "city"] = None
    predictions = read(table)
    assert len(predictions) == len(predictions.table) == 240
    assert np.isnan(predictions.features["age"][0]) and pd.isna(predictions.features["city"][3])
    assert list(predictions.labelled[:4]) == [True, False, False, True]
    assert list(predictions.has_outputs[:4]) == [True, True, False, True]
    assert "1 row without a label" in notice(predictions, "unlabelled_rows")
    assert "row 3 of made_up.csv, where column 'p_cat' is blank" in notice(predictions, "no_outputs")


def test_a_column_that_mixes_text_and_numbers_displays():
    predictions = read_predictions(make_model().table(size=[1, "large", 2.5, None] * 60))
    assert pa.Table.from_pandas(predictions.table)["size"].to_pylist()[:4] == ["1", "large", "2.5", None]
    assert list(preview(predictions)["size"][:4]) == ["1", "large", "2.5", ""]


def test_what_red_needs_is_said():
    model = make_model()
    assert "RED needs mistakes" in notice(read(model.table(label=model.predicted)), "no_mistakes")
    assert "two or more" in notice(read(model.table(label="dog")), "one_class")
    with pytest.raises(InputError, match="two or more"):
        read({"y": "dog", "score": model.confidence})
    with pytest.raises(NoOutputs, match=r"'y_pred', but no scores.*predict_proba"):
        read({"y": model.label, "y_pred": model.predicted})
    with pytest.raises(InputError, match="only one score"):
        read({"y_true": model.label, "probability": model.proba[:, 0]})


@pytest.mark.parametrize(
    "features",
    [
        lambda m, rng: dict(zip(["sand", "silt", "clay"], rng.dirichlet([1, 1, 1], 240).T, strict=True)),
        lambda m, rng: pd.get_dummies(m.features["city"], prefix="city", dtype=int).to_dict("series"),
        lambda m, rng: {f"score_{at}": rng.integers(0, 100, 240) for at in (1, 2, 3)},
        lambda m, rng: {f"x{at + 1}": m.logits[:, at] for at in range(3)},
        lambda m, rng: {"credit_score": rng.integers(300, 850, 240), "satisfaction_score": rng.random(240)},
    ],
)
def test_features_that_look_like_outputs_are_features(features):
    model = make_model((1, 2, 3))
    columns = features(model, np.random.default_rng(1))
    with pytest.raises(NoOutputs):
        read({"label": model.label, **columns})
    predictions = read({"label": model.label, **columns, **model.columns("prob_{}")})
    assert_same(predictions, model)
    assert list(predictions.features) == list(columns)


def test_several_models_are_a_question():
    first, second = make_model((0, 1)), make_model((0, 1), seed=1)
    scores = {"prob_3": first.proba[:, 1] ** 2, "prob_1": first.proba[:, 1], "prob_2": first.proba[:, 1] ** 3}
    tables = [
        {**first.columns("rf_{}"), **second.columns("svm_{}")},
        {
            "Prob_rf": first.proba[:, 1],
            "Pred_rf": first.predicted,
            "Prob_svm": second.proba[:, 1],
            "Pred_svm": second.predicted,
        },
        scores,
    ]
    for table in ({"y": first.label} | columns for columns in tables):
        asked = question(table)
        answer = replace(Roles(), **{asked.field: next(iter(asked.choices.values()))})
        predictions = read(table, roles=answer)
        assert_same(predictions, first)
        assert predictions.features.empty


def test_the_hard_predictions_of_several_models_are_no_outputs():
    for classes in ((0, 1), (0, 1, 2)):
        models = [make_model(classes, seed=seed) for seed in range(len(classes))]
        with pytest.raises(NoOutputs):
            read({"y": models[0].label} | {f"pred_{at}": model.predicted for at, model in enumerate(models)})


def test_two_likely_labels_are_a_question():
    model = make_model((0, 1))
    noisy = np.where(np.arange(240) % 10, model.label, "1")
    table = {"late": model.label, "lost": noisy, "probability": model.proba[:, 1]}
    assert {"late", "lost"} <= question(table).choices.keys()
    assert_same(read(table, roles=Roles(label="late")), model)


def test_classes_that_the_data_cannot_settle_are_a_question():
    model = make_model((0, 1, 2))
    unrelated = make_model(seed=1)
    asked = question({"y": model.label, **unrelated.columns("prob_{}")})
    assert asked.field == "output_classes"
    answer = {"prob_dog": "2", "prob_cat": "0", "prob_eel": "1"}
    predictions = read({"y": model.label, **unrelated.columns("prob_{}")}, roles=Roles(output_classes=answer))
    np.testing.assert_allclose(predictions.proba[:, 2], unrelated.proba[:, 0])


def test_swapped_headers_are_obeyed_but_not_in_silence():
    model = make_model(("cat", "dog"))
    assert "worse_than_chance" in codes(
        read({"y": model.label, **model.columns("p_{}", model.proba[:, ::-1])})
    )
    assert "worse_than_chance" not in codes(read(model.table()))


def test_a_rare_class_is_found_beyond_the_sample():
    model = make_model(rows=9000)
    model.label[4321] = "yak"
    predictions = read_predictions(
        pd.DataFrame({"y": model.label, "pred": model.predicted, "conf": model.confidence})
    )
    assert predictions.roles.classes == ("cat", "dog", "eel", "yak")


def test_the_first_of_the_top_classes_is_the_prediction():
    model = make_model()
    runner_up = np.array(model.classes)[model.proba.argsort(axis=1)[:, 1]]
    first = {"top1": model.predicted, "top1_prob": model.confidence}
    second = {"top2": runner_up, "top2_prob": np.sort(model.proba)[:, 1]}
    predictions = read({"ground_truth": model.label, **first, **second})
    np.testing.assert_array_equal(predictions.wrong, model.wrong)
    np.testing.assert_allclose(predictions.confidence, model.confidence)
