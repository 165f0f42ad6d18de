import pandas as pd
import pytest

from tests.synthetic import make_table

OUTPUTS = ["p_kind0", "p_kind1", "p_kind2"]


def accuracy_of(table):
    return (table[OUTPUTS].idxmax(axis=1).str.removeprefix("p_") == table["label"]).mean()


def test_the_page_says_what_it_understood_and_fits_nothing(user):
    table = make_table()
    assert f"400 rows, 3 classes, {accuracy_of(table):.1%} accurate" in user.upload(table).text
    columns = user.app.dataframe[0].value.set_index("Column")
    assert "kind1" in columns.loc["p_kind1", "Read as"]
    assert user.work.job is None


def test_a_file_that_memory_cannot_hold_is_refused(user, monkeypatch):
    def run_out(_):
        raise MemoryError

    monkeypatch.setattr("red_core.data._cells.table.to_frame", run_out)
    assert "too little memory" in user.upload(make_table()).text


def test_features_and_outputs_come_as_two_files(user):
    table = make_table()
    assert "no classifier's outputs" in user.upload(table.drop(columns=OUTPUTS), "features.csv").text
    user.upload(table[["id", *OUTPUTS]].iloc[::-1], "outputs.csv", "Classifier outputs")
    assert f"{accuracy_of(table):.1%} accurate" in user.text
    assert "joined on 'id'" in user.text


def test_an_extra_file_may_come_first_and_can_be_removed(user):
    assert "add the main file" in user.upload(make_table(rows=100, seed=1), "later.csv", "evaluate on").text
    assert "400 rows to fit on and 100 to evaluate on" in user.upload(make_table(), label="Main file").text
    assert "to evaluate on" not in user.view("Details", "More files").click("Remove").text


def test_an_unclear_file_gets_a_question(user):
    table = make_table()
    features = table.drop(columns=["id", *OUTPUTS]).set_axis(table.index[::-1])
    user.upload(features.to_csv().encode(), "features.csv")
    user.upload(table[OUTPUTS].to_csv().encode(), "outputs.csv", "Classifier outputs")
    assert "How do their rows belong together?" in user.text
    assert not [button for button in user.app.button if "Fit" in button.label]
    assert f"{accuracy_of(table):.1%} accurate" in user.click("By position").text


def test_a_role_can_be_overridden_and_the_override_undone(user):
    table = make_table().assign(checked=lambda rows: rows["label"].iloc[::-1].to_numpy())
    user.upload(table).view("Details", "Column roles").set("selectbox", "True class", "checked")
    assert f"{accuracy_of(table.assign(label=table['checked'])):.1%} accurate" in user.text
    assert "checked" not in user.work.draft.predictions.features
    assert f"{accuracy_of(table):.1%} accurate" in user.click("Undo my changes").text


def test_an_override_that_cannot_be_read_keeps_the_editor(user):
    user.upload(make_table()).view("Details", "Column roles").set("multiselect", "outputs", ["id", "label"])
    assert user.app.error
    assert user.find("multiselect", "outputs").value == ["id", "label"]
    assert "400 rows, 3 classes" in user.set("multiselect", "outputs", OUTPUTS).text


def test_features_can_be_left_out_read_otherwise_and_brought_back(user):
    draft = user.upload(make_table().assign(zone=[1, 2, 3, 4] * 100)).work.draft
    without = draft.with_feature("x1", None).with_feature("zone", "category")
    assert without.predictions.roles.feature_kinds == {
        "x0": "number",
        "x2": "number",
        "x3": "number",
        "zone": "category",
    }
    assert "x1" in without.with_feature("x1", "number").predictions.features


def test_giving_an_output_another_class_swaps_the_two(user):
    table = make_table()
    swapped = user.upload(table).work.draft.with_output_class("p_kind0", "kind2").predictions
    renamed = table.rename(columns={"p_kind0": "p_kind2", "p_kind2": "p_kind0"})
    assert swapped.accuracy == pytest.approx(accuracy_of(renamed))


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (b"%PDF-1.7 and so on", "scan.csv", "is a PDF"),
        (b"label,p_a,p_b\n", "header.csv", "no rows"),
        (b"not an archive", "old.redreview", "review"),
        (b"a detector", "model.red", "detector"),
        (b"note\none\none\none\n", "notes.csv", "RED needs"),
    ],
)
def test_a_bad_file_gets_a_message_and_the_result_stays(reviewer, content, name, words):
    before = reviewer.go("threshold").metrics
    reviewer.go("data").upload(content, name)
    assert words in reviewer.app.error[0].value
    assert reviewer.go("threshold").metrics == before


