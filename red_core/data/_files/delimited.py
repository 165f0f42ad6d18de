"""CSV and its relatives, as blocks of whole rows that can be parsed apart from each other."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from red_core._utils.wording import counted, quoted
from red_core.data._files import limits
from red_core.data._files.dialect import Dialect
from red_core.data._files.header import find_header
from red_core.data._files.rows import ParsedRows, drop_filler, from_lists
from red_core.data._files.sniffing import detect_dialect, leading_rows
from red_core.data._files.text import TextSource
from red_core.data.notices import Notice
from red_core.errors import InputError

_NOTE = re.compile(r"\s*(#|```|===|\(\d+ rows?( affected)?\)\s*$|\x1a)")


@dataclass(frozen=True)
class TextBlock:
    """Whole rows as UTF-8, and all that it takes to parse them."""

    data: bytes
    first_line: int
    name: str
    names: tuple[str, ...]
    dialect: Dialect

    def parse(self) -> ParsedRows:
        data = self.dialect.in_standard_quoting(self.data)
        cells, notes = self._parse_regular(data), 0
        if cells is None:
            cells, notes = self._parse_line_by_line(data)
        if self.dialect.padded:
            cells = pa.table([pc.utf8_ltrim(column, " ") for column in cells.columns], names=self.names)
        return drop_filler(cells, notes)

    def _parse_regular(self, data: bytes) -> pa.Table | None:
        if self.dialect.padded and b' "' in data:
            return None
        with suppress(pa.ArrowInvalid):
            return pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=self.names, use_threads=False, block_size=len(data) + 1),
                pyarrow.csv.ParseOptions(delimiter=self.dialect.delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(self.names, pa.large_string())),
            )
        return None

    def _parse_line_by_line(self, data: bytes) -> tuple[pa.Table, int]:
        reader = self.dialect.reader(io.StringIO(data.decode(), newline=""))
        width, rows, notes = len(self.names), [], 0
        try:
            for row in reader:
                if len(row) >= width and not "".join(row[width:]).strip():
                    rows.append(row[:width])
                elif "".join(row).strip():
                    if not _NOTE.match(row[0]) or (len(row) > 1 and not row[0].startswith("# ")):
                        raise self._ragged(row, self.first_line + reader.line_num - 1)
                    notes += 1
        except csv.Error:
            line = self.first_line + reader.line_num - 1
            raise InputError(limits.long_row(f"Line {line:,} of {self.name}")) from None
        return from_lists(rows, self.names), notes

    def _ragged(self, row: list[str], line: int) -> InputError:
        width = len(self.names)
        cause = (
            f"It stops before column {quoted(self.names[len(row)])}, so the file may be truncated. "
            "Complete or remove the line, or export the file again."
            if len(row) < width
            else f"Put quotes around any cell that contains {self.dialect.delimiter!r}."
        )
        return InputError(
            f"Line {line:,} of {self.name} has {counted(len(row), 'cell')}, "
            f"but the header has {width}. {cause}"
        )


class TextFile:
    """The encoding, the dialect and the header are settled here, once for all blocks."""

    def __init__(self, source: TextSource, delimiter: str | None) -> None:
        self._source, self.name = source, source.name
        lines = source.head_lines()
        self._dialect = detect_dialect(source, lines, delimiter)
        head = leading_rows(self._dialect, lines)
        header = find_header([row for row, _ in head], self.name)
        self._skipped_lines = head[header.body - 1][1] if header.body else 0
        self._skipped_bytes = len("".join(lines[: self._skipped_lines]).encode())
        self.names, self.notices = header.names, (*header.notices, *source.notices)
        self.notices += _quoting_notices(self.name, self._dialect)

    def blocks(self, size: int) -> Iterator[tuple[TextBlock, float]]:
        """Each block, with the share of the file that has been read."""
        line, skip, pending = self._skipped_lines + 1, self._skipped_bytes, b""
        for piece, share in self._source.pieces(size):
            pending, skip = pending + piece[skip:], max(0, skip - len(piece))
            if end := self._dialect.end_of_rows(pending):
                data, pending = pending[:end], pending[end:]
                yield TextBlock(data, line, self.name, self.names, self._dialect), share
                line += data.count(b"\n") or data.count(b"\r")
            elif len(pending) > limits.MAX_ROW_BYTES:
                too_long = limits.long_row(f"The row on line {line:,} of {self.name}")
                raise InputError(f"{too_long} If they are short, a quote is left open: close it.")
        if pending:
            if self._dialect.end_of_rows(pending + b"\n") <= len(pending):
                raise self._unfinished(line)
            yield TextBlock(pending, line, self.name, self.names, self._dialect), 1.0

    def _unfinished(self, line: int) -> InputError:
        return InputError(
            f"The row on line {line:,} of {self.name} never ends: a quote is left open, or the file is "
            "truncated. Close the quote, or export the file again."
        )


def _quoting_notices(name: str, dialect: Dialect) -> tuple[Notice, ...]:
    if "'" in dialect.quoting.marks:
        finding = f"The single quotes around cells of {name} were read as quoting, and removed."
    elif dialect.quoting.everywhere:
        finding = f"Every backslash in {name} is an escape, so two in a row were read as one."
    else:
        return ()
    remedy = (
        "If they belong to the values, export the file with double quotes around every cell, or as Parquet."
    )
    return (Notice("quoting", finding, remedy=remedy),)
