"""NumPy's files give what NumPy saved, alone, in an archive or as separate files."""

import gzip
import io
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from red_core.data.reader import AmbiguousInput, Roles, read_predictions
from red_core.errors import InputError
from tests.data.formats import as_upload, npy, npz, records_of, seeded, table_of
from tests.data.made_up import assert_same, make_model, notice, upload

MODEL = make_model(classes=range(3), rows=90)
Y, PROBA = MODEL.label.astype(int), MODEL.proba
X = np.random.default_rng(1).normal(size=(90, 3))
ONE_HOT = np.eye(3)[Y]

ARCHIVES = {
    "usual names": {"X": X, "y": Y, "probs": PROBA},
    "logits": {"features": X, "labels": Y[:, None], "logits": MODEL.logits, "seed": 3},
    "a stage in each name": {"X_test": X, "y_test": Y, "y_pred": PROBA.argmax(axis=1), "y_proba": PROBA},
    "one-hot": {"x_test": X, "y_test": ONE_HOT, "predictions": PROBA},
    "one-hot booleans": {"X": X, "y_true": ONE_HOT.astype(bool), "softmax": PROBA},
    "beside training rows": {"X_train": np.ones((200, 3)), "y_train": np.ones(200)}
    | {"X_test": X, "y_test": Y, "proba": PROBA},
    "by column": {"X": np.asfortranarray(X), "y": Y.astype(">i2"), "probs": np.asfortranarray(PROBA)},
}


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("form", ARCHIVES)
def test_an_archive_gives_its_arrays(form, save):
    predictions = read_predictions(as_upload(npz(save, **ARCHIVES[form])))
    assert_same(predictions, MODEL)
    np.testing.assert_array_equal(predictions.features, X)


def test_arrays_of_names_title_the_columns():
    model = make_model(rows=90)
    titles = {"classes": model.classes, "feature_names": ["a", "b", "c"]}
    predictions = read_predictions(as_upload(npz(X=X, y=model.label, probs=model.proba, **titles)))
    assert_same(predictions, model)
    assert list(predictions.features) == ["a", "b", "c"]


def test_equally_long_stages_are_not_mixed():
    content = npz(val_labels=Y[::-1], val_probs=PROBA[::-1], test_labels=Y, test_probs=PROBA)
    assert_same(read_predictions(as_upload(content)), MODEL)
    assert "No column comes from 'val_labels' and 'val_probs'" in notice(table_of(content), "left_out")
    assert table_of(content, sheet="val_probs").frame["val_labels"].tolist() == Y[::-1].tolist()


@pytest.mark.parametrize(
    "names", [("X", "probs", "y"), ("a", "b", "c"), ("scores", "model_x", "y_pred"), ("f", "emb_probs", "l")]
)
@pytest.mark.parametrize("labels", [Y, Y[:, None], Y.astype(float), MODEL.label, ONE_HOT], ids=range(5))
def test_separate_files_are_what_they_are_given_as(names, labels):
    first, second, third = (
        as_upload(npy(array), f"{name}.npy") for array, name in zip((X, PROBA, labels), names, strict=True)
    )
    predictions = read_predictions(first, outputs=second, labels=third)
    assert_same(predictions, MODEL)
    np.testing.assert_array_equal(predictions.features, X)
    assert_same(read_predictions(first, outputs=second, labels=third, roles=predictions.roles), MODEL)


@pytest.mark.parametrize("labels", [Y, MODEL.label.astype(object), pd.Series(Y), pd.Series(Y, name="kind")])
def test_arrays_in_memory_are_read_too(labels):
    assert_same(read_predictions(PROBA, labels=labels), MODEL)
    assert_same(read_predictions(X, outputs=MODEL.logits, labels=labels), MODEL)


def test_features_that_sum_to_one_do_not_replace_the_outputs():
    predictions = read_predictions(PROBA[::-1], outputs=MODEL.logits, labels=Y)
    assert_same(predictions, MODEL)


def test_arrays_without_names_are_not_named_by_their_order():
    buffer = io.BytesIO()
    np.savez(buffer, PROBA.argmax(axis=1), Y, PROBA)
    assert table_of(buffer.getvalue()).names[:3] == ("arr_0", "arr_1", "arr_2_0")


@pytest.mark.parametrize("model", [MODEL, make_model(rows=90)])
def test_labels_may_be_a_bare_list(model):
    assert_same(read_predictions(model.proba, labels=as_upload("\n".join(model.label))), model)


def test_labels_and_outputs_each_join_by_id():
    ids = pd.DataFrame({"id": [f"case{at}" for at in range(90)]})
    labels = ids.assign(verdict=Y).sample(frac=1, random_state=0)
    outputs = ids.assign(**MODEL.columns("p_{}")).sample(frac=1, random_state=1)
    predictions = read_predictions(ids.assign(x=X[:, 0]), outputs=upload(outputs), labels=upload(labels))
    assert_same(predictions, MODEL)
    assert predictions.roles.label == "verdict"


