"""JSON and JSON Lines give what the json module and pandas wrote."""

import gzip
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from red_core.data._files import limits
from red_core.data._files.text import TextSource
from red_core.data.reader import read_predictions
from red_core.errors import InputError
from tests.data.formats import as_upload, records_of, seeded, table_of
from tests.data.made_up import assert_same, codes, make_model, notice

MODEL = make_model(rows=60)
TABLE = MODEL.table()
RECORDS = TABLE.to_dict("records")


def lines(records):
    return "".join(f"{json.dumps(record)}\n" for record in records)


def with_outputs(outputs):
    return lines(
        {name: row[name] for name in MODEL.features} | {"label": row["label"]} | outputs(proba.tolist())
        for row, proba in zip(RECORDS, MODEL.proba, strict=True)
    )


FORMS = {
    "lines": lambda: lines(RECORDS),
    "gzip": lambda: gzip.compress(lines(RECORDS).encode()),
    "UTF-16 and CRLF": lambda: lines(RECORDS).replace("\n", "\r\n\r\n").encode("utf-16"),
    "a byte-order mark": lambda: json.dumps(RECORDS).encode("utf-8-sig"),
    "as jq prints it": lambda: "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    "under a key": lambda: json.dumps({"model": "m", "run": {"seed": 1, "predictions": RECORDS}}),
    "lists of columns": lambda: json.dumps(TABLE.to_dict("list")),
    "a header and lists": lambda: json.dumps([list(TABLE), *TABLE.to_numpy().tolist()]),
    "outputs by class": lambda: with_outputs(lambda p: {"probs": dict(zip(MODEL.classes, p, strict=True))}),
    "a pipeline's outputs": lambda: with_outputs(
        lambda p: {"scores": [{"label": c, "score": s} for c, s in zip(MODEL.classes, p, strict=True)]}
    ),
} | {
    f"pandas' {orient}": lambda orient=orient: TABLE.to_json(orient=orient, double_precision=15)
    for orient in ("records", "columns", "index", "split", "table")
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_table(form):
    predictions = read_predictions(as_upload(FORMS[form]()))
    assert_same(predictions, MODEL)
    pd.testing.assert_frame_equal(predictions.features, pd.DataFrame(MODEL.features), check_dtype=False)


CELLS = {
    "whole": st.integers(-(2**63) + 1, 2**63 - 1),
    "real": st.floats(allow_nan=False),
    "flag": st.booleans(),
    'a "text"': st.text(),
}


@seeded
@given(
    records=st.lists(
        st.fixed_dictionaries({"n": st.just(1)}, optional={k: st.none() | v for k, v in CELLS.items()}),
        min_size=1,
        max_size=8,
    ),
    form=st.sampled_from([lines, json.dumps, lambda rows: json.dumps({"rows": rows}, ensure_ascii=False)]),
    piece=st.sampled_from([1, 7, 64, 1 << 20]),
)
def test_cells_survive_wherever_the_file_is_cut_into_pieces(records, form, piece):
    names = {name for record in records for name in record}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TextSource, "start", form(records))
        patch.setattr(TextSource.pieces, "__defaults__", (piece,))
        found = records_of(form(records), block_bytes=piece)
    assert found == [dict.fromkeys(names) | record for record in records]


def test_nested_objects_become_columns_and_lists_stay_cells():
    found = records_of(
        lines([{"user": {"age": 3, "at": {"x": 1}}, "tags": ["a"]}, {"user": None, "tags": []}])
    )
    assert found == [
        {"user.age": 3, "user.at.x": 1, "tags": '["a"]'},
        {"user.age": None, "user.at.x": None, "tags": "[]"},
    ]


def test_mixed_types_and_long_ids_keep_their_digits():
    found = records_of(lines([{"a": "007", "id": 2**70 + 1, "b": 2**60 + 1}, {"a": 7, "id": 1, "b": 0.5}]))
    assert found == [
        {"a": "007", "id": str(2**70 + 1), "b": str(2**60 + 1)},
        {"a": "7", "id": "1", "b": "0.5"},
    ]


@pytest.mark.parametrize(
    "layout", [lambda table: table.to_dict("records"), lambda table: table.to_dict("list")]
)
def test_one_of_several_tables_is_read_with_a_warning_whose_remedy_works(layout):
    text = json.dumps({"train": layout(TABLE), "test": layout(TABLE[:20])})
    assert "'train', and not 'test'" in notice(table_of(text), "sheet")
    assert len(table_of(text, sheet="test")) == 20
    with pytest.raises(InputError, match=r"no table 'tests'.*'train' and 'test'"):
        table_of(text, sheet="tests")


def test_a_short_column_is_reported():
    assert "'c'" in notice(table_of(json.dumps({"a": [1, 2], "b": [3, 4], "c": [5]})), "left_out")


def test_one_line_with_lists_is_one_row():
    assert len(table_of(lines([{"label": 1, "a": [1, 2], "b": [3, 4]}]), "one.jsonl")) == 1


@pytest.mark.parametrize("wrap", [lambda rows: rows, lambda rows: {"about": "x", "run": {"rows": rows}}])
def test_a_document_may_be_longer_than_a_row(wrap, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROW_BYTES", 400)
    assert records_of(json.dumps(wrap(RECORDS))) == RECORDS


@pytest.mark.parametrize("start", ["[id],[label]\n1,a\n", "[0],[1]\n1,a\n", "{id},label\n1,a\n"])
def test_a_csv_that_starts_with_a_bracket_is_no_json(start):
    assert table_of(start + "2,b\n").frame.iloc[-1].tolist() == ["2", "b"]


def test_nesting_is_read_up_to_its_limit():
    def nested(levels):
        return '{"b": 1, "a": ' + "[" * (levels - 1) + "]" * (levels - 1) + "}\n"

    assert not codes(table_of(2 * nested(limits.MAX_NESTING)))
    for levels in (limits.MAX_NESTING + 1, 200_000):
        with pytest.raises(InputError, match="nested more than 32 levels"):
            table_of(2 * nested(levels))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(RECORDS)[:-9], "truncated"),
        (json.dumps(RECORDS)[:-1], "truncated"),
        (lines(RECORDS[:2]) + "Epoch 1 done\n" + lines(RECORDS), "Line 3 .* not valid JSON.*Epoch"),
        ("{'label': 1, 'p': 0.5}\n", "Line 1 .* double quotes"),
        ('{"a": 1, "a": 2}\n', "the key 'a' twice"),
        ('{"a": 1}\n[1]\n', "Row 2 .* no JSON object"),
        ("[[1, 2], [3]]", "Row 2 .* no list of 2 cells"),
        ("[]", "without rows"),
        (f"```json\n{lines(RECORDS)}```\n", "Line 1 .* not valid JSON.*```json"),
        ('{"a": ' + "9" * 5000 + "}", "thousands of digits"),
    ],
    ids=range(10),
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text)


@pytest.mark.parametrize("delimiter", [None, ","])
@pytest.mark.parametrize("title", ["[2024]", '["run 1"]', '{"model": "m"}'])
def test_a_title_that_is_valid_json_makes_no_json_file(title, delimiter):
    found = records_of(f"{title}\nlabel,p,x\n" + "a,0.5,1\n" * 5, delimiter=delimiter)
    assert found == [{"label": "a", "p": "0.5", "x": "1"}] * 5


@pytest.mark.parametrize("key", ["0", "img7.png"])
def test_one_row_by_index_is_a_row(key):
    row = {f"x{at}": at / 2 for at in range(20)}
    assert records_of(json.dumps({key: row})) == [{"index": key} | row]
