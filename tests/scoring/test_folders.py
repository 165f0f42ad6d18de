"""Each file of a folder is scored, or named as skipped."""

import csv

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from red_core.data.reader import FileOptions
from red_core.errors import InputError
from red_core.scoring.files import score_files
from tests.scoring.deployed import deployed, new_rows

NEW = new_rows(30)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts").mkdir()
    NEW[:10].to_csv(tmp_path / "parts" / "a.csv", index=False)
    return tmp_path / "parts"


def scored(sources, output, **options):
    summary = score_files(deployed(), sources, output, **options)
    with output.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file)), " ".join(map(str, summary.notices))


def test_content_decides_and_not_the_name(folder, tmp_path):
    NEW[10:20].to_csv(folder / "b.txt", index=False, sep="\t")
    NEW[20:].to_parquet(folder / "000000_0")
    (folder / "_SUCCESS").touch()
    (folder / ".000000_0.crc").write_bytes(b"crc\0")
    rows, said = scored(folder, tmp_path / "all.csv")
    assert [row["id"] for row in rows] == [*NEW["id"][20:], *NEW["id"][:20]]
    assert [row["red_source"] for row in rows[::10]] == ["000000_0", "a.csv", "b.txt"]
    assert "Skipped" not in said


def test_every_skipped_file_is_named_and_can_be_scored_by_name(folder, tmp_path):
    NEW[10:].to_csv(folder / "_late.csv", index=False)
    NEW[10:].to_csv(folder / "000001_0", index=False, header=False)
    (folder / "README.md").write_text("These are the exports.\n")
    (folder / "plot.png").write_bytes(b"\x89PNG\r\n")
    (folder / "part-7").touch()
    rows, said = scored(folder, tmp_path / "all.csv")
    assert len(rows) == 10
    for name in ("_late.csv", "000001_0", "README.md", "plot.png", "part-7"):
        assert name in said
    assert len(scored([folder, folder / "_late.csv"], tmp_path / "all.csv")[0]) == 30


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NEW.to_parquet()[:-20], "truncated or damaged"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "truncated or damaged"),
        (NEW.drop(columns="x0").to_csv(index=False).encode(), "no column 'x0'"),
    ],
    ids=["parquet", "gzip", "column"],
)
def test_a_faulty_part_stops_the_run(folder, tmp_path, content, message):
    (folder / "000001_0").write_bytes(content)
    with pytest.raises(InputError, match=message):
        scored(folder, tmp_path / "all.csv")


@pytest.mark.parametrize("pattern", ["", "*/*/*.parquet", "**/*"])
def test_partition_columns_come_back(tmp_path, pattern):
    # The detector needs `plan`, which is then only in the folders' names.
    table = NEW.assign(shop=["007", "New York/5", None] * 10)
    ds.write_dataset(
        pa.Table.from_pandas(table, preserve_index=False),
        tmp_path / "parts",
        format="parquet",
        partitioning=["plan", "shop"],
        partitioning_flavor="hive",
    )
    table.to_parquet(tmp_path / "whole.parquet")
    score_files(deployed(), tmp_path / "parts" / pattern, tmp_path / "a.parquet")
    score_files(deployed(), tmp_path / "whole.parquet", tmp_path / "b.parquet")
    parts, whole = (pq.read_table(tmp_path / name).sort_by("id") for name in ("a.parquet", "b.parquet"))
    for name in ("id", "plan", "shop"):
        assert parts[name].to_pylist() == whole[name].to_pylist()
    assert parts["red_score"].to_pylist() == pytest.approx(whole["red_score"].to_pylist(), abs=1e-6)


@pytest.mark.parametrize("earlier", ["scored.csv", "old.parquet", "old.tsv.gz"])
@pytest.mark.parametrize("delimiter", [None, ";"])
def test_an_earlier_output_is_not_scored_again(folder, earlier, delimiter):
    NEW[:10].to_csv(folder / "a.csv", index=False, sep=";")
    options = FileOptions(delimiter=delimiter)
    score_files(deployed(), folder, folder / earlier, options=options)
    rows, said = scored(folder, folder / "scored.csv", options=options)
    assert len(rows) == 10
    assert f"scored already: {earlier}" in said


def test_an_earlier_output_that_is_named_is_scored_with_a_warning(folder, tmp_path):
    score_files(deployed(), folder, folder / "old.csv")
    rows, said = scored(sorted(folder.iterdir()), tmp_path / "all.csv")
    assert len(rows) == 20
    assert "earlier output: old.csv" in said


def test_a_folder_without_rows_says_what_it_holds(folder, tmp_path):
    (folder / "a.csv").write_text("city,people\nOslo,700000\n")
    with pytest.raises(InputError, match=r"no file to score.*a\.csv"):
        scored(folder, tmp_path / "all.csv")


@pytest.mark.parametrize("log", ["_delta_log/0.json", "metadata/v1.metadata.json"])
def test_a_versioned_table_gets_a_warning(folder, tmp_path, log):
    (folder / log).parent.mkdir()
    (folder / log).write_text('{"version": 1}')
    assert "deleted or replaced" in scored(folder, tmp_path / "all.csv")[1]
