"""Find a delimited file's dialect. csv.Sniffer only counts marks, so titles and prose mislead it."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from csv import Error as CsvError
from dataclasses import replace
from itertools import islice

from red_core.data._files import limits
from red_core.data._files.dialect import PYTHON, SINGLE, SPARK, STANDARD, WEKA, Dialect
from red_core.data._files.header import HEAD_ROWS, usual_width
from red_core.data._files.quote_habits import escapes_bare_cells, has_systematic_single_quotes
from red_core.data._files.text import TextSource
from red_core.errors import InputError

_DELIMITERS = "\t;|,"  # the comma comes last, since it also turns up inside numbers and words
_PASSAGE_BYTES = 1 << 12
_PASSAGES = 16
_LINE_END = re.compile(rb"[\r\n]|\Z")


def detect_dialect(source: TextSource, lines: list[str], delimiter: str | None) -> Dialect:
    """`lines` are the first of `source`."""
    dialect = _with_quoting(_divided(lines, delimiter, source.name), source, lines)
    is_python = dialect.quoting == SPARK and escapes_bare_cells(dialect, source)
    return replace(dialect, quoting=PYTHON) if is_python else dialect


def leading_rows(dialect: Dialect, lines: list[str]) -> list[tuple[list[str], int]]:
    """The first rows, each with the number of its last line."""
    if dialect.quoting != STANDARD:
        lines = list(io.StringIO(dialect.in_standard_quoting("".join(lines).encode()).decode(), newline=""))
    reader, rows = dialect.reader(lines), []
    with suppress(CsvError):  # parsing the block reports it, with its line
        for row in islice(reader, HEAD_ROWS):
            rows.append((row, reader.line_num))
    return rows


def _divided(lines: list[str], delimiter: str | None, name: str) -> Dialect:
    """By the delimiter under which most rows have the same number of cells."""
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
    """Judged line by line, since the prose in one long cell would outvote all the others."""
    divided = [line for line in lines[:HEAD_ROWS] if delimiter in line]
    shares = [line.count(delimiter + " ") / line.count(delimiter) for line in divided]
    return delimiter == " " or sum(shares) > 0.9 * len(shares)


def _regularity(dialect: Dialect, lines: list[str]) -> float:
    """Under whichever quoting suits it best."""
    text, shares = "".join(lines[:HEAD_ROWS]), [0.0]
    for quoting in [STANDARD, *[SPARK] * ('\\"' in text), *[SINGLE] * ("'" in text)]:
        head = lines if quoting == STANDARD else lines[:HEAD_ROWS]
        rows = [row for row, _ in leading_rows(replace(dialect, quoting=quoting), head) if row]
        if (width := usual_width(rows)) > 1:
            shares.append(sum(len(row) == width for row in rows) / len(rows))
    return max(shares)


def _with_quoting(plain: Dialect, source: TextSource, lines: list[str]) -> Dialect:
    """The quoting under which most of the text forms sound rows. The first odd quote can be anywhere."""
    if plain.delimiter in "'\\":
        return plain
    before = [b"\n", b"\r", plain.delimiter.encode() + b" " * plain.padded]
    escaped, single, double = _passages(
        source, [[b'\\"'], *([edge + mark for edge in before] for mark in (b"'", b'"'))]
    )
    if not escaped and not single:
        return plain
    head = lines[:HEAD_ROWS]
    sample = ["".join(head).encode(), *escaped, *single, *double]
    quotings = [STANDARD, *[SPARK] * bool(escaped)]
    singles, doubles = (_quoted_cells(plain, mark, sample[0]) for mark in (b"'", b'"'))
    is_habit = singles > max(2, doubles)
    # Cells may merely be in inverted commas, so single quotes win a tie only where a program has set them.
    is_systematic = is_habit and has_systematic_single_quotes(plain, *_header_and_body(plain, head))
    if single:
        quotings = [SINGLE, WEKA, *quotings] if is_systematic else [*quotings, SINGLE, WEKA]

    def soundness(dialect: Dialect) -> tuple[int, int]:
        rows = _sound_rows(dialect, head, sample)
        if "'" in dialect.quoting.marks and not is_habit:
            # Any two apostrophes in one column would pass for a cell that holds the lines between them.
            rows = [row for row in rows if len(row.splitlines()) == 1]
        return sum(len(row.translate(None, b"\r\n")) for row in rows), len(rows)

    best = max((replace(plain, quoting=quoting) for quoting in quotings), key=soundness)
    # A passage can start inside a cell of several lines, and so speak against a file that has no fault.
    return best if best == plain or is_systematic or not _is_faultless(plain, source, head) else plain


def _header_and_body(dialect: Dialect, head: list[str]) -> tuple[str, str]:
    """Titles count as part of the header."""
    rows = leading_rows(replace(dialect, quoting=SINGLE), head)
    width = usual_width([row for row, _ in rows])
    end = next((line for row, line in rows if len(row) == width), 0)
    return "".join(head[:end]), "".join(head[end:])


def _is_faultless(dialect: Dialect, source: TextSource, head: list[str]) -> bool:
    sound_rows, pending = re.compile(rb"(?:(?:%b)?(?:[\r\n]|\Z))*+" % _row_pattern(dialect, head)), b""
    for piece, _ in source.pieces():
        pending += piece
        end = dialect.end_of_rows(pending)
        if not sound_rows.fullmatch(pending, 0, end) or len(pending) - end > limits.MAX_ROW_BYTES:
            return False
        pending = pending[end:]
    return bool(sound_rows.fullmatch(pending))


def _passages(source: TextSource, kinds: list[list[bytes]]) -> list[list[bytes]]:
    """For each kind of sign, the first few runs of lines that start with a line that has one."""
    found: list[list[bytes]] = [[] for _ in kinds]
    for piece, _ in source.whole_lines():
        for signs, passages in zip(kinds, found, strict=True):
            # The search for one byte is by far the faster.
            if len(passages) < _PASSAGES and signs[0][-1:] in piece:
                passages += islice(_runs_with(signs, b"\n" + piece), _PASSAGES - len(passages))
    return found


def _runs_with(signs: list[bytes], text: bytes) -> Iterator[bytes]:
    end = 0
    while places := [at + 1 for sign in signs if (at := text.find(sign, end)) >= 0]:
        start = max(text.rfind(ending, 0, min(places)) for ending in (b"\n", b"\r")) + 1
        line_end = _LINE_END.search(text, min(min(places) + _PASSAGE_BYTES, len(text)))
        end = line_end.start() if line_end else len(text)
        yield text[start:end]


def _quoted_cells(dialect: Dialect, mark: bytes, text: bytes) -> int:
    """Those on one line that are not empty."""
    cell = rb"%b(?![%b])[^%b\r\n]++%b" % (mark, dialect.edges, mark, mark)
    return len(re.findall(rb"(?<![^%b ])%b(?![^%b])" % (dialect.edges, cell, dialect.edges), text))


def _sound_rows(dialect: Dialect, head: list[str], sample: list[bytes]) -> list[bytes]:
    sound_row = re.compile(rb"(?<![^\r\n])%b(?![^\r\n])" % _row_pattern(dialect, head))
    return [found[0] for text in sample for found in sound_row.finditer(text)]


def _row_pattern(dialect: Dialect, head: list[str]) -> bytes:
    """A row that has the usual width and no stray quote."""
    width = usual_width([row for row, _ in leading_rows(dialect, head)])
    edges, quoting = dialect.edges, dialect.quoting
    letters = rb'\\"|[^"%b]' % edges if quoting.backslash else rb'[^"%b]++' % edges
    bare = rb"(?![%b])(?:%b)*+" % (quoting.marks.encode(), letters)
    cell = rb"%b(?>%b|%b)" % (b" *+" * dialect.padded, quoting.cell, bare)
    return rb"%b(?:%b%b){%d}" % (cell, re.escape(dialect.delimiter.encode()), cell, width - 1)
