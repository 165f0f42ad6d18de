"""How a delimited file divides and quotes its cells."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from red_core.data._files import limits


@dataclass(frozen=True)
class Quoting:
    """`marks` can each enclose a cell. Inside, a mark is doubled, or with `backslash` it is escaped.

    With `everywhere`, backslashes are escaped in cells without marks too.
    """

    marks: str = '"'
    backslash: bool = False
    everywhere: bool = False

    @cached_property
    def cell(self) -> bytes:
        """The pattern of a quoted cell."""
        inside = r"[^{0}\\]++|\\[\s\S]" if self.backslash else "[^{0}]++|{0}{0}"
        return "|".join(f"{mark}(?:{inside.format(mark)})*+{mark}" for mark in self.marks).encode()

    def content(self, cell: bytes) -> bytes:
        mark, inside = cell[:1], cell[1:-1]
        return self.unescaped(inside) if self.backslash else inside.replace(2 * mark, mark)

    def unescaped(self, text: bytes) -> bytes:
        """Any other backslash is the cell's own, as in a Windows path."""
        return re.sub(rb"\\([\\%b])" % self.marks.encode(), rb"\1", text)


STANDARD = Quoting()
SPARK = Quoting('"', backslash=True)
PYTHON = Quoting('"', backslash=True, everywhere=True)
SINGLE = Quoting("'")
WEKA = Quoting("'\"", backslash=True)


@dataclass(frozen=True)
class Dialect:
    """`padded` means that a space follows each delimiter."""

    delimiter: str
    padded: bool
    quoting: Quoting = STANDARD

    @property
    def edges(self) -> bytes:
        """What ends a cell, for a pattern's set of characters."""
        return re.escape(self.delimiter.encode()) + rb"\r\n"

    def reader(self, lines: Iterable[str]) -> "csv._reader":  # type: ignore[name-defined]
        """For lines in standard quoting."""
        # The csv module has one limit for the whole process, so it is only ever raised.
        csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_ROW_BYTES))
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.padded)

    def end_of_rows(self, data: bytes) -> int:
        """Where the last whole row ends. A line break inside quotes ends no row."""
        data, marks = data.removesuffix(b"\r"), self.quoting.marks.encode()  # a line feed may be yet to come
        if not any(mark in data for mark in marks):
            return max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        edge = self.edges + b" " * self.padded
        text = rb"[^%b\r\n]++|(?<![^%b])(?:%b)|(?<=[^%b])[%b]" % (marks, edge, self.quoting.cell, edge, marks)
        whole_rows = re.match(rb"(?:(?:%b)*+[\r\n])*+" % text, data)
        return whole_rows.end() if whole_rows else 0

    def in_standard_quoting(self, data: bytes) -> bytes:
        """The same cells on the same lines, so that one parser serves every way of quoting."""
        if self.quoting == STANDARD:
            return data

        def requoted(match: re.Match[bytes]) -> bytes:
            text = self.quoting.content(match[1]) if match[1] else match[2]
            if match[2] and self.quoting.backslash and text.count(b'"') == text.count(b'\\"'):
                text = self.quoting.unescaped(text)  # Python escapes a quote without quoting its cell
            return b'"%b"' % text.replace(b'"', b'""')

        edges, signs = self.edges, rb'"\\' if self.quoting.everywhere else b'"'
        quoted = rb"(%b)(?![^%b])" % (self.quoting.cell, edges)
        bare = rb"([^%b%b]*+[%b][^%b]*+)" % (signs, edges, signs, edges)
        padding = b" *+" * (self.padded and self.delimiter != " ")
        return re.sub(rb"(?<![^%b])%b(?:%b|%b)" % (edges, padding, quoted, bare), requoted, data)
