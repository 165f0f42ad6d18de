"""Spark's folders of Parquet parts, and its vectors."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from red_core.data._cells.vectors import parse_vectors
from red_core.data._files import limits
from red_core.data._files.scored import RED_COLUMNS
from red_core.data.reader import read_predictions, read_table
from red_core.errors import InputError
from tests.data.formats import as_upload, records_of, seeded, spark_vector, zipped
from tests.data.made_up import assert_same, make_model, notice

MODEL = make_model(classes=range(3), rows=120)
TABLE = MODEL.table()
X = np.random.default_rng(0).normal(size=(120, 6)).round(3) * (
    np.random.default_rng(1).random((120, 6)) < 0.5
)


@pytest.fixture(params=["on disk", "zipped"])
def folder_of(request, tmp_path):
    def make(files):
        files = {k: v.to_parquet(index=False) if isinstance(v, pd.DataFrame) else v for k, v in files.items()}
        if request.param == "zipped":
            return as_upload(zipped({f"rows/{name}": content for name, content in files.items()}))
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content)
        return tmp_path

    return make


def test_parts_are_one_table_in_the_order_of_their_numbers(folder_of):
    parts = {f"part.{at}.parquet": TABLE[10 * at : 10 * at + 10] for at in range(13)}
    others = {"_SUCCESS": b"", ".part.0.parquet.crc": b"crc", "_temporary/part.0.parquet": TABLE}
    assert_same(read_predictions(folder_of(parts | others)), MODEL)


def test_partitions_come_back_as_pyarrow_wrote_them(tmp_path):
    table = TABLE.assign(month=["01", "02"] * 60, row=range(120))
    pq.write_to_dataset(pa.table(table), tmp_path, partition_cols=["city", "month"])
    found = read_table(tmp_path).frame.sort_values("row", ignore_index=True)
    pd.testing.assert_frame_equal(found, table, check_like=True, check_dtype=False)


def test_types_that_differ_lose_nothing(folder_of):
    parts = {"0_0": pd.DataFrame({"a": [7], "b": [1]}), "0_1": pd.DataFrame({"a": ["007"], "b": [0.5]})}
    assert read_table(folder_of(parts)).frame.to_dict("list") == {"a": ["7", "007"], "b": [1, 0.5]}


@pytest.mark.parametrize("value", [Decimal("12345678901234567.89"), 2**60 + 1])
def test_a_value_that_no_float_holds_makes_its_column_text(folder_of, value):
    table = read_table(folder_of({"0_0": pd.DataFrame({"a": [value]}), "0_1": pd.DataFrame({"a": [0.5]})}))
    assert table.frame["a"].tolist() == [str(value), "0.5"]
    assert "'a'" in notice(table, "types_differ")


def test_the_limit_counts_a_category_in_every_row(folder_of, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 3_000_000)
    part = pd.DataFrame({"text": pd.Categorical(["x" * 2000] * 1000)})
    with pytest.raises(InputError, match="over the limit"):
        read_table(folder_of({"0_0": part, "0_1": part}))


def test_an_earlier_output_is_no_part(folder_of):
    table = read_table(
        folder_of({"a.parquet": TABLE, "b.parquet": TABLE.assign(**dict.fromkeys(RED_COLUMNS, 1))})
    )
    assert table.frame.shape == TABLE.shape
    assert "'b.parquet'" in notice(table, "skipped_files")


@pytest.mark.parametrize("name", ["{}-00000-of-00001.parquet", "{}/0000.parquet"])
def test_parts_of_different_sets_are_reported(folder_of, name):
    table = read_table(folder_of({name.format("train"): TABLE, name.format("test"): TABLE}))
    assert "'test' and 'train'" in notice(table, "mixed_sets")


def test_a_named_range_index_is_a_column():
    table = pd.DataFrame({"a": [1, 2, 3]}, index=pd.RangeIndex(50, 56, 2, name="id"))
    assert records_of(table.to_parquet(), block_bytes=8) == table.reset_index().to_dict("records")
    assert records_of(table.rename_axis(None).to_parquet()) == table.to_dict("records")


def test_other_files_and_missing_columns_are_reported(folder_of):
    table = read_table(
        folder_of({"a.parquet": TABLE, "b.parquet": TABLE.drop(columns="age"), "c.csv": b"a,b"})
    )
    assert "'c.csv'" in notice(table, "left_out")
    assert "'age'" in notice(table, "uneven_parts")
    assert table.frame["age"].isna().sum() == 120


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"b.parquet": b""}, "b.parquet is .*truncated"),
        ({"b.parquet": pd.DataFrame({"else": [1]})}, "different tables"),
        ({"_delta_log/0.json": b"{}"}, "deleted rows"),
    ],
)
def test_a_folder_that_is_no_one_table_is_refused(folder_of, other, message):
    with pytest.raises(InputError, match=message):
        read_table(folder_of({"a.parquet": TABLE} | other))


def as_record(row):
    (indices,) = np.nonzero(row)
    if 2 * len(indices) < len(row):
        return {"type": 0, "size": len(row), "indices": indices.tolist(), "values": row[indices].tolist()}
    return {"type": 1, "size": None, "indices": None, "values": row.tolist()}


def as_pyspark_prints(row):
    return f"SparseVector({len(row)}, { ({at: x for at, x in enumerate(row.tolist()) if x}) })"


@seeded
@given(
    matrix=arrays(
        float, st.tuples(st.integers(1, 5), st.integers(1, 6)), elements=st.just(0) | st.floats(-9, 9)
    ),
    write=st.sampled_from([spark_vector, as_record, as_pyspark_prints]),
)
def test_vectors_survive(matrix, write):
    column = read_table(pd.DataFrame({"v": [write(row) for row in matrix]}))["v"]
    np.testing.assert_array_equal(parse_vectors(column).values, matrix)


def test_a_sparse_vector_that_does_not_add_up_is_a_gap():
    column = read_table(pd.DataFrame({"v": ["(2,[2],[1.0])", "(2,[0,1],[1.0])", "(2,[1],[3.0])"]}))["v"]
    np.testing.assert_array_equal(parse_vectors(column).values, [[np.nan] * 2, [np.nan] * 2, [0, 3]])


def transformed(write):
    vectors = {"features": X, "rawPrediction": MODEL.logits, "probability": MODEL.proba}
    return pd.DataFrame(
        {name: [write(row) for row in matrix] for name, matrix in vectors.items()}
        | {"label": MODEL.label.astype(float), "prediction": MODEL.predicted.astype(float)}
    )


def without_nulls(row):
    return {key: value for key, value in as_record(row).items() if value is not None}


@pytest.mark.parametrize(
    "content",
    [
        transformed(spark_vector).to_csv(index=False),
        transformed(as_record).to_parquet(),
        "\n".join(map(json.dumps, transformed(without_nulls).to_dict("records"))),
    ],
    ids=["CSV", "Parquet", "JSON Lines"],
)
def test_the_features_vector_is_a_feature(content):
    predictions = read_predictions(as_upload(content))
    assert_same(predictions, MODEL)
    assert predictions.roles.feature_kinds == {"features": "embedding"}
    np.testing.assert_array_equal(parse_vectors(read_table(predictions.features)["features"]).values, X)
