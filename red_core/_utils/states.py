"""Frozen dataclasses to and from the nested dicts of an archive. Their field names are the file format."""

from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Value = TypeVar("Value")


def to_state(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: to_state(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple | list):
        return [to_state(item) for item in value]
    return value


def from_state(kind: type[Value], state: dict[str, Any]) -> Value:
    """Only the annotations decide which classes are built, never the file."""
    hints = get_type_hints(kind)
    return kind(**{name: _rebuild(hints[name], stored) for name, stored in state.items()})


def _rebuild(hint: Any, stored: Any) -> Any:
    if stored is None:
        return None
    if isinstance(hint, UnionType):  # an optional value
        return _rebuild(get_args(hint)[0], stored)
    if get_origin(hint) is tuple:
        return tuple(_rebuild(get_args(hint)[0], item) for item in stored)
    return from_state(hint, stored) if isinstance(hint, type) and is_dataclass(hint) else stored
