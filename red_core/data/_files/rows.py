"""Parsed rows, without the filler that is no data."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from red_core.data._files import limits
from red_core.data._files.exact_text import exact_text, within_python

Row = TypeVar("Row")

# Python objects take many times the room of the cells that they become.
_MOST_BATCH_BYTES = 4 << 20
_NULLABLE = {
    pa.bool_(): pd.BooleanDtype(),
    **{pa.type_for_alias(f"int{bits}"): pd.api.types.pandas_dtype(f"Int{bits}") for bits in (8, 16, 32, 64)},
    **{
        pa.type_for_alias(f"uint{bits}"): pd.api.types.pandas_dtype(f"UInt{bits}") for bits in (8, 16, 32, 64)
    },
}


@dataclass(frozen=True)
class ParsedRows:
    """`skipped` counts the comments, repeated headers and rows of bare delimiters that were left out."""

    cells: pa.Table
    skipped: int = 0

    def parse(self) -> "ParsedRows":
        return self


def from_lists(rows: Sequence[Sequence[str | None]], names: Sequence[str]) -> pa.Table:
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return pa.table([pa.array(column, pa.large_string()) for column in columns], names=list(names))


def text_column(cells: Sequence[str | None]) -> pa.Array:
    """Half of a surrogate pair, as in a text that was cut inside an emoji, becomes a question mark."""
    try:
        return pa.array(cells, pa.large_string())
    except UnicodeError:
        return pa.array(
            [cell and cell.encode(errors="replace").decode() for cell in cells], pa.large_string()
        )


def batches(
    rows: Iterable[tuple[Row, float]], size: int, width: int, weigh: Callable[[Row], int]
) -> Iterator[tuple[list[Row], float]]:
    """About `size` bytes each, by what a row becomes: a sparse one is far larger than its line."""
    batch, filled = [], 0
    for row, share in rows:
        batch.append(row)
        filled += width + weigh(row)
        if filled >= min(size, _MOST_BATCH_BYTES):
            yield batch, share
            batch, filled = [], 0
    if batch:
        yield batch, 1.0


def in_blocks(
    rows: Iterable[tuple[list[str | None], float]], names: Sequence[str], size: int, name: str, bounded: bool
) -> Iterator[tuple[ParsedRows, float]]:
    """Rows of text, each with the share of the file that has been read, as blocks."""
    letters = 0
    for batch, share in batches(rows, size, len(names), lambda row: sum(map(len, filter(None, row)))):
        cells = from_lists(batch, names)
        letters += cells.nbytes - 8 * len(batch) * len(names)
        if bounded:
            limits.check_bytes(name, letters)
        yield ParsedRows(cells), share


def drop_filler(cells: pa.Table, notes: int = 0) -> ParsedRows:
    """Leave out blank rows, and the header where it comes again in files that were glued together."""
    blank = _rows_equal_to(cells, dict.fromkeys(cells.column_names, ""))
    named = {name: name for name in cells.column_names if not name.startswith("Unnamed: ")}
    filler = pc.or_(blank, _rows_equal_to(cells, named)) if named else blank
    count = pc.sum(filler).as_py() or 0
    return ParsedRows(cells.filter(pc.invert(filler)) if count else cells, notes + count)


def to_frame(cells: pa.Table) -> pd.DataFrame:
    """Whole numbers stay whole beside a gap, and what is no number, date or boolean becomes text."""
    plain = pa.table([_plain(column) for column in cells.columns], names=cells.column_names)
    return plain.to_pandas(types_mapper=_NULLABLE.get, date_as_object=False)


def as_text(value: object) -> str | None:
    """A cell of any type as text. Lists and dicts become JSON."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        value = {str(key): item for key, item in value.items()}
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=as_text)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return None if value is None or value is pd.NA or value != value else str(value)


def _rows_equal_to(cells: pa.Table, expected: dict[str, str]) -> pa.ChunkedArray:
    equal = None
    for name, text in expected.items():
        here = pc.equal(pc.utf8_trim_whitespace(cells[name]), text)
        equal = here if equal is None else pc.and_(equal, here)
        if not pc.any(equal).as_py():
            break
    return equal


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return _plain(column.cast(kind.value_type))
    if types.is_timestamp(kind):
        return within_python(column)
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        return column
    if types.is_string(kind) or types.is_large_string(kind) or types.is_date(kind) or types.is_decimal(kind):
        return column.cast(pa.large_string())
    try:
        values = column.to_pylist(maps_as_pydicts="strict") if types.is_map(kind) else column.to_pylist()
    except (OverflowError, ValueError, KeyError):  # beyond Python: a far time, or a key that comes twice
        return exact_text(column)
    return pa.array(map(as_text, values), pa.large_string())
