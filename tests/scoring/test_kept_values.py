"""Every value of the input is in the scored file, whatever its type and whatever the other files hold."""

import csv
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from red_core import ReviewSettings, load, read_predictions, run_review
from red_core.data._cells.table import read_table
from red_core.review.deploy import deploy
from red_core.scoring import _plan as plan
from red_core.scoring.files import score_files
from tests.scoring.deployed import OUTPUTS, deployed, new_rows

FOREVER = datetime(9999, 12, 31)
LAST_MOMENT = datetime(9999, 12, 31, 23, 59, 59, 999999)


def write(path, values, **options):
    rows = pa.Table.from_pandas(new_rows(20)[: len(values)], preserve_index=False).replace_schema_metadata()
    pq.write_table(rows.append_column("value", values), path, **options)
    return path


def as_csv(sources, folder):
    score_files(deployed(), sources, folder / "scored.csv")
    with (folder / "scored.csv").open(newline="", encoding="utf-8") as file:
        return [row["value"] for row in csv.DictReader(file)]


def as_parquet(sources, folder):
    summary = score_files(deployed(), sources, folder / "scored.parquet")
    return pq.read_table(folder / "scored.parquet")["value"].combine_chunks(), summary


@pytest.mark.parametrize("int96", [True, False])
@pytest.mark.parametrize(
    ("values", "kind", "texts"),
    [
        ([FOREVER, datetime(1, 1, 1), None], pa.timestamp("us"), ["9999-12-31", "0001-01-01", ""]),
        ([FOREVER], pa.timestamp("us", "UTC"), ["9999-12-31 00:00:00+00:00"]),
        (
            [LAST_MOMENT, datetime(2024, 1, 1)],
            pa.timestamp("us", "Asia/Tokyo"),
            ["9999-12-31 23:59:59.999999+00:00", "2024-01-01 09:00:00+09:00"],
        ),
        ([1_700_000_000_123_456_789], pa.timestamp("ns"), ["2023-11-14 22:13:20.123456789"]),
        ([[FOREVER, None], []], pa.list_(pa.timestamp("us")), ['["9999-12-31", null]', "[]"]),
        ([{"to": FOREVER}, None], pa.struct({"to": pa.timestamp("us")}), ['{"to": "9999-12-31"}', ""]),
    ],
)
def test_times_keep_their_year_digits_and_zone(tmp_path, int96, values, kind, texts):
    given = pa.array(values, kind)
    path = write(tmp_path / "new.parquet", given, use_deprecated_int96_timestamps=int96, row_group_size=2)
    assert as_csv(path, tmp_path) == texts
    assert as_parquet(path, tmp_path)[0].equals(given)


def test_int96_with_both_nanoseconds_and_far_years_becomes_text(tmp_path):
    options = {"use_deprecated_int96_timestamps": True, "compression": None, "use_dictionary": False}
    given = pa.array([FOREVER, datetime(2024, 1, 1, 0, 0, 1, 234567)], pa.timestamp("us"))
    path = write(tmp_path / "new.parquet", given, store_schema=False, **options)
    # Arrow cannot write such a column, so the nanoseconds of the day are changed in the file.
    stored, finer = (nanoseconds.to_bytes(8, "little") for nanoseconds in (1_234_567_000, 1_234_567_891))
    path.write_bytes(path.read_bytes().replace(stored, finer))
    assert as_csv(path, tmp_path) == ["9999-12-31 00:00:00.000000000", "2024-01-01 00:00:01.234567891"]


