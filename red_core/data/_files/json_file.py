"""JSON and JSON Lines. One pass finds the columns and their types, so that all blocks agree on them."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import pyarrow as pa

from red_core.data._files import limits
from red_core.data._files.header import distinct_names
from red_core.data._files.json_columns import survey
from red_core.data._files.json_tables import find_table
from red_core.data._files.rows import ParsedRows, batches, text_column
from red_core.data._files.text import TextSource
from red_core.errors import InputError

# Python's own way to print a dict is included, so that it is refused as JSON and not read as CSV.
_START = re.compile(
    r"""\s*+(\{\s*+["'}]|\[\s*+([\[{"\]]|(-?[0-9][0-9.eE+-]*+|null|true|false|NaN)\s*+[,\]]))"""
)
# Notes above JSON make it invalid, and are reported as that.
_NOTES = re.compile(r"(?:\s*+(?:#|//|```)[^\r\n]*+)*+")
_LINE = re.compile(r"[^\r\n]+")
_LINES_TO_JUDGE = 50


def is_json(start: str) -> bool:
    """A delimited file can start with a bracket too, in its first cell or in a title such as [2024]."""
    start = _NOTES.sub("", start, count=1).lstrip()
    if not _starts_as_json(start):
        return False
    with suppress(ValueError, RecursionError):
        _, end = json.JSONDecoder().raw_decode(start)
        return not (_LINE.fullmatch(start, 0, end) and _is_delimited(start[end:]))
    return True


def _starts_as_json(text: str) -> bool:
    """A delimited line goes on after the bracket closes."""
    if not _START.match(text):
        return False
    with suppress(ValueError, RecursionError):
        _, end = json.JSONDecoder().raw_decode(text)
        return bool(re.match(r"[ \t]*([\r\n\[{]|,\s*\{|\Z)", text[end:]))
    return True


def _is_delimited(text: str) -> bool:
    """As opposed to more JSON, with or without a stray line from a log."""
    lines = [found[0].strip() for found in islice(_LINE.finditer(text), _LINES_TO_JUDGE)]
    lines = list(filter(None, lines))
    return len(lines) > 1 and not any(_starts_as_json(line.lstrip(", ")) for line in lines)


class JsonFile:
    def __init__(self, source: TextSource, wanted: str | None) -> None:
        self.name, self._table = source.name, find_table(source, wanted)
        self._fields = survey(self._table.records(), self.name, source.bounded)
        self.names, renamed = distinct_names(text_column(list(self._fields.names())).to_pylist())
        if not self.names:
            raise InputError(
                f"{self.name} is JSON without rows. Export it again, with a record for each row."
            )
        limits.check_shape(self.name, self._fields.objects if source.bounded else 0, len(self.names))
        self.notices = (*self._table.notices, *renamed, *source.notices)

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        for records, share in batches(self._table.records(), size, len(self.names), _weight):
            yield ParsedRows(pa.table(list(self._fields.columns(records)), names=self.names)), share


def _weight(value: object) -> int:
    """About the bytes that a value takes as cells."""
    if isinstance(value, str):
        return len(value)
    if isinstance(value, list):
        return len(value) * _weight(value[0]) if value else 0
    if isinstance(value, dict):
        return sum([8 if type(item) in (float, int) else _weight(item) for item in value.values()])
    return 16
