"""A Parquet file is measured by what it decodes to, which can be thousands of times what it stores."""

import io
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from red_core.data._cells.table import read_table
from red_core.data._files import limits
from red_core.data._files.parquet import ParquetFile
from red_core.data.reader import Upload
from red_core.errors import InputError

TEXT = "lorem ip" * 256
MEGABYTE = 1 << 20


def repeated(rows):
    return pa.DictionaryArray.from_arrays(np.zeros(rows, "int32"), [TEXT])


def stored(column, **options):
    file = io.BytesIO()
    pq.write_table(pa.table({"row": np.arange(len(column)), "note": column}), file, **options)
    return Upload("notes.parquet", file.getvalue())


# Each decodes to 8 MB of text.
FILES = {
    "dictionary encoding": stored(repeated(4000), store_schema=False),
    "categories": stored(repeated(4000)),
    "shared prefixes": stored(
        pa.array([TEXT] * 4000), use_dictionary=False, column_encoding={"note": "DELTA_BYTE_ARRAY"}
    ),
    "lists": stored(pa.array([[TEXT] * 4] * 1000)),
    "structs": stored(pa.array([{"text": TEXT}] * 4000)),
    "long rows last": stored(pa.array([""] * 20_000 + [TEXT] * 4000)),
}


@pytest.mark.parametrize("kind", FILES)
def test_blocks_are_sized_by_decoded_bytes(kind):
    blocks = [block.cells for block, _ in ParquetFile(FILES[kind], bounded=False).blocks(MEGABYTE)]
    assert pa.concat_tables(blocks).equals(pq.read_table(io.BytesIO(FILES[kind].data)))
    texts = [str(block["note"].to_pylist()).count(TEXT) for block in blocks]
    assert 0.9 * MEGABYTE < max(texts) * len(TEXT) < 1.1 * MEGABYTE


@pytest.mark.parametrize("kind", FILES)
def test_the_limit_counts_decoded_bytes(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 9 * MEGABYTE)
    read_table(FILES[kind])
    monkeypatch.setattr(limits, "MAX_BYTES", 7 * MEGABYTE)
    with pytest.raises(InputError, match="over the limit"):
        read_table(FILES[kind])


def test_a_file_over_the_limit_is_refused_without_being_held(tmp_path):
    (tmp_path / "notes.parquet").write_bytes(stored(repeated(500_000), store_schema=False).data)
    script = """
import sys, pyarrow
from red_core.data._cells.table import read_table
from red_core.data._files import limits
limits.MAX_BYTES = 400 << 20
try:
    read_table(sys.argv[1])
finally:
    print(pyarrow.default_memory_pool().max_memory())
"""
    run = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "notes.parquet"],
        capture_output=True,
        text=True,
        check=False,
    )
    assert "over the limit" in run.stderr
    assert int(run.stdout) < 200 * MEGABYTE


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (pa.ArrowMemoryError("realloc of size 1073741824 failed"), "too little memory"),
        (OSError("Out of memory: malloc of size 64 failed"), "too little memory"),
        (OSError("ZSTD decompression failed: Allocation error : not enough memory"), "too little memory"),
        (OSError("Corrupt snappy compressed data."), "damaged"),
    ],
)
def test_a_lack_of_memory_is_told_from_damage(error, message, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(pq.ParquetFile, "iter_batches", fail)
    with pytest.raises(InputError, match=message):
        read_table(FILES["categories"])


@pytest.mark.parametrize(
    ("sound", "damaged"),
    [(b"\x25\x02\x18\x04note", b"\x25\x00\x18\x04note"), (b"\x16\x06\x19\x1c", b"\x16\x08\x19\x1c")],
    ids=["a column that may be null is called required", "a row is missing"],
)
def test_metadata_that_contradicts_the_rows_is_damage(sound, damaged):
    content = stored(pa.array(["a", None, "b"]), store_schema=False).data
    assert content.count(sound) == 1
    with pytest.raises(InputError, match="damaged"):
        read_table(Upload("notes.parquet", content.replace(sound, damaged)))
