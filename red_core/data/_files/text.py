"""A text file as UTF-8, in pieces or in lines. Every text format is read through this."""

import io
from collections.abc import Iterator
from functools import cached_property

from red_core.data._files import limits
from red_core.data._files.encoding import MOSTLY_UTF8, detect_encoding, utf8_pieces
from red_core.data._files.source import File, name_of, open_unpacked, size_of
from red_core.data.notices import Notice

PIECE_BYTES = 1 << 20


class TextSource:
    """With `bounded`, a file over the size limit is refused."""

    def __init__(self, file: File, encoding: str | None, bounded: bool) -> None:
        self._file, self.bounded, self.name = file, bounded, name_of(file)
        self._encoding = encoding or detect_encoding(file, bounded)
        is_guessed = not encoding and not self._encoding.startswith("utf")
        self.notices = (_encoding_notice(self.name, self._encoding),) if is_guessed else ()

    def pieces(self, size: int = PIECE_BYTES) -> Iterator[tuple[bytes, float]]:
        """Each ends between two characters, and comes with the share of the file that has been read."""
        total, raw_size = 0, size_of(self._file)
        with open_unpacked(self._file) as (stream, raw):
            for piece in utf8_pieces(stream, self._encoding, self.name, size):
                total += len(piece)
                if self.bounded:
                    limits.check_bytes(self.name, total)
                yield piece, raw.tell() / raw_size

    def whole_lines(self) -> Iterator[tuple[bytes, float]]:
        """Pieces that end where a line does."""
        pending = b""
        for piece, share in self.pieces():
            pending += piece
            # The line feed of a last carriage return may be yet to come.
            end = max(pending.rfind(b"\n"), pending.rfind(b"\r", 0, -1)) + 1
            if end:
                yield pending[:end], share
            pending = pending[end:]
            limits.check_row(f"A line of {self.name}", len(pending))
        yield pending, 1.0

    def lines(self) -> Iterator[tuple[int, str, float]]:
        """Each line's number, its text without the spaces around it, and the share that has been read."""
        number = 0
        for piece, share in self.whole_lines():
            for line in piece.splitlines():
                number += 1
                yield number, line.strip().decode(), share

    @cached_property
    def start(self) -> str:
        """Enough to tell the format by."""
        return next((piece.decode() for piece, _ in self.pieces() if piece.strip()), "")

    def head_lines(self) -> list[str]:
        """About a megabyte, and more where lines are long. They keep their endings."""
        head = b""
        for piece, _ in self.whole_lines():
            head += piece
            breaks = max(head.count(b"\n"), head.count(b"\r"))
            if len(head) > limits.MAX_ROW_BYTES or (len(head) > PIECE_BYTES // 2 and breaks > 20):
                break
        return list(io.StringIO(head.decode(), newline=""))


def _encoding_notice(name: str, encoding: str) -> Notice:
    return Notice(
        "encoding",
        f"{name} was read as {encoding}."
        if encoding == MOSTLY_UTF8
        else f"{name} is not UTF-8. It was read as {encoding}.",
        remedy="If letters look wrong, save it as UTF-8 or set its encoding.",
    )
