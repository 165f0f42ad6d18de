"""Typed columns as text that loses nothing: no digit of a time, no byte, and no year."""

import json
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core.data._files.decoded import items_of

TEXT = pa.large_string()

_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_FIRST_SECOND, _LAST_SECOND = -62_135_596_800, 253_402_300_799  # of the years 1 and 9999
_SECONDS_IN_A_DAY = 86_400


def is_text(kind: pa.DataType) -> bool:
    return pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)


def survives_a_frame(kind: pa.DataType) -> bool:
    """Whether `to_frame` keeps every value of this type as it is."""
    if not pa.types.is_nested(kind):
        return _is_plain(kind)
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)
    return is_list and survives_a_frame(kind.value_type)


def within_python(moments: pa.ChunkedArray) -> pa.ChunkedArray:
    """Python's dates end with the year 9999, which a time zone alone can overstep. Then UTC or text."""
    unit, zone = moments.type.unit, moments.type.tz
    ticks = pc.min_max(moments.cast(pa.int64())).as_py()
    first, last = ((ticks[end] or 0) // _TICKS_IN_A_SECOND[unit] for end in ("min", "max"))
    room = min(first - _FIRST_SECOND, _LAST_SECOND - last)
    if room < 0:
        return exact_text(moments)
    if zone and (room < _SECONDS_IN_A_DAY or not _is_known(zone)):
        return moments.cast(pa.timestamp(unit, "UTC"))
    return moments


def exact_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Lists, structs and maps become JSON."""
    return pa.chunked_array([_texts(chunk) for chunk in column.chunks], TEXT)


def _is_known(zone: str) -> bool:
    try:
        pa.scalar(0, pa.timestamp("s", zone)).as_py()
    except (ValueError, KeyError):
        return False
    return True


def _is_plain(kind: pa.DataType) -> bool:
    types = pa.types
    return is_text(kind) or types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind)


def _texts(array: pa.Array) -> pa.Array:
    kind, types = array.type, pa.types
    if isinstance(array, pa.ExtensionArray) and not isinstance(kind, pa.UuidType):
        return _texts(array.storage)
    if types.is_dictionary(kind):
        return _texts(array.dictionary).take(array.indices)
    if types.is_boolean(kind):
        return pc.if_else(array, "True", "False").cast(TEXT)
    if _is_plain(kind) or types.is_null(kind):
        return array.cast(TEXT)
    if types.is_timestamp(kind):
        return _moments(array)
    if types.is_date(kind):
        days = array.cast(pa.date32()).cast(pa.int32()).fill_null(0).to_numpy().astype("datetime64[D]")
        return _with_gaps_of(array, pa.array(np.datetime_as_string(days), TEXT))
    if types.is_time(kind):
        return _without_idle_zeros(array.cast(pa.time64("ns")).cast(TEXT))
    if types.is_duration(kind):
        ticks = array.cast(pa.int64()).to_pylist()
        return pa.array([None if tick is None else _duration(tick, kind.unit) for tick in ticks], TEXT)
    values = _nested_values(array) if types.is_nested(kind) else array.to_pylist()
    return pa.array([None if value is None else _text(value) for value in values], TEXT)


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, bytes):
        try:
            if b"\0" not in value:
                return value.decode()
        except UnicodeDecodeError:
            pass
        return f"0x{value.hex()}"
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _nested_values(array: pa.Array) -> list[Any]:
    kind = array.type
    if isinstance(array, pa.ExtensionArray) and pa.types.is_nested(kind.storage_type):
        return _nested_values(array.storage)
    if not pa.types.is_nested(kind):
        return (array if _is_plain(kind) else _texts(array)).to_pylist()
    values: list[Any]
    if pa.types.is_struct(kind):
        children = zip(*map(_nested_values, array.flatten()), strict=True)
        values = [dict(zip(kind.names, row, strict=True)) for row in children]
    else:
        items, bounds = items_of(array)
        flat = _nested_values(items)
        values = [flat[start:end] for start, end in pairwise(bounds.tolist())]
    if pa.types.is_map(kind):
        values = [_mapping([list(entry.values()) for entry in entries]) for entries in values]
    return [
        value if valid else None for value, valid in zip(values, array.is_valid().to_pylist(), strict=True)
    ]


def _mapping(pairs: list[list[Any]]) -> dict[str, Any] | list[list[Any]]:
    """A map may have a key twice, and then stays a list of pairs."""
    mapping = {_text(key): value for key, value in pairs}
    return mapping if len(mapping) == len(pairs) else pairs


def _moments(array: pa.Array) -> pa.Array:
    per_second = _TICKS_IN_A_SECOND[array.type.unit]
    seconds, ticks = np.divmod(array.cast(pa.int64()).fill_null(0).to_numpy(), per_second)
    offsets = _offsets(seconds, array.type.tz) if array.type.tz else np.zeros_like(seconds)
    clock = pa.array(np.datetime_as_string((seconds + offsets).astype("datetime64[s]")), TEXT)
    fraction = pc.utf8_lpad(pa.array(ticks * (10**9 // per_second)).cast(TEXT), 9, "0")
    texts = _without_idle_zeros(_join(pc.replace_substring(clock, "T", " "), fraction, "."))
    if not array.type.tz:
        return _with_gaps_of(array, pc.replace_substring_regex(texts, " 00:00:00$", ""))
    distinct, which = np.unique(offsets // 60, return_inverse=True)
    endings = [
        f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" for minutes in distinct
    ]
    return _with_gaps_of(array, _join(texts, pa.array(endings, TEXT).take(which), ""))


def _offsets(seconds: np.ndarray, zone: str) -> np.ndarray:
    """Seconds ahead of UTC. They are 0 where the local time would be one that other programs cannot read."""
    known = seconds.clip(_FIRST_SECOND, _LAST_SECOND)
    try:
        local = pc.local_timestamp(pa.array(known, pa.timestamp("s", zone))).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:  # this machine does not know the zone
        return np.zeros_like(seconds)
    is_readable = (known == seconds) & (local >= _FIRST_SECOND) & (local <= _LAST_SECOND)
    return np.where(is_readable & ((local - known) % 60 == 0), local - known, 0)


def _duration(ticks: int, unit: str) -> str:
    """In ISO 8601, such as PT90.5S."""
    return f"PT{(Decimal(ticks) / _TICKS_IN_A_SECOND[unit]).normalize():f}S"


def _without_idle_zeros(clocks: pa.Array) -> pa.Array:
    """Nine decimals become six or none, where that is exact."""
    return pc.replace_substring_regex(clocks, r"\.0{9}$|(\.\d{6})000$", r"\1")


def _join(first: pa.Array, second: pa.Array, between: str) -> pa.Array:
    return pc.binary_join_element_wise(first, second, pa.scalar(between, TEXT))


def _with_gaps_of(array: pa.Array, texts: pa.Array) -> pa.Array:
    return pc.if_else(array.is_valid(), texts, pa.scalar(None, TEXT))
