"""What Arrow columns hold below their nesting, and how large their rows are once decoded."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.arrays import Ints

_OFFSET_BYTES = 4


def leaves(array: pa.Array) -> list[pa.Array]:
    """The flat arrays within an array, in the order in which Parquet stores them."""
    if isinstance(array, pa.ExtensionArray):
        return leaves(array.storage)
    if pa.types.is_struct(array.type):
        return [leaf for child in array.flatten() for leaf in leaves(child)]
    return leaves(items_of(array)[0]) if pa.types.is_nested(array.type) else [array]


def items_of(lists: pa.Array) -> tuple[pa.Array, Ints]:
    """The items of all lists or maps, and the bounds between which each row's items lie."""
    if pa.types.is_map(lists.type):
        lists = lists.view(pa.list_(lists.type.field(0)))
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    return lists.flatten(), np.concatenate([[0], lengths.cumsum(dtype=np.int64)])


def row_sizes(columns: Iterable[pa.Array], rows: int) -> Ints:
    """In bytes. Unlike `nbytes`, this counts a dictionary's entry for every row that uses it."""
    sizes = np.zeros(rows, np.int64)
    for column in columns:
        sizes += _cell_sizes(column)
    return sizes


def decoded_bytes(cells: pa.Table) -> int:
    return sum(int(row_sizes(batch.columns, len(batch)).sum()) for batch in cells.to_batches())


def regrouped(batches: Iterable[pa.RecordBatch], size: int) -> Iterator[tuple[pa.RecordBatch, int]]:
    """The same rows in batches of about `size` decoded bytes, each with its bytes."""
    pieces: list[tuple[pa.RecordBatch, int]] = []
    held = 0
    for batch in batches:
        before, start = np.concatenate([[0], row_sizes(batch.columns, len(batch)).cumsum()]), 0
        while start < len(batch):
            end = int(np.clip(np.searchsorted(before, before[start] + size - held), start + 1, len(batch)))
            pieces.append((batch[start:end], int(before[end] - before[start])))
            held, start = held + pieces[-1][1], end
            if held >= size:
                yield from _joined(pieces)
                pieces, held = [], 0
    if pieces:
        yield from _joined(pieces)


def _joined(pieces: list[tuple[pa.RecordBatch, int]]) -> list[tuple[pa.RecordBatch, int]]:
    # This copies, so that a slice neither keeps its whole batch in memory nor takes it to a Dask worker.
    try:
        return [(pa.concat_batches([piece for piece, _ in pieces]), sum(size for _, size in pieces))]
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # together, they outgrow a dictionary's indices
        return pieces


def _cell_sizes(array: pa.Array) -> Ints | int:
    kind, types = array.type, pa.types
    if isinstance(array, pa.ExtensionArray):
        return _cell_sizes(array.storage)
    if types.is_dictionary(kind):
        entries = pa.array(row_sizes([array.dictionary], len(array.dictionary)))
        return entries.take(array.indices).fill_null(_OFFSET_BYTES).to_numpy()
    if types.is_struct(kind):
        return row_sizes(array.flatten(), len(array))
    if types.is_nested(kind):
        items, bounds = items_of(array)
        before = np.concatenate([[0], row_sizes([items], len(items)).cumsum()])
        return np.diff(before[bounds]) + _OFFSET_BYTES
    if types.is_null(kind) or types.is_boolean(kind):
        return 1
    if types.is_primitive(kind) or types.is_decimal(kind) or types.is_fixed_size_binary(kind):
        return kind.byte_width
    return pc.binary_length(array.cast(pa.large_binary())).fill_null(0).to_numpy() + _OFFSET_BYTES
