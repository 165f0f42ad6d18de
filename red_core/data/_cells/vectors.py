"""Outputs that come as a list or a dict in one cell. The text is matched, and never evaluated."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.arrays import Floats, Ints
from red_core.data._cells.column import Column
from red_core.data._cells.spark import SPARSE, in_plain_form, sparse_sizes
from red_core.data._cells.values import canonical
from red_core.data._files import limits

_OPENS = r"^[\w.]{0,20}\(?[\[({]"
_SCALAR = (
    r"""(?:np\.\w+\()?("(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|[^\s,:={}\[\]()'"][^,:={}\[\]()]{0,200}+)\)?"""
)
_PAIR = re.compile(rf"{_SCALAR}\s*(?::|=>?)\s*{_SCALAR}")
_TUPLE = re.compile(rf"[(\[]{_SCALAR},\s*{_SCALAR}[)\]]")
_RECORD = re.compile(r"\{[^{}]*\}")
_NAME_KEYS = ("label", "class", "name", "classname", "class_name", "displayname")
_VALUE_KEYS = ("score", "probability", "prob", "confidence", "value")


@dataclass(frozen=True, eq=False)
class Vectors:
    """`values` is (n, len(keys)), with NaN where a cell has no entry. A list's keys are its positions."""

    keys: list[str]
    values: Floats
    named: bool


def holds_vectors(column: Column) -> bool:
    if not column.is_text or column.kind != "category":
        return False
    return sum(bool(re.match(_OPENS, word)) for word in column.words) > 0.9 * len(column.words)


def parse_vectors(column: Column) -> Vectors:
    """Each cell is read by itself. Where lists and dicts mix, the more common form wins."""
    text = pc.utf8_trim_whitespace(column.text.fill_null("")).combine_chunks()
    text = pc.if_else(pc.match_substring_regex(text, _OPENS + r"(?s:.*)[\])}]$"), text, None)
    text = in_plain_form(text)
    # NumPy and torch print a type after the values.
    text = pc.replace_substring_regex(text, r",\s*(dtype|device|grad_fn)=.*$", "")
    named = pc.match_substring_regex(text, r"""[:='"]""")
    if (pc.mean(named).as_py() or 0) > 0.5:
        return _parse_named(text.to_pylist(), column.name)
    return _parse_lists(pc.if_else(named, None, text), column.name)


def _parse_lists(text: pa.Array, name: str) -> Vectors:
    sizes = sparse_sizes(text)
    numbers, lengths = _numbers_in(pc.if_else(sizes < 0, text, None) if (sizes >= 0).any() else text)
    width = int(max(lengths.max(initial=0), sizes.max(initial=0)))
    limits.check_classes(f"Column {name!r}", len(text), width)
    values = np.full((len(text), width), np.nan)
    values[np.arange(width) < lengths[:, None]] = numbers
    if (sizes >= 0).any():
        _fill_sparse(values, text, sizes)
    return Vectors([str(position) for position in range(width)], values, named=False)


def _numbers_in(text: pa.Array) -> tuple[Floats, Ints]:
    """Those of all cells in a row, and how many each cell has."""
    bare = pc.ascii_trim_whitespace(pc.replace_substring_regex(text, r"[\w.]*\(|[\[\]){},;]", " "))
    lists = pc.ascii_split_whitespace(pc.if_else(pc.equal(bare, ""), None, bare))
    items = lists.flatten()
    try:
        numbers = items.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        numbers = np.array([_number(item) for item in items.to_pylist()], dtype=float)
    return numbers, pc.list_value_length(lists).fill_null(0).to_numpy()


def _fill_sparse(values: Floats, text: pa.Array, sizes: Ints) -> None:
    """A vector whose indices do not fit its size or its values stays a gap."""
    parts = pc.extract_regex(text, SPARSE)
    indices, counts = _numbers_in(pc.struct_field(parts, "indices"))
    numbers, lengths = _numbers_in(pc.struct_field(parts, "values"))
    rows, is_sound = np.repeat(np.arange(len(text)), counts), counts == lengths
    is_sound[rows[~((indices >= 0) & (indices < sizes[rows]) & (np.floor(indices) == indices))]] = False
    values[is_sound[:, None] & (np.arange(values.shape[1]) < sizes[:, None])] = 0
    kept = is_sound[rows]
    values[rows[kept], indices[kept].astype(np.intp)] = numbers[np.repeat(is_sound, lengths)]


def _parse_named(cells: list[str | None], name: str) -> Vectors:
    rows = [_entries(cell or "") for cell in cells]
    position = {key: at for at, key in enumerate(sorted({key for row in rows for key in row}))}
    limits.check_classes(f"Column {name!r}", len(rows), len(position))
    values = np.full((len(rows), len(position)), np.nan)
    for at, row in enumerate(rows):
        values[at, [position[key] for key in row]] = list(row.values())
    return Vectors(list(position), values, named=True)


def _entries(cell: str) -> dict[str, float]:
    """From {class: p, ...}, from [{'label': class, 'score': p}, ...] or from [(class, p), ...]."""
    pairs = []
    for record in _RECORD.findall(cell):
        entries = [(unquoted(key), value) for key, value in _PAIR.findall(record)]
        fields = {key.casefold(): value for key, value in entries}
        name = next((fields[key] for key in _NAME_KEYS if key in fields), None)
        value = next((fields[key] for key in _VALUE_KEYS if key in fields), None)
        pairs += entries if name is None or value is None else [(unquoted(name), value)]
    pairs = pairs or [(unquoted(key), value) for key, value in _TUPLE.findall(cell)]
    return {canonical(key): _number(value.strip("'\"")) for key, value in pairs}


@lru_cache(maxsize=1 << 12)
def unquoted(text: str) -> str:
    if text[0] not in "'\"":
        return text.strip()
    escapes = re.sub(r"\\u([0-9a-fA-F]{4})|\\(.)", lambda m: m[2] or chr(int(m[1], 16)), text[1:-1])
    return escapes.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text)
    return np.nan