def test_a_new_upload_never_shows_the_old_result(reviewer):
    before = reviewer.go("threshold").metrics
    reviewer.go("data").upload(make_table(seed=5), "new.csv")
    for page in ("diagnose", "threshold", "errors", "compare", "export"):
        assert "new.csv is not fitted yet" in reviewer.go(page).text
        assert not reviewer.charts and not reviewer.metrics and not reviewer.app.download_button
    assert reviewer.work.job is None
    assert reviewer.go("threshold").click("Back to the review").metrics == before


def test_a_dataset_alone_trains_a_classifier(user):
    user.upload(make_table().drop(columns=OUTPUTS), "plain.csv").click("Train").wait()
    assert "5 folds" in user.text
    assert "plain.csv" in user.text
    assert "PGD attack" in user.fit().app.dataframe[-1].value.to_csv()
    user.go("export").upload(make_table(50, seed=3).drop(columns=[*OUTPUTS, "label"]), "new.csv", "New rows")
    assert user.wait().work.scoring.scored.summary.scored == 50


def test_the_page_says_what_would_help_and_takes_it(user):
    assert (
        "What would help most: the classifier's inputs" in user.upload(make_table()[["label", *OUTPUTS]]).text
    )
    table = make_table().assign(forest_probability=make_table()["x0"].rank(pct=True) * 0.9)
    assert (
        "forest_probability"
        in user.upload(table, label="another").click("as evidence").work.draft.roles.features
    )
    user.upload(make_table(300, seed=4).drop(columns=OUTPUTS), "train.csv", "training rows")
    assert "RED also learns from 300 training rows: train.csv" in user.text
    assert "learnt from all 300 training rows" in user.fit().text


def test_another_spelling_can_be_given_its_class_or_none(user):
    table = make_table()
    spelled = table.copy()
    spelled.loc[spelled.index[spelled["label"] == "kind1"][:10], "label"] = "first sort"
    spelled.loc[399, "label"] = "unsure"
    draft = user.upload(spelled).view("Details", "Column roles").work.draft
    assert "Other spellings of a class" in [expander.label for expander in user.app.expander]
    mended = draft.with_alias("label", "first sort", "kind1").with_alias("label", "unsure", "")
    assert mended.predictions.accuracy == accuracy_of(table[:399])
    assert mended.spellings("label") == {
        "first sort": "kind1",
        **{name: name for name in ("kind0", "kind1", "kind2")},
        "unsure": "",
    }


def test_predictions_in_a_coding_that_cannot_be_matched_are_mended_by_aliases(user):
    table = pd.DataFrame({"y": ["cat", "dog", "cat"], "pred": ["K", "H", "H"], "confidence": [0.9, 0.8, 0.6]})
    assert "share no class" in user.upload(table).text
    user.view("Details", "Column roles").set("selectbox", "True class", "y").set(
        "selectbox", "Predicted class", "pred"
    )
    assert user.work.draft.spellings("predicted") == {"K": "K", "H": "H"}
    mended = user.work.draft.with_alias("predicted", "K", "cat").with_alias("predicted", "H", "dog")
    assert list(mended.predictions.wrong) == [False, False, True]


def test_one_of_several_stacked_models_is_picked_and_can_be_changed(user):
    good = make_table()
    poor = good.assign(**{name: good[name].to_numpy()[::-1] for name in OUTPUTS})
    user.upload(pd.concat([good.assign(model="forest"), poor.assign(model="svm")]))
    assert f"{accuracy_of(good):.1%} accurate" in user.click("forest").text
    user.view("Details", "Column roles").set("selectbox", "Review the rows marked", "svm")
    assert f"{accuracy_of(poor):.1%} accurate" in user.text