@pytest.mark.parametrize(
    ("values", "kind", "texts"),
    [
        ([2**64 - 1, None], pa.uint64(), ["18446744073709551615", ""]),
        ([Decimal("0.00000001")], pa.decimal128(12, 8), ["0.00000001"]),
        ([b"\xff\x00", b"ab"], pa.binary(), ["0xff00", "ab"]),
        ([1], pa.time64("ns"), ["00:00:00.000000001"]),
        ([90_500, 2**62], pa.duration("ms"), ["PT90.5S", "PT4611686018427387.904S"]),
        ([date(9999, 12, 31), 2_932_897], pa.date32(), ["9999-12-31", "10000-01-01"]),
        ([[("a", 1), ("a", 2)]], pa.map_(pa.string(), pa.int8()), ['[["a", 1], ["a", 2]]']),
    ],
)
def test_other_types_lose_nothing(tmp_path, values, kind, texts):
    path = write(tmp_path / "new.parquet", pa.array(values, kind))
    assert as_csv(path, tmp_path) == texts
    assert as_parquet(path, tmp_path)[0].equals(pa.array(values, kind))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_far_date_can_be_a_feature(tmp_path, zone):
    ends = [LAST_MOMENT if row % 5 == 0 else datetime(2024, 1 + row % 12, 1) for row in range(200)]
    rows = pa.Table.from_pandas(new_rows(200, labelled=True), preserve_index=False)
    path = tmp_path / "old.parquet"
    rows = rows.append_column("valid_to", pa.array(ends, pa.timestamp("us", zone)))
    pq.write_table(rows, path, use_deprecated_int96_timestamps=True)
    assert list(read_table(path).frame["valid_to"].dt.year[:2]) == [9999, 2024]
    review = run_review(read_predictions(path), ReviewSettings(folds=2, probes=False))
    detector = load(deploy(review, review.decide()).to_bytes())
    assert "valid_to" in detector.feature_names_
    assert score_files(detector, path, tmp_path / "scored.csv").scored == 200


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (pa.array([7]), pa.array(["007"]), ["7", "007"]),
        (pa.array([True]), pa.array([2]), ["True", "2"]),
        (pa.array([2**53 + 1]), pa.array([0.5]), ["9007199254740993", "0.5"]),
        (pa.array([-1]), pa.array([2**64 - 1], pa.uint64()), ["-1", "18446744073709551615"]),
        (
            pa.array([FOREVER]),
            pa.array([1], pa.timestamp("ns")),
            ["9999-12-31", "1970-01-01 00:00:00.000000001"],
        ),
        (
            pa.array([0], pa.timestamp("us")),
            pa.array([0], pa.timestamp("us", "UTC")),
            ["1970-01-01", "1970-01-01 00:00:00+00:00"],
        ),
        (pa.array([1], pa.int8()), pa.array([300]), [1, 300]),
        (pa.array([1]), pa.array([0.5]), [1.0, 0.5]),
        (pa.array([0.5], pa.float32()), pa.array([0.1]), [0.5, 0.1]),
        (pa.nulls(1), pa.array([3]), [None, 3]),
    ],
)
def test_files_share_a_type_that_changes_no_value(tmp_path, order, first, second, expected):
    paths = [write(tmp_path / "a.parquet", first), write(tmp_path / "b.parquet", second)]
    values, summary = as_parquet(paths[::order], tmp_path)
    assert values.to_pylist() == expected[::order]
    assert ("types_differ" in [notice.code for notice in summary.notices]) == isinstance(expected[1], str)


def test_text_after_typed_rows_stays_as_written(tmp_path):
    new_rows(20)[:2].assign(value=["007", "1.50"]).to_csv(tmp_path / "b.csv", index=False)
    paths = [write(tmp_path / "a.parquet", pa.array([7])), tmp_path / "b.csv"]
    assert as_parquet(paths, tmp_path)[0].to_pylist() == as_csv(paths, tmp_path) == ["7", "007", "1.50"]


def test_a_column_that_the_first_file_lacks_keeps_its_type(tmp_path):
    new_rows(20)[:1].to_parquet(tmp_path / "a.parquet")
    paths = [tmp_path / "a.parquet", write(tmp_path / "b.parquet", pa.array([date(2024, 2, 29)]))]
    assert as_parquet(paths, tmp_path)[0].to_pylist() == [None, date(2024, 2, 29)]


def test_a_first_block_without_scores_does_not_set_the_types(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_BLOCK_ROWS", 20)
    rows = new_rows(100).assign(value=1)
    rows.loc[:49, OUTPUTS] = None
    rows.to_parquet(tmp_path / "new.parquet")
    as_parquet(tmp_path / "new.parquet", tmp_path)
    assert pq.read_table(tmp_path / "scored.parquet")["red_diagnosis"].null_count == 50
