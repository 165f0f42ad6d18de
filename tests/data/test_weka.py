"""ARFF, against SciPy's reader, and Weka's plain-text predictions."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io.arff import loadarff

from red_core.data.reader import read_predictions
from red_core.errors import InputError
from tests.data.formats import arff, as_upload, records_of, seeded, table_of, weka_listing
from tests.data.made_up import assert_same, codes, make_model, notice

MODEL = make_model(rows=60)
HEAD = (
    "@RELATION r\n@ATTRIBUTE 'a b' REAL % a note\n@attribute kind {x, 'y z'}\n@attribute note string\n@DATA\n"
)
LISTING = weka_listing(MODEL)


def test_arff_gives_the_table():
    predictions = read_predictions(as_upload(arff(MODEL.table())))
    assert_same(predictions, MODEL)
    assert list(predictions.features["city"]) == list(MODEL.features["city"])


@seeded
@given(
    rows=st.lists(
        st.tuples(st.none() | st.floats(allow_nan=False), st.sampled_from(["'a'", "'b c'", "'d,e'"])),
        min_size=1,
    ),
    ending=st.sampled_from(["\n", "\r\n", "\n% a comment\n", "\n\n"]),
)
def test_arff_agrees_with_scipy(rows, ending):
    text = "@relation r\n@attribute x numeric\n@attribute c {'b c','a','d,e'}\n@data\n"
    text += "".join(f"{'?' if number is None else number},{kind}{ending}" for number, kind in rows)
    expected = [(repr(float(x)), kind.decode()) for x, kind in loadarff(io.StringIO(text))[0]]
    assert [(repr(float(row["x"] or "nan")), row["c"]) for row in records_of(text)] == expected


@seeded
@given(texts=st.lists(st.text("ab ,'\"\\%{}?\n\té@"), min_size=1, max_size=5), is_sparse=st.booleans())
def test_text_survives_wekas_escapes(texts, is_sparse):
    escapes = str.maketrans({"\n": r"\n", "\t": r"\t"} | {mark: "\\" + mark for mark in "\\'\"%"})
    row = "{{0 1,2 '{}'}}\n" if is_sparse else "1,x,'{}'\n"
    found = records_of(HEAD + "".join(row.format(text.translate(escapes)) for text in texts))
    assert found == [{"a b": "1", "kind": "x", "note": text} for text in texts]


def test_a_sparse_row_leaves_out_zeros_and_first_values():
    assert [list(row.values()) for row in records_of(HEAD + "{}\n{0 ?, 1 'y z'}, {2.5}\n")] == [
        ["0", "x", None, "1"],
        [None, "y z", None, "2.5"],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1,x,a\n1,x\n", "Line 7 .* 2 values for 3 attributes"),
        (HEAD + "1,x,'open\n", "Line 6 .* quote that is left open"),
        (HEAD + "{3 1}\n", "Line 6 .* indexes below 3"),
        (HEAD, "no rows"),
        (HEAD.removesuffix("@DATA\n"), "without attributes or @data"),
        ("@relation r\n@attribute bag relational\n", "relational attribute"),
        (LISTING + LISTING, "exactly one table"),
        (LISTING.rstrip()[:-14], "Line 63 .* Have Weka write CSV"),
        ("inst#     actual  predicted      error\n1 2.5 2.4 -0.1\n", "predictions of a number"),
    ],
    ids=range(9),
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text)


@pytest.mark.parametrize("distribution", [False, True])
@pytest.mark.parametrize("classes", [("dog", "cat", "eel"), ("type 1", "type 2")])
def test_the_listing_is_found_among_wekas_other_output(classes, distribution):
    model = make_model(classes, rows=60)
    on_training = weka_listing(make_model(classes, 20, 1), title="=== Predictions on training data ===")
    summary = "Time taken to test model: 0.01 seconds\n\n=== Confusion Matrix ===\n\n 49  1 |  a = dog\n"
    text = (
        f"=== Run information ===\nScheme: J48\n\n{on_training}{weka_listing(model, distribution)}{summary}"
    )
    predictions = read_predictions(as_upload(text))
    assert_same(predictions, model, tolerance=2e-3)
    assert "weka_training_data" not in codes(predictions)


def test_predictions_on_the_training_data_come_with_a_warning():
    text = weka_listing(MODEL, title="=== Predictions on training set ===")
    assert "flatter" in notice(table_of(text), "weka_training_data")


def test_the_older_layout_and_its_attributes():
    text = "inst#,    actual, predicted, error, probability distribution (id,city)\n"
    text += "     1      1:yes       2:no      +   0.25  *0.75  (7,'São Paulo')\n"
    text += "     2          ?      1:yes         *1      0     (8,?)\n"
    assert [list(row.values()) for row in records_of(text)] == [
        ["1", "1:yes", "2:no", "+", "0.25", "0.75", "7", "São Paulo"],
        ["2", None, "1:yes", "", "1", "0", "8", None],
    ]
