"""One type for each column of a Parquet output, which holds the values of every input file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import pyarrow as pa

from red_core._utils.wording import listed, quoted
from red_core.data._files.exact_text import TEXT, exact_text, is_text
from red_core.data.notices import Notice
from red_core.errors import InputError
from red_core.scoring._plan import ReadingPlan, RowSource

_NO_CAST = (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowTypeError)


def shared_types(
    files: Sequence[tuple[RowSource, ReadingPlan]],
) -> tuple[dict[str, pa.DataType], list[Notice]]:
    """Where the files differ, a wider type if every value comes back from it unchanged, and else text."""
    found: dict[str, list[pa.DataType]] = {}
    for _, plan in files:
        for field in plan.schema:
            kinds = found.setdefault(field.name, [])
            if field.type not in kinds:
                kinds.append(field.type)
    types = {name: _widest(kinds) for name, kinds in found.items()}
    for file, plan in files:
        types |= dict.fromkeys(_changed_by_widening(file, plan, types), TEXT)
    retyped = [
        name
        for name, kinds in found.items()
        if types[name] == TEXT and not all(is_text(_values(kind)) or kind == pa.null() for kind in kinds)
    ]
    notice = Notice(
        "types_differ",
        f"The files differ in the type of {listed(retyped)}.",
        "Such a column is written as text, so that no value changes.",
        "To keep a type, export every file with it.",
    )
    return types, [notice] if retyped else []


def as_type(cells: pa.Table, name: str, kind: pa.DataType) -> pa.ChunkedArray:
    """A column of the output. It is blank for a file that lacks it."""
    if cells.schema.get_field_index(name) < 0 or cells[name].type == pa.null():
        return pa.chunked_array([pa.nulls(len(cells), kind)])
    if cells[name].type == kind:
        return cells[name]
    if kind == TEXT:
        return exact_text(cells[name])
    if not _fits(cells[name], kind):
        raise InputError(f"Column {quoted(name)} changes its type within a file. Write the scores as CSV.")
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


def _changed_by_widening(file: RowSource, plan: ReadingPlan, types: Mapping[str, pa.DataType]) -> set[str]:
    """Types alone cannot tell: a float holds most whole numbers, and nanoseconds hold most dates."""
    widened = {
        field.name
        for field in plan.schema
        if types[field.name] not in (field.type, TEXT) and field.type != pa.null()
    }
    changed: set[str] = set()
    for block, _ in file.blocks(plan.block_bytes) if widened else ():
        cells = block.parse().cells
        changed |= {name for name in widened - changed if not _fits(cells[name], types[name])}
    return changed


def _fits(column: pa.ChunkedArray, kind: pa.DataType) -> bool:
    try:
        column = column.cast(_values(column.type)) if pa.types.is_dictionary(column.type) else column
        back = column.cast(_values(kind)).cast(column.type)
    except _NO_CAST:
        return False
    return back.equals(column) or exact_text(back).equals(exact_text(column))  # NaN equals nothing
