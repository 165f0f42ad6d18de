"""From JSON records to typed columns. A nested object gives a column for each key, such as 'user.age'."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from red_core.data._files import limits
from red_core.data._files.rows import as_text, text_column

Record = dict[str, Any]

_EXACT_IN_A_FLOAT = 2**53
_NOTHING = type(None)


def is_spark_vector(value: Record) -> bool:
    return "values" in value and value.keys() <= {"type", "size", "indices", "values"} and "type" in value


@dataclass
class Field:
    """What all records have at one place. Any record may bring a new key or another type.

    Attributes:
        largest: The largest whole number, without its sign.
        objects, entries: How many objects were seen here, and how many keys they had in all.
        are_shares: Whether each of those objects could be the probabilities of some classes.
    """

    types: set[type] = field(default_factory=set)
    members: dict[str, "Field"] = field(default_factory=dict)
    largest: int = 0
    objects: int = 0
    entries: int = 0
    are_shares: bool = True

    def add(self, record: Record) -> int:
        """Returns how many new fields it brought."""
        known, members = len(self.members), self.members
        self.objects, self.entries = self.objects + 1, self.entries + len(record)
        self.are_shares = self.are_shares and _are_shares(list(record.values()))
        nested = 0
        for key, value in record.items():
            member = members.get(key) or members.setdefault(key, Field())
            kind = type(value)
            if kind is int:
                member.largest = max(member.largest, abs(value))
            elif kind is dict:
                if is_spark_vector(value):
                    kind = list
                else:
                    nested += member.add(value)
            member.types.add(kind)
        return nested + len(members) - known

    def names(self, prefix: str = "") -> Iterator[str]:
        for key, member in self.members.items():
            yield from member.names(f"{prefix}{key}.") if member._is_spread else [prefix + key]

    def columns(self, records: list[Record]) -> Iterator[pa.Array]:
        """In the order of `names`."""
        for key, member in self.members.items():
            values = [record.get(key) for record in records]
            if member._is_spread:
                yield from member.columns([value or {} for value in values])
            else:
                yield member._column(values)

    @property
    def _is_spread(self) -> bool:
        """Each row's top few classes stay in one cell, where a class that is left out is no gap."""
        is_top_few = self.are_shares and self.entries < self.objects * len(self.members)
        return self.types - {_NOTHING} == {dict} and bool(self.members) and not is_top_few

    def _column(self, values: list[Any]) -> pa.Array:
        types = self.types - {_NOTHING}
        if types == {bool}:
            return pa.array(values, pa.bool_())
        if types == {int} and self.largest < 2**63:
            return pa.array(values, pa.int64())
        if types and types <= {int, float} and self.largest <= _EXACT_IN_A_FLOAT:
            return pa.array(values, pa.float64())
        return text_column(values if types == {str} else [as_text(value) for value in values])


def survey(records: Iterator[tuple[Record, float]], name: str, bounded: bool) -> Field:
    root, fields = Field(), 0
    for rows, (record, _) in enumerate(records, 1):
        fields += root.add(record)
        limits.check_shape(name, rows if bounded else 0, len(root.members))
        limits.check_shape(name, 0, fields)
    return root


def _are_shares(values: list[Any]) -> bool:
    """Probabilities, or their logarithms."""
    if not all(type(value) in (int, float) for value in values):
        return False
    return all(value <= 0 for value in values) or (
        all(0 <= value <= 1 for value in values) and sum(values) < 1.05
    )
