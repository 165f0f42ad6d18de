"""CSV and its relatives, as blocks of whole rows that can be parsed apart from each other."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from red_core._utils.wording import counted, quoted
from red_core.data._files import limits
from red_core.data._files.encoding import MOSTLY_UTF8, detect_encoding, utf8_pieces
from red_core.data._files.header import HEAD_ROWS, find_header, usual_width
from red_core.data._files.rows import ParsedRows, drop_filler, from_lists
from red_core.data._files.source import File, FileOptions, name_of, open_unpacked, size_of
from red_core.data.notices import Notice
from red_core.errors import InputError

_HEAD_BYTES = 1 << 20
_DELIMITERS = "\t;|,"  # the comma comes last, since it also turns up inside numbers and words
_NOTE = re.compile(r"\s*(#|```|===|\(\d+ rows?( affected)?\)\s*$|\x1a)")


@dataclass(frozen=True)
class Dialect:
    """`padded` means that a space follows each delimiter."""

    delimiter: str
    padded: bool

    def reader(self, lines: Iterable[str]) -> "csv._reader":  # type: ignore[name-defined]
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.padded)

    def end_of_rows(self, data: bytes) -> int:
        """Where the last whole row ends. A line break inside quotes ends no row."""
        data = data.removesuffix(b"\r")  # its line feed may be yet to come
        if b'"' not in data:
            return max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        edge = re.escape(self.delimiter.encode()) + rb"\r\n" + (b" " if self.padded else b"")
        cell_text = rb'[^"\r\n]++|(?<![^%b])"(?:[^"]++|"")*+"|(?<=[^%b])"' % (edge, edge)
        whole_rows = re.match(rb"(?:(?:%b)*+[\r\n])*+" % cell_text, data)
        return whole_rows.end() if whole_rows else 0


@dataclass(frozen=True)
class TextBlock:
    """Whole rows as UTF-8, and all that it takes to parse them."""

    data: bytes
    first_line: int
    name: str
    names: tuple[str, ...]
    dialect: Dialect

    def parse(self) -> ParsedRows:
        cells, notes = self._parse_regular(), 0
        if cells is None:
            cells, notes = self._parse_line_by_line()
        if self.dialect.padded:
            cells = pa.table([pc.utf8_ltrim(column, " ") for column in cells.columns], names=self.names)
        return drop_filler(cells, notes)

    def _parse_regular(self) -> pa.Table | None:
        if self.dialect.padded and b' "' in self.data:
            return None
        with suppress(pa.ArrowInvalid):
            return pyarrow.csv.read_csv(
                pa.BufferReader(self.data),
                pyarrow.csv.ReadOptions(
                    column_names=self.names, use_threads=False, block_size=len(self.data) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self.dialect.delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(self.names, pa.large_string())),
            )
        return None

    def _parse_line_by_line(self) -> tuple[pa.Table, int]:
        reader = self.dialect.reader(io.StringIO(self.data.decode(), newline=""))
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
            raise InputError(
                f"Line {line:,} of {self.name} has an overlong cell. Check its quotes."
            ) from None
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

    def __init__(self, file: File, options: FileOptions, bounded: bool) -> None:
        self._file, self._bounded, self.name = file, bounded, name_of(file)
        self._encoding = options.encoding or detect_encoding(file, bounded)
        lines = self._head_lines()
        self._dialect = _detect_dialect(lines, options.delimiter, self.name)
        reader = self._dialect.reader(lines)
        head = [(row, reader.line_num) for row in _leading_rows(reader)]
        header = find_header([row for row, _ in head], self.name)
        self._skipped_lines = head[header.body - 1][1] if header.body else 0
        self._skipped_bytes = len("".join(lines[: self._skipped_lines]).encode())
        self.names, self.notices = header.names, header.notices
        if not options.encoding and not self._encoding.startswith("utf"):
            self.notices += (_encoding_notice(self.name, self._encoding),)

    def blocks(self, size: int) -> Iterator[tuple[TextBlock, float]]:
        """Each block, with the share of the file that has been read."""
        line, skip, pending, total = self._skipped_lines + 1, self._skipped_bytes, b"", 0
        raw_size = size_of(self._file)
        with open_unpacked(self._file) as (stream, raw):
            for piece in utf8_pieces(stream, self._encoding, self.name, size):
                total += len(piece)
                if self._bounded:
                    limits.check_bytes(self.name, total)
                pending, skip = pending + piece[skip:], max(0, skip - len(piece))
                if end := self._dialect.end_of_rows(pending):
                    data, pending = pending[:end], pending[end:]
                    yield TextBlock(data, line, self.name, self.names, self._dialect), raw.tell() / raw_size
                    line += data.count(b"\n") or data.count(b"\r")
                elif len(pending) > limits.MAX_ROW_BYTES:
                    raise self._unfinished(line)
        if pending:
            if self._dialect.end_of_rows(pending + b"\n") <= len(pending):
                raise self._unfinished(line)
            yield TextBlock(pending, line, self.name, self.names, self._dialect), 1.0

    def _unfinished(self, line: int) -> InputError:
        return InputError(
            f"The row on line {line:,} of {self.name} never ends: a quote is left open, or the file is "
            "truncated. Close the quote, or export the file again."
        )

    def _head_lines(self) -> list[str]:
        head = b""
        with open_unpacked(self._file) as (stream, _):
            for piece in utf8_pieces(stream, self._encoding, self.name, _HEAD_BYTES):
                head += piece
                breaks = max(head.count(b"\n"), head.count(b"\r"))
                if len(head) > limits.MAX_ROW_BYTES and not breaks:
                    raise self._unfinished(1)
                if len(head) > limits.MAX_ROW_BYTES or (len(head) >= _HEAD_BYTES and breaks > 20):
                    return list(io.StringIO(head.decode(), newline=""))[:-1]
        return list(io.StringIO(head.decode(), newline=""))


def _leading_rows(reader: Iterator[list[str]]) -> Iterator[list[str]]:
    with suppress(csv.Error):  # parsing the block reports it, with its line
        yield from islice(reader, HEAD_ROWS)


def _detect_dialect(lines: list[str], delimiter: str | None, name: str) -> Dialect:
    """The dialect under which most rows have the same number of cells.

    csv.Sniffer counts marks without parsing, so titles and decimal commas mislead it.
    """
    if delimiter is not None and (len(delimiter.encode()) != 1 or delimiter in '"\r\n\0'):
        raise InputError(f"{delimiter!r} cannot divide the cells of {name}. Give one character, such as ';'.")
    declared = lines and re.match(r'"?sep=([,;|\t: ])', lines[0], re.IGNORECASE)
    if mark := delimiter or (declared and declared[1]):
        return Dialect(mark, _is_padded(lines, mark))
    regularity = {mark: _regularity(Dialect(mark, _is_padded(lines, mark)), lines) for mark in _DELIMITERS}
    mark = max(regularity, key=regularity.__getitem__)
    if regularity[mark] > 0.25:
        return Dialect(mark, _is_padded(lines, mark))
    spaced = Dialect(" ", padded=True)  # as R writes tables
    is_spaced = _regularity(spaced, lines) > 0.9 and " " in lines[0].strip()
    return spaced if is_spaced else Dialect(",", padded=False)


def _is_padded(lines: list[str], delimiter: str) -> bool:
    text = "".join(lines[:HEAD_ROWS])
    return delimiter == " " or text.count(delimiter + " ") > 0.9 * text.count(delimiter)


def _regularity(dialect: Dialect, lines: list[str]) -> float:
    rows = [row for row in _leading_rows(dialect.reader(lines)) if row]
    width = usual_width(rows)
    return sum(len(row) == width for row in rows) / len(rows) if width > 1 else 0


def _encoding_notice(name: str, encoding: str) -> Notice:
    return Notice(
        "encoding",
        f"{name} was read as {encoding}."
        if encoding == MOSTLY_UTF8
        else f"{name} is not UTF-8. It was read as {encoding}.",
        remedy="If letters look wrong, save it as UTF-8 or set its encoding.",
    )
