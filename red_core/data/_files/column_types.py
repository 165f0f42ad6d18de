"""One type for a column that comes from several files, which holds the values of them all."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeVar

import pyarrow as pa

from red_core._utils.wording import listed, quoted
from red_core.data._files.exact_text import TEXT, exact_text, is_text
from red_core.data.notices import Notice
from red_core.errors import InputError

Source = TypeVar("Source")

_NO_CAST = (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError)


def common_types(
    files: Sequence[tuple[Source, pa.Schema]], cells_of: Callable[[Source], Iterable[pa.Table]]
) -> tuple[dict[str, pa.DataType], list[Notice]]:
    """Where the files differ, a wider type if every value comes back from it unchanged, and else text."""
    found: dict[str, list[pa.DataType]] = {}
    for _, schema in files:
        for field in schema:
            kinds = found.setdefault(field.name, [])
            if field.type not in kinds:
                kinds.append(field.type)
    types = {name: _widest(kinds) for name, kinds in found.items()}
    for file, schema in files:
        # Types alone cannot tell: a float holds most whole numbers, and nanoseconds hold most dates.
        widened = [f.name for f in schema if types[f.name] not in (f.type, TEXT) and f.type != pa.null()]
        for cells in cells_of(file) if widened else ():
            types |= {
                name: TEXT for name in widened if types[name] != TEXT and not _fits(cells[name], types[name])
            }
    retyped = [
        name
        for name, kinds in found.items()
        if types[name] == TEXT and not all(is_text(_values(kind)) or kind == pa.null() for kind in kinds)
    ]
    notice = Notice(
        "types_differ",
        f"The files differ in the type of {listed(retyped)}.",
        "Such a column becomes text, so that no value changes.",
        "To keep a type, export every file with it.",
    )
    return types, [notice] if retyped else []


def as_type(cells: pa.Table, name: str, kind: pa.DataType) -> pa.ChunkedArray:
    """The column in its common type. It is blank for a file that lacks it."""
    if cells.schema.get_field_index(name) < 0 or cells[name].type == pa.null():
        return pa.chunked_array([pa.nulls(len(cells), kind)])
    if cells[name].type == kind:
        return cells[name]
    if kind == TEXT:
        return exact_text(cells[name])
    if not _fits(cells[name], kind):
        raise InputError(
            f"Column {quoted(name)} changes its type within a file. Export the file again with one type."
        )
    return cells[name].cast(kind)


def _values(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _widest(kinds: list[pa.DataType]) -> pa.DataType:
    kinds = [kind for kind in kinds if kind != pa.null()] or kinds
    if len(kinds) == 1:
        return kinds[0]
    if not all(map(pa.types.is_dictionary, kinds)):
        kinds = [_values(kind) for kind in kinds]
    if any(map(is_text, kinds)):
        return TEXT
    with suppress(*_NO_CAST):
        schemas = [pa.schema({"column": kind}) for kind in kinds]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    return TEXT


def _fits(column: pa.ChunkedArray, kind: pa.DataType) -> bool:
    try:
        column = column.cast(_values(column.type)) if pa.types.is_dictionary(column.type) else column
        back = column.cast(_values(kind)).cast(column.type)
    except _NO_CAST:
        return False
    return back.equals(column) or exact_text(back).equals(exact_text(column))  # NaN equals nothing
