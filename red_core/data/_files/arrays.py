"""NumPy's .npy and .npz files, as a table whose columns are the arrays side by side."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.wording import listed, quoted
from red_core.data._files import limits
from red_core.data._files.array_names import (
    EMBEDDING,
    LABEL,
    MOST_TITLE_BYTES,
    is_one_hot,
    is_titles,
    name_by_content,
    says,
)
from red_core.data._files.array_sets import beside, likeliest
from red_core.data._files.header import distinct_names
from red_core.data._files.rows import ParsedRows, text_column
from red_core.data._files.source import File, name_of
from red_core.data._files.stored_arrays import StoredArray, arrays_in, damaged
from red_core.data.notices import Notice
from red_core.errors import InputError

__all__ = ["EMBEDDING", "ArrayFile", "as_cells", "no_embeddings_error", "require_an_embedding_each"]

_LETTERS_PER_NUMBER = 12
_HEAD_BYTES = 1 << 20


class ArrayFile:
    """`wanted` names one of the arrays to read, where they differ in length.

    `called` names the columns of an array without a name, in place of a guess.
    """

    def __init__(
        self, file: File, wanted: str | None = None, bounded: bool = False, called: str = ""
    ) -> None:
        self.name, stored = name_of(file), arrays_in(file)
        self._file, self._bounded, self._called = file, bounded, called
        self._arrays = self._choose(stored, wanted)
        self._rows, self._row_bytes = self._arrays[0].shape[0], 0
        limits.check_bytes(self.name, sum(array.nbytes for array in self._arrays) if bounded else 0)
        self._others = [array for array in stored if array not in self._arrays]
        self._packed: list[bool] = []
        self._used_titles: set[StoredArray] = set()
        self._classes: list[str] = []
        names: list[str] = []
        for array in self._arrays:
            limits.check_row(f"A row of {self.name}", array.nbytes // self._rows)
            head = next(array.parts(max(1, _HEAD_BYTES * self._rows // array.nbytes)))
            for key, values in _fields(array.key, head):
                names += self._name_columns(key, values)
                limits.check_shape(self.name, self._rows if bounded else 0, len(names))
        self.names, renamed = distinct_names(text_column(names).to_pylist())
        self._coded = [array for array in self._arrays if self._holds_positions(array)]
        self.notices = (*renamed, *self._left_out_notice())

    @property
    def is_nameless(self) -> bool:
        return self.shape is not None and self._arrays[0].key in ("", "arr_0")

    def called(self, name: str) -> "ArrayFile":
        return ArrayFile(self._file, None, self._bounded, name)

    @property
    def shape(self) -> tuple[int, ...] | None:
        """If the file is just one array, without named fields."""
        array, *others = self._arrays
        return None if others or array.dtype.names else array.shape

    @cached_property
    def values(self) -> np.ndarray:
        """The file as embeddings."""
        if self.shape is None or len(self.shape) != 2 or self._arrays[0].dtype.kind not in "iuf":
            raise no_embeddings_error(self.name)
        limits.check_classes(self.name, 0, self.shape[1])
        return self._arrays[0].whole()

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        step, done = max(1, size // self._row_bytes), 0
        for parts in zip(*(array.parts(step) for array in self._arrays), strict=True):
            named = (
                self._class_names(part) if array in self._coded else part
                for array, part in zip(self._arrays, parts, strict=True)
            )
            columns, fields = [], [values for part in named for _, values in _fields("", part)]
            for values, is_packed in zip(fields, self._packed, strict=True):
                if is_packed:
                    columns.append(as_cells(values))
                else:
                    # Booleans side by side are flags, such as a one-hot label.
                    cells = values.astype(np.int8) if values.dtype == bool and values.ndim == 2 else values
                    columns += map(self._column, cells.reshape(len(cells), -1).T)
            done += len(parts[0])
            yield ParsedRows(pa.table(columns, names=self.names)), done / self._rows

    def _choose(self, stored: list[StoredArray], wanted: str | None) -> list[StoredArray]:
        keys = {array.key: array for array in stored}
        if {"format", "shape", "data"} <= keys.keys():
            raise InputError(f"{self.name} is a sparse matrix. Save it with `np.save(path, X.toarray())`.")
        tabular = [array for array in stored if _is_tabular(array) and not is_titles(array, stored)]
        if not tabular and not any(array.dtype.hasobject for array in stored):
            raise InputError(
                f"{self.name} holds no array of numbers or text with a row for each case, in one or two "
                "dimensions. Save one with `np.save(path, array.reshape(len(array), -1))`."
            )
        if wanted is not None and "" not in keys and keys.get(wanted) not in tabular:
            raise InputError(f"{self.name} has no array {quoted(wanted)} of rows. It has {listed(keys)}.")
        chosen = beside(keys.get(wanted or "") or likeliest(tabular), tabular) if tabular else stored
        if pickled := [array.key or self.name for array in chosen if array.dtype.hasobject]:
            raise InputError(
                f"{self.name} holds Python objects in {listed(pickled)}. They are stored as a pickle, which "
                "can run code and is never opened. Convert them with `.astype(str)` or `.astype(float)`, "
                "and use `np.save` or `np.savez` again."
            )
        return chosen

    def _name_columns(self, key: str, head: np.ndarray) -> list[str]:
        # Among several arrays without names, only the values can tell the label from the prediction.
        if not key or (key == "arr_0" and len(self._arrays) == 1):
            key = self._called or name_by_content("" if key else self.name, head)
        elif says(key, "label") and not says(key, "predicted") and is_one_hot(head):
            key = LABEL  # or 'y_test_0' would pass for the class 'test_0'
        width = head.size // len(head)
        is_packed = head.ndim == 2 and head.dtype.kind in "iuf" and says(key, "embedding")
        self._packed.append(is_packed)
        self._row_bytes += width * max(head.itemsize, _LETTERS_PER_NUMBER if is_packed else 8)
        if is_packed:
            limits.check_classes(self.name, 0, width)
        if head.ndim == 1 or is_packed:
            return [key]
        limits.check_shape(self.name, 0, width)
        if says(key, "features"):
            return self._titles("feature names", width) or [f"{key}_{at}" for at in range(width)]
        titles = self._titles("class names", width)
        self._classes = titles or self._classes
        return [f"{key}_{title}" for title in titles or range(width)]

    def _holds_positions(self, array: StoredArray) -> bool:
        """Whether it gives labels or predictions as positions in `classes`, and not as the classes."""
        is_class = says(array.key, "label") or says(array.key, "predicted")
        is_column = math.prod(array.shape[1:]) == 1 and array.dtype.kind in "iuf"
        if not (self._classes and is_class and is_column):
            return False
        found: set[int] = set()
        for part in array.parts(_HEAD_BYTES):
            values = np.unique(part[~np.isnan(part)])
            if not np.isin(values, np.arange(-1, len(self._classes))).all():
                return False
            found.update(values[values >= 0].astype(int).tolist())
        return not set(map(str, found)) <= set(self._classes)

    def _class_names(self, positions: np.ndarray) -> np.ndarray:
        """-1 and NaN stand for no label."""
        return np.array([*self._classes, ""])[np.nan_to_num(positions, nan=-1).astype(int)]

    def _titles(self, topic: str, width: int) -> list[str]:
        """From an array such as `classes`, which has a name for each column."""
        for array in self._others:
            is_list = (
                array.shape == (width,) and array.dtype.kind in "USiu" and 0 < array.nbytes < MOST_TITLE_BYTES
            )
            is_names = array.dtype.kind in "US" or re.fullmatch("classes_?", array.key)
            if is_list and is_names and says(array.key, topic):
                self._used_titles.add(array)
                return [str(title) for title in self._column(array.whole()).to_pylist()]
        return []

    def _column(self, values: np.ndarray) -> pa.Array:
        values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
        match values.dtype.kind:
            case "f":
                with np.errstate(all="ignore"):
                    return pa.array(values.astype(np.float32 if values.itemsize <= 4 else np.float64))
            case "S":
                return text_column([cell.decode(errors="replace") for cell in values.tolist()])
            case "U":
                if values.view(np.uint32).max() > 0x10FFFF:
                    raise damaged(self.name)
                return text_column(values.tolist())
            case "M":
                return pa.array(np.datetime_as_string(values), pa.large_string(), mask=np.isnat(values))
        return pa.array(values)

    def _left_out_notice(self) -> tuple[Notice, ...]:
        left_out = [array for array in self._others if array.shape and array not in self._used_titles]
        if not left_out:
            return ()
        finding = (
            f"Read the {self._rows:,} rows of {listed(array.key for array in self._arrays)} in {self.name}. "
            f"No column comes from {listed(array.key for array in left_out)}."
        )
        if any(_is_tabular(array) and array.shape[0] > len(self.names) for array in left_out):
            remedy = "To read other rows, give the name of one of their arrays as the sheet."
            return (Notice("left_out", finding, remedy=remedy, level="warning"),)
        return (Notice("left_out", finding),)


def _is_tabular(array: StoredArray) -> bool:
    """Objects count, so that they are refused and not passed over."""

    def fits(dtype: np.dtype, shape: tuple[int, ...]) -> bool:
        is_flat = sum(length > 1 for length in shape) <= 1 and math.prod(shape) * dtype.itemsize > 0
        is_unitless = dtype.kind == "M" and np.datetime_data(dtype)[0] == "generic"
        return is_flat and dtype.kind in "biufUSMO" and not is_unitless

    if not array.shape or not array.nbytes or len(array.shape) > 8:
        return False
    if not array.dtype.names:
        return fits(array.dtype, array.shape[1:])
    return all(
        fits(array.dtype[key].base, array.shape[1:] + array.dtype[key].shape) for key in array.dtype.names
    )


def _fields(key: str, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """The array, or each field of a structured one, in two dimensions or in one if that is all it needs."""
    for name, field in [(name, values[name]) for name in values.dtype.names or ()] or [(key, values)]:
        yield name, field.reshape(len(field), -1) if field.size > len(field) else field.reshape(-1)


def as_cells(vectors: np.ndarray) -> pa.Array:
    """Each row as text such as '[0.25,1.5]'."""
    with np.errstate(all="ignore"):
        numbers = pa.array(np.ascontiguousarray(vectors, dtype=np.float32).ravel()).cast(pa.large_string())
    lists = pa.LargeListArray.from_arrays(np.arange(len(vectors) + 1) * vectors.shape[1], numbers)
    opening, comma, closing, nothing = (pa.scalar(mark, pa.large_string()) for mark in ("[", ",", "]", ""))
    return pc.binary_join_element_wise(opening, pc.binary_join(lists, comma), closing, nothing)


def no_embeddings_error(name: str) -> InputError:
    return InputError(
        f"{name} is no NumPy array of numbers with a row for each case. "
        "Save one with `np.save(path, embeddings)`, or put the embeddings in a column."
    )


def require_an_embedding_each(source: str, count: int, table: str, rows: int, columns: Sequence[str]) -> None:
    if EMBEDDING in columns:
        raise InputError(f"{table} has a column {EMBEDDING!r} already. Rename it, or leave {source} out.")
    if count != rows:
        raise InputError(
            f"{source} has {count:,} embeddings, and {table} has {'more' if rows > count else 'fewer'} rows. "
            "They are paired by position, so save one for each row, in the same order."
        )
