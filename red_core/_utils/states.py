"""Frozen dataclasses to and from the nested dicts of an archive. Their field names are the file format."""

import math
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints

Value = TypeVar("Value")

_ARRAY_KINDS = {Floats: "f", Ints: "iu", Bools: "b"}


def to_state(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: to_state(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple | list):
        return [to_state(item) for item in value]
    return value


def from_state(kind: type[Value], state: Any) -> Value:
    """Every field must be stored, with its annotated type. The file never decides which class is built."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    if not isinstance(state, dict) or set(state) != names:
        raise ValueError(f"{kind.__name__} has the wrong fields")
    hints = get_type_hints(kind)
    return kind(**{name: checked(hints[name], stored) for name, stored in state.items()})


def checked(hint: Any, stored: Any) -> Any:
    """The stored value as its annotation has it. Raises `ValueError` if it is anything else."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (UnionType, Union):  # an optional value
        return None if stored is None and NoneType in arguments else checked(arguments[0], stored)
    if is_dataclass(hint) and isinstance(hint, type):
        return from_state(hint, stored)
    if origin is tuple and isinstance(stored, list):
        hints = [arguments[0]] * len(stored) if arguments[-1] is ... else arguments
        return tuple(checked(*pair) for pair in zip(hints, stored, strict=True))
    if hint in (float, int, bool):
        if isinstance(stored, int | float) and math.isfinite(stored) and hint(stored) == stored:
            return hint(stored)
    elif _is_a(hint, stored):
        return stored
    raise ValueError(f"{repr(stored)[:40]} is in the wrong place")


def _is_a(hint: Any, stored: Any) -> bool:
    if hint in _ARRAY_KINDS:
        return isinstance(stored, np.ndarray) and stored.dtype.kind in _ARRAY_KINDS[hint]
    if get_origin(hint) is Literal:
        return isinstance(stored, str) and stored in get_args(hint)
    return isinstance(stored, get_origin(hint) or hint)
