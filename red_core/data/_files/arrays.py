"""A NumPy file of embeddings, as a table with one column of lists. Nothing in it is ever unpickled."""

import io
import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core.data._files import limits
from red_core.data._files.rows import ParsedRows
from red_core.data._files.source import File, Upload, name_of, size_of
from red_core.data.notices import Notice
from red_core.errors import InputError

EMBEDDING = "embedding"
_LETTERS_PER_NUMBER = 12


class ArrayFile:
    names: tuple[str, ...] = (EMBEDDING,)
    notices: tuple[Notice, ...] = ()

    def __init__(self, file: File) -> None:
        self.name, size = name_of(file), size_of(file)
        try:
            self.values = (
                _from_bytes(file.data) if isinstance(file, Upload) else np.lib.format.open_memmap(file, "r")
            )
        except Exception:  # NumPy's header parser raises nearly anything
            self.values = np.empty(0)
        if self.values.ndim != 2 or self.values.dtype.kind not in "iuf" or not 0 < self.values.nbytes <= size:
            raise InputError(
                f"{self.name} is no NumPy array of numbers with a row for each case. "
                "Save one with `np.save(path, embeddings)`."
            )
        limits.check_classes(self.name, 0, self.values.shape[1])

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        count, width = self.values.shape
        for start in range(0, count, step := max(1, size // (_LETTERS_PER_NUMBER * width))):
            cells = pa.table([as_cells(self.values[start : start + step])], names=self.names)
            yield ParsedRows(cells), min(1, (start + step) / count)


def as_cells(vectors: np.ndarray) -> pa.Array:
    """Each row as text such as '[0.25,1.5]'."""
    numbers = pa.array(np.ascontiguousarray(vectors, dtype=np.float32).ravel()).cast(pa.large_string())
    lists = pa.LargeListArray.from_arrays(np.arange(len(vectors) + 1) * vectors.shape[1], numbers)
    opening, comma, closing, nothing = (pa.scalar(mark, pa.large_string()) for mark in ("[", ",", "]", ""))
    return pc.binary_join_element_wise(opening, pc.binary_join(lists, comma), closing, nothing)


def require_an_embedding_each(source: str, count: int, table: str, rows: int, columns: Sequence[str]) -> None:
    if EMBEDDING in columns:
        raise InputError(f"{table} has a column {EMBEDDING!r} already. Rename it, or leave {source} out.")
    if count != rows:
        raise InputError(
            f"{source} has {count:,} embeddings, and {table} has {'more' if rows > count else 'fewer'} rows. "
            "They are paired by position, so save one for each row, in the same order."
        )


def _from_bytes(content: bytes) -> np.ndarray:
    # np.load would allocate whatever size the header claims before it finds the data missing.
    stream = io.BytesIO(content)
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, by_column, dtype = header(stream)
    flat = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
    return flat.reshape(shape, order="F" if by_column else "C")
