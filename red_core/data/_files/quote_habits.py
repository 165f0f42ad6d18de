"""Whether quotes and backslashes are the writer's marks or the cells' own, where both readings fit."""

import re

from red_core.data._files.dialect import Dialect
from red_core.data._files.text import TextSource

_NO_WORD = re.compile(
    rb"[^a-z\x80-\xff]*|[-+.,\d]+e[-+]?\d+|na|nan|null|none|true|false|-?inf", re.IGNORECASE
)
_NEEDS_QUOTES = re.compile(rb"""[\s,;|%'"{}]""")


def has_systematic_single_quotes(dialect: Dialect, header: str, body: str) -> bool:
    """A program quotes all text, or like Weka just the text with spaces and marks. People quote at will."""
    quoted, bare = _cells(dialect, body)
    if len(quoted) < 3:
        return False
    words = [cell for cell in bare if not _NO_WORD.fullmatch(cell)]
    if not words:  # '007' is how people guard a code from a spreadsheet, so it proves nothing
        return bool(_cells(dialect, header)[0]) or not all(map(_NO_WORD.fullmatch, quoted))
    return all(map(_NEEDS_QUOTES.search, quoted)) and not any(map(_NEEDS_QUOTES.search, words))


def escapes_bare_cells(dialect: Dialect, source: TextSource) -> bool:
    """Python doubles every backslash. Spark leaves those outside quotes, so a single one gives it away."""
    is_doubled = False
    for piece, _ in source.whole_lines():
        if b"\\" in re.sub(rb'\\[\\"]', b"", piece):
            return False
        if not is_doubled and b"\\\\" in piece:
            is_doubled = b"\\\\" in re.sub(
                rb"(?<![^%b])(?:%b)" % (dialect.edges, dialect.quoting.cell), b"", piece
            )
    return is_doubled


def _cells(dialect: Dialect, text: str) -> tuple[list[bytes], list[bytes]]:
    """What is in single quotes, and what is not. Neither has empty cells."""
    edges = dialect.edges
    cell = rb"(?<![^%b]) *+(?:'((?:\\.|[^']|'')*+)'(?![^%b])|([^%b]++))" % (edges, edges, edges)
    found = re.findall(cell, text.encode())
    return [quoted for quoted, _ in found if quoted], [bare.strip() for _, bare in found if bare]
