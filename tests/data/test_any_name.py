"""The values decide each role, so a name that means nothing, or something else, does not mislead."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from red_core.data.predictions import MISSING
from red_core.data.reader import AmbiguousInput, Roles, read_predictions
from red_core.errors import InputError
from tests.data.made_up import assert_same, codes, make_model, notice, read, upload

FEATURES = ["age", "share", "member", "city"]
CLASSES = [("dog", "cat", "eel"), ("win", "loss"), (0, 1), (0, 1, 2, 3), ("no", "yes")]
ODD_NAMES = ["diagnosis", "topic", "call", "expert", "zz", "category", "final"]
OUTPUTS = {
    "named": lambda m: m.columns("p_{}"),
    "glued": lambda m: m.columns("prob{}"),
    "uneven": lambda m: {
        f"p_{name}{'_move' * (at > 0)}": m.proba[:, at] for at, name in enumerate(m.classes)
    },
    "logits": lambda m: m.columns("logit_{}", m.logits),
    "confidence": lambda m: {"confidence": m.confidence},
}


def answered(table, truth):
    """Read the table, picking from each question the choice that `truth` has. It must be on offer."""
    roles = Roles()
    for _ in range(4):
        try:
            return read(table, roles=roles)
        except AmbiguousInput as asked:
            assert truth[asked.field] in asked.choices.values(), asked
            roles = replace(roles, **{asked.field: truth[asked.field]})
    raise AssertionError("The questions do not end.")


def question(table, **arguments):
    with pytest.raises(AmbiguousInput) as raised:
        read(table, **arguments)
    return raised.value


@pytest.mark.parametrize("outputs", OUTPUTS)
@pytest.mark.parametrize("classes", CLASSES, ids=str)
def test_a_label_and_a_prediction_under_any_names(classes, outputs):
    for seed in range(3):
        rng, model = np.random.default_rng(seed), make_model(classes, seed=seed)
        label, predicted = map(str, rng.choice(ODD_NAMES, 2, replace=False))
        label = (label, "true_label", "correct" if len(classes) > 2 else label)[seed]
        table = pd.DataFrame(
            {**model.features, label: model.label, predicted: model.predicted, **OUTPUTS[outputs](model)}
        )
        found = answered(table[rng.permutation(table.columns)], {"label": label, "predicted": predicted})
        assert (found.roles.label, found.roles.predicted) == (label, predicted)
        assert_same(found, model)
        assert sorted(found.features) == sorted(FEATURES)


@pytest.mark.parametrize("outputs", [["p_ill"], ["p_well", "p_ill"]])
def test_a_decision_at_its_own_cut_off_is_the_prediction_under_any_name(outputs):
    model = make_model(("well", "ill"))
    call = np.where(model.proba[:, 1] > 0.2, "ill", "well")
    found = read(model.table(call=call)[[*FEATURES, "label", "call", *outputs]])
    assert found.accuracy == np.mean(call == model.label)


@pytest.mark.parametrize("outputs", [["p_1"], ["p_0", "p_1"]])
def test_a_flag_at_a_cut_off_is_pointed_out_and_changes_no_figure(outputs):
    model = make_model((0, 1))
    found = read(model.table(top=(model.proba[:, 1] > 0.8).astype(int))[["label", "top", *outputs]])
    assert_same(found, model)
    assert "'top'" in notice(found, "possible_prediction")


@pytest.mark.parametrize("classes", CLASSES, ids=str)
def test_label_beside_a_confidence_may_be_the_truth_or_the_prediction(classes):
    model = make_model(classes)
    for label, predicted in (("label", "diagnosis"), ("diagnosis", "label")):
        table = {label: model.label, predicted: model.predicted, "confidence": model.confidence}
        assert_same(answered(table, {"label": label, "predicted": predicted}), model)


def test_a_flag_called_correct_is_a_label_only_where_the_outputs_predict_it():
    model = make_model((0, 1))
    assert_same(read({"correct": model.label, "probability": model.proba[:, 1]}), model)
    verdicts = read({"correct": (~model.wrong).astype(int), "probability": model.proba[:, 1]})
    assert not verdicts.roles.label


def test_a_feature_called_class_gives_way_to_the_column_that_the_outputs_predict():
    model = make_model()
    travel = np.random.default_rng(1).choice(["first", "second", "third"], len(model.label))
    assert_same(read({"class": travel, "animal": model.label, **model.columns("p_{}")}), model)
    binary = make_model((0, 1))
    table = {"target": binary.features["member"], "late": binary.label, "probability": binary.proba[:, 1]}
    assert list(question(table).choices)[:2] == ["late", "target"]


@pytest.mark.parametrize("cut_off", [0.93, 2])
def test_a_prediction_that_is_seldom_or_never_one_is_no_class(cut_off):
    model = make_model((0, 1))
    chance = model.proba[:, 1] ** 6
    outputs = {"probability_not_late": 1 - chance, "probability_late": chance}
    found = read({"actual": model.label, "predicted": (chance > cut_off).astype(int), **outputs})
    assert (found.classes, found.roles.predicted) == (("0", "1"), "predicted")


def test_an_output_that_names_no_class_is_not_invented_as_one():
    model = make_model()
    found = read(model.table().rename(columns={"p_eel": "p_fish"}))
    assert_same(found, model)
    assert "'p_fish' is 'eel'" in notice(found, "classes_matched")


@pytest.mark.parametrize("name", ["probwin", "winprob", "predwin", "ml_risk_prob", "score"])
@pytest.mark.parametrize("with_prediction", [False, True])
def test_one_score_beats_two_features_that_sum_to_one(name, with_prediction):
    model = make_model(("loss", "win"))
    upkeep = (0.6 * model.proba[:, 1] + 0.4 * model.features["share"]).round(2)
    table = {**model.features, "upkeep_a": upkeep, "upkeep_b": 1 - upkeep, "label": model.label}
    table |= {name: model.proba[:, 1]} | ({"prediction": model.predicted} if with_prediction else {})
    found = answered(table, {"outputs": (name,)})
    assert_same(found, model)
    assert list(found.features) == [*FEATURES, "upkeep_a", "upkeep_b"]


def test_a_better_named_score_that_says_nothing_is_a_question():
    model = make_model((0, 1))
    table = {"y": model.label, "rain_probability": model.features["share"], "score": model.proba[:, 1]}
    assert list(question(table).choices.values()) == [("score",), ("rain_probability",)]


def test_a_far_more_accurate_reading_is_named():
    model = make_model((0, 1), rows=2000)
    weak = 0.25 * model.proba[:, 1] + 0.75 * model.features["share"]
    table = {"y": model.label, "prior_probability": weak, "score": model.proba[:, 1]}
    assert "'score'" in notice(read(table), "better_reading")
    assert "better_reading" not in codes(read(table, roles=Roles(outputs=["score"])))


def test_two_swapped_columns_among_many_are_pointed_out():
    model = make_model(tuple("abcdefgh"), rows=1000)
    assert not codes(read(model.table())) & {"better_reading", "no_better_than_chance"}
    swapped = read(model.table().rename(columns={"p_b": "p_g", "p_g": "p_b"}))
    assert "'b' is 'g'" in notice(swapped, "better_reading")


def test_outputs_in_another_order_than_the_rows_are_pointed_out():
    model = make_model()
    assert "no_better_than_chance" in codes(read(model.table(label=model.label[::-1])))


@pytest.mark.parametrize("pattern", ["{}_true", "{}_outcome", "prob{}_outcome", "is_{}", "{}"])
@pytest.mark.parametrize("flag", [int, bool])
def test_a_one_hot_label_under_any_pattern(pattern, flag):
    model = make_model()
    flags = {pattern.format(name): (model.label == name).astype(flag) for name in model.classes}
    found = read({**model.features, **flags, **model.columns("prob{}" if "prob" in pattern else "p_{}")})
    assert list(found.wrong) == list(model.wrong)
    assert list(found.features) == FEATURES


def test_one_hot_features_are_not_taken_for_the_label():
    model, earlier = make_model(), make_model(seed=1)
    plan = np.where(np.arange(240) % 4, model.predicted, earlier.label)
    table = {f"current_{name}": (plan == name).astype(int) for name in model.classes} | model.columns("p_{}")
    assert_same(read(table | {"next": model.label}), model)
    asked = question(table)
    assert read(table, roles=Roles(label=asked.choices["Yes"])).accuracy == np.mean(plan == model.predicted)


def test_a_one_hot_prediction_is_no_label():
    model = make_model()
    flags = {f"is_{name}": (model.predicted == name).astype(int) for name in model.classes}
    assert not read({**flags, **model.columns("p_{}")}).roles.label


def test_two_outcomes_named_after_their_outputs():
    model = make_model(("1", "2"))
    flags = {f"prob{name}_outcome": (model.label == name).astype(int) for name in model.classes}
    found = read({**flags, **model.columns("prob{}")})
    assert (found.roles.label, list(found.wrong)) == ("prob1_outcome", list(model.wrong))


def sorted_lists(model, spell, top=None):
    order = np.argsort(-model.proba)[:, :top]
    return {
        "labels": [spell(np.array(model.classes)[row]) for row in order],
        "scores": [str(p[row].tolist()) for p, row in zip(model.proba, order, strict=True)],
    }


SPELLINGS = [lambda row: str(row.tolist()), str, lambda row: f"[{', '.join(row)}]"]


@pytest.mark.parametrize("spell", SPELLINGS, ids=["Python", "NumPy", "Spark"])
@pytest.mark.parametrize("classes", [("tech support", "billing", "other"), ("no", "yes"), (7, 8, 9, 10)])
def test_lists_of_classes_and_scores_that_each_row_sorts(classes, spell):
    model = make_model(classes)
    table = pd.DataFrame({**sorted_lists(model, spell), "true_label": model.label})
    table.insert(0, "candidate_labels", spell(np.array(model.classes)))
    found = read(table)
    assert_same(found, model)
    for roles in (found.roles, Roles(outputs=["scores"]), Roles(outputs=["scores", "labels"])):
        assert_same(read(table, roles=roles), model)


def test_lists_of_the_top_few_and_a_row_whose_lists_differ_in_length():
    model = make_model(tuple("abcdef"))
    table = pd.DataFrame({**sorted_lists(model, SPELLINGS[0], top=3), "label": model.label})
    table.loc[0, "labels"] = "['a']"
    found = read(table)
    assert list(found.has_outputs) == [False] + [True] * (len(table) - 1)
    assert list(found.wrong[1:]) == list(model.wrong[1:])
    np.testing.assert_allclose(found.confidence[1:], model.confidence[1:])


def test_sorted_scores_without_their_classes_are_refused():
    model = make_model()
    with pytest.raises(InputError, match="sorted by score"):
        read({"scores": sorted_lists(model, str)["scores"], "label": model.label})


@pytest.mark.parametrize(
    "classes",
    [
        ("[0,100)", "[100,250)", "[250,500]"),
        ("(0.5, 1.5]", "(1.5, 20.25]"),
        ("[unknown]", "[positive]", "(b)"),
    ],
)
def test_classes_in_brackets(classes):
    model = make_model(classes)
    assert_same(read(model.table()), model)
    assert_same(read({"y": model.label, "prediction": model.predicted, "conf": model.confidence}), model)


def test_sas_enterprise_miner_without_its_columns_for_each_class():
    model = make_model((0, 1))
    found = read(
        {
            **model.features,
            "Late": model.label,
            "U_Late": model.predicted,
            "F_Late": model.label,
            "EM_EVENTPROBABILITY": model.proba[:, 1],
            "EM_PROBABILITY": model.confidence,
            "EM_CLASSIFICATION": model.predicted,
            "EM_CLASSTARGET": model.label,
        }
    )
    assert_same(found, model)
    assert (found.roles.label, list(found.features)) == ("Late", FEATURES)


def test_wekas_question_mark_is_no_class():
    found = read(
        "inst#,actual,predicted,error,prediction\n"
        + "1,1:ripe,1:ripe,,0.9\n2,2:raw,2:raw,,0.8\n3,2:raw,1:ripe,+,0.6\n4,1:?,2:raw,,0.7\n"
    )
    assert (found.classes, found.label[3]) == (("raw", "ripe"), MISSING)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("in_test_set", (False, True)),
        ("test_flag", ("N", "Y")),
        ("used_for_training", ("yes", "no")),
        ("isHeldOut", (0, 1)),
        ("train", (1, 0)),
    ],
)
def test_a_flag_for_the_test_rows_is_the_split(name, values):
    found = read(make_model().table(**{name: np.repeat(values, 120)}))
    assert (found.roles.split, found.roles.evaluate_values) == (name, (str(values[1]),))


@pytest.mark.parametrize("name", ["test", "in_training", "testing", "validation_flag"])
def test_a_flag_that_may_describe_the_case_is_a_feature(name):
    assert name in read(make_model().table(**{name: [0, 1] * 120})).features


RECODINGS = {
    "pct": lambda p: (100 * p).round(1),
    "points": lambda p: (850 - 550 * p).round(),
    "RiskLevel": lambda p: pd.cut(p, [-1, 0.3, 0.6, 2], labels=["Low", "Medium", "High"]),
    "action": lambda p: np.where(p > 0.8, "call", "wait"),
    "decile": lambda p: pd.qcut(p, 10, labels=False),
    "rank": lambda p: pd.Series(p).rank(),
    "sure": lambda p: np.where(abs(p - 0.5) > 0.3, "very", "not very"),
}


@pytest.mark.parametrize("name", RECODINGS)
def test_a_column_made_from_the_outputs_is_no_feature(name):
    model = make_model(("no", "yes"))
    table = model.table(**{name: RECODINGS[name](model.proba[:, 1])})
    assert list(read(table).features) == FEATURES
    assert list(read(table, roles=Roles(features=[name])).features) == [name]


def test_inputs_that_decide_the_outputs_stay_features():
    rng = np.random.default_rng(0)
    smoker, dose = rng.integers(0, 2, 400), rng.normal(size=400)
    for inputs, logit in (({"smoker": smoker}, 2 * smoker - 3 + 0.1 * dose), ({"dose": dose}, 2 * dose)):
        chance = 1 / (1 + np.exp(-logit))
        found = read({**inputs, "label": (rng.random(400) < chance).astype(int), "probability": chance})
        assert list(found.features) == list(inputs)


def stacked(column="model", with_ids=True):
    good = make_model(rows=400)
    poor = replace(good, proba=np.where(np.arange(400)[:, None] % 2, good.proba, good.proba[::-1]))
    ids = {"case": np.arange(400)} if with_ids else {}
    parts = [model.table(**ids, **{column: name}) for name, model in (("svm", poor), ("forest", good))]
    return pd.concat(parts, ignore_index=True), good


@pytest.mark.parametrize("shuffled", [False, True])
def test_stacked_models_are_a_question_and_the_answer_gives_that_models_figures(shuffled):
    table, good = stacked(with_ids=shuffled)
    table = table.sample(frac=1, random_state=0) if shuffled else table
    asked = question(table)
    assert set(asked.choices) == {"svm", "forest", "All rows together"}
    found = read(table, roles=Roles(**{asked.field: asked.choices["forest"]}))
    assert list(found.labelled) == list(table["model"] == "forest")
    assert (found.accuracy, list(found.features)) == (1 - good.wrong.mean(), FEATURES)
    assert found.groups is None and found.training is None
    assert not [notice for notice in found.notices if notice.level == "warning"]
    assert read(table, roles=Roles(only_rows={})).labelled.all()
    assert read(table[table["model"] == "svm"].drop(columns="model"), roles=found.roles).labelled.all()


def test_stacked_models_under_another_name_are_a_warning():
    assert "'variant_b'" in notice(read(stacked("variant_b")[0]), "stacked_models")


def test_stacked_models_of_which_one_lacks_rows():
    assert question(stacked()[0][:600]).field == "only_rows"


def test_a_cars_model_is_a_feature():
    assert "model" in read(make_model().table(model=["Golf", "Polo"] * 120)).features


def test_a_fault_in_the_chosen_rows_has_its_place_in_the_file_and_others_do_not_count():
    table, _ = stacked()
    table.loc[[5, 405], "p_dog"] = np.inf
    with pytest.raises(InputError, match="row 406"):
        read_predictions(upload(table), roles=Roles(only_rows={"model": "forest"}))
    with pytest.raises(InputError, match="Choose among"):
        read(table, roles=Roles(only_rows={"model": "tree"}))


@pytest.mark.parametrize("outputs", ["named", "confidence"])
def test_aliases_bring_a_label_in_another_language_to_the_classes(outputs):
    model = make_model()
    words = {"dog": "Hund", "cat": "Katze", "eel": "Aal"}
    label = pd.Series(model.label).map(words)
    table = {"label": label, "prediction": model.predicted, **OUTPUTS[outputs](model)}
    assert_same(read(table, roles=Roles(class_aliases={word: name for name, word in words.items()})), model)