def test_the_question_how_labels_join_can_be_answered():
    main = upload(
        pd.DataFrame(MODEL.columns("p_{}"), index=np.random.default_rng(0).permutation(90)), index=True
    )
    labels = upload({"label": Y}, index=True)
    with pytest.raises(AmbiguousInput) as asked:
        read_predictions(main, labels=labels)
    predictions = read_predictions(
        main, labels=labels, roles=Roles(join_on=asked.value.choices["By position"])
    )
    assert_same(predictions, MODEL)
    assert_same(read_predictions(main, labels=labels, roles=predictions.roles), MODEL)


@pytest.mark.parametrize(
    ("labels", "message"), [(Y[1:], "has 90 rows and .* has 89"), (PROBA, "not one-hot")]
)
def test_labels_that_do_not_fit_are_refused(labels, message):
    with pytest.raises(InputError, match=message):
        read_predictions(PROBA, labels=labels)


@seeded
@given(
    array=arrays.arrays(
        arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.floating_dtypes(),
        arrays.array_shapes(max_dims=2),
    ),
    order=st.sampled_from("CF"),
    pack=st.sampled_from([npy, lambda array: gzip.compress(npy(array)), lambda array: npz(a=array)]),
    block_bytes=st.sampled_from([1, 100, 1 << 20]),
)
def test_numbers_survive(array, order, pack, block_bytes):
    found = records_of(pack(np.asarray(array, order=order)), block_bytes=block_bytes)
    np.testing.assert_equal([list(row.values()) for row in found], array.reshape(len(array), -1).tolist())


def test_a_structured_array_gives_its_fields():
    table = MODEL.table().astype({"label": int})
    array = table.to_records(index=False, column_dtypes={"city": "U12"})
    assert records_of(npy(array)) == table.to_dict("records")


class Trap:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize("pack", [npy, lambda array: npz(probs=PROBA[:2], labels=array)])
def test_objects_are_refused_and_never_unpickled(pack, tmp_path):
    with pytest.raises(InputError, match=r"Python objects.*astype\(str\)"):
        table_of(pack(np.array([Trap(tmp_path / "sprung")] * 2)))
    assert not (tmp_path / "sprung").exists()


def claiming(shape):
    buffer = io.BytesIO()
    np.lib.format.write_array_header_1_0(buffer, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(PROBA)[:-8], "truncated or damaged"),
        (npz(probs=PROBA)[:-30], "truncated or damaged"),
        (npy(PROBA) * 2, "goes on after an array ends"),
        (npy(np.ones((4, 3, 2))), "one or two dimensions"),
        (npy(np.ones(4, complex)), "no array of numbers or text"),
        (claiming((10**12, 3)), "over the limit of 2 GB"),
        (npz(format="csr", shape=[2, 2], data=[1.0]), "sparse matrix"),
    ],
    ids=range(7),
)
def test_a_fault_is_named(content, message):
    with pytest.raises(InputError, match=message):
        table_of(content)


@pytest.mark.parametrize(
    ("names", "read"),
    [
        ("y_val test_probs", "test_probs"),
        ("Xtrain ytrain Xtest ytest probs", "Xtest ytest probs"),
        ("X_val y_val X_test y_test y_prob", "X_test y_test y_prob"),
        ("X_train y_train X y proba", "X y proba"),
        ("y_train labels test_probs", "labels test_probs"),
        ("y_val y y_test_proba", "y y_test_proba"),
        ("valLabels valProbs testLabels testProbs", "testLabels testProbs"),
        ("labels probs val_labels val_probs", "labels probs"),
        ("X_val y_valid probs", "X_val y_valid probs"),
        ("y_train y_val probs", "probs"),
        ("std_dev interval y_test probs", "std_dev interval y_test probs"),
    ],
)
def test_arrays_of_different_sets_are_never_paired(names, read):
    assert table_of(npz(**dict.fromkeys(names.split(), Y))).names == tuple(read.split())


@pytest.mark.parametrize("rows", [3, 90])
@pytest.mark.parametrize("classes", [["emu", "cat", "dog"], [30, 10, 20]])
def test_whole_labels_are_positions_in_classes(classes, rows):
    table = table_of(npz(y=Y[:rows], probs=PROBA[:rows], classes=classes))
    assert table.names == ("y", *(f"probs_{name}" for name in classes))
    assert table.frame["y"].tolist() == [str(classes[at]) for at in Y[:rows]]
    assert not table.notices


def test_labels_that_are_classes_are_no_positions():
    assert table_of(npz(y=[1, 2, 1, 2], probs=PROBA[:4], classes=[1, 2, 3])).frame["y"].tolist() == [
        1,
        2,
        1,
        2,
    ]


@pytest.mark.parametrize("others", [[], [X]])
def test_logits_need_no_name(others):
    buffer = io.BytesIO()
    np.savez(buffer, *others, Y, MODEL.logits)
    assert_same(read_predictions(as_upload(buffer.getvalue())), MODEL)
