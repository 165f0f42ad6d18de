"""Find a text file's encoding, once for the whole file, and hand its bytes on as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from red_core.data._files import limits
from red_core.data._files.source import EXPORT_AS, File, name_of, open_unpacked
from red_core.errors import InputError

_PIECE = 1 << 20
_EVIDENCE_BYTES = 1 << 16
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
# In order of preference where the text fits several equally well.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030", "cp950"]
_CODE_PAGES += ["cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "mac_roman"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
_NON_ASCII_CELL = re.compile(rb"[^,;\t\r\n\x80-\xff]{0,40}[\x80-\xff][^,;\t\r\n]*")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_STRAY = re.compile("[\udc80-\udcff]")

MOSTLY_UTF8 = "UTF-8 with stray cp1252 bytes"


def detect_encoding(file: File, bounded: bool) -> str:
    """A codec's name, or MOSTLY_UTF8. With `bounded`, a file over the size limit is refused."""
    with open_unpacked(file) as (stream, _):
        start = stream.read(4096)
        if wide := _wide_encoding(start):
            return wide
        if len(_CONTROL.findall(start)) > max(2, len(start) // 20):
            raise InputError(f"{name_of(file)} is a binary file, not a table. {EXPORT_AS}")
        stream.seek(0)
        evidence = _first_invalid_piece(stream, name_of(file), bounded)
    if not evidence:
        return "utf-8"
    text = evidence.decode("utf-8", "surrogateescape")
    stray = len(_STRAY.findall(text))
    well_formed = len(text) - len(text.encode("ascii", "ignore")) - stray
    return (
        MOSTLY_UTF8 if well_formed >= 2 * stray or start.startswith(codecs.BOM_UTF8) else _code_page(evidence)
    )


def utf8_pieces(stream: BinaryIO, encoding: str, name: str, size: int) -> Iterator[bytes]:
    """The stream in pieces of about `size` bytes, without a byte-order mark."""
    lenient = encoding == MOSTLY_UTF8
    try:
        "".encode("utf-8" if lenient else encoding)
        make_decoder = codecs.getincrementaldecoder("utf-8" if lenient else encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding. Use a name such as utf-8 or cp1252.") from None
    decoder = make_decoder("surrogateescape" if lenient else "strict")
    started = False
    try:
        while piece := stream.read(size):
            text = decoder.decode(piece)
            if text and not started:
                text, started = text.lstrip("\ufeff"), True
            yield (text.translate(_STRAY_BYTES) if lenient else text).encode()
        yield decoder.decode(b"", final=True).translate(_STRAY_BYTES).encode()
    except UnicodeError:
        raise InputError(
            f"{name} is truncated, or is not {encoding} text. Save it as UTF-8, or set its encoding."
        ) from None


def _wide_encoding(start: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if start.startswith(marks):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_invalid_piece(stream: BinaryIO, name: str, bounded: bool) -> bytes:
    decoder = codecs.getincrementaldecoder("utf-8")()
    last = b""
    try:
        while piece := stream.read(_PIECE):
            decoder.decode(last := piece)
            if bounded:
                limits.check_bytes(name, stream.tell())
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return last + stream.readline(_PIECE)
    return b""


def _code_page(piece: bytes) -> str:
    from charset_normalizer import from_bytes

    # The numbers around the few words would drown the evidence.
    lines = b"\n".join(line for line in piece.splitlines() if not line.isascii())[:_EVIDENCE_BYTES]
    words = b" ".join(dict.fromkeys(_NON_ASCII_CELL.findall(lines.rpartition(b"\n")[0] or lines)))
    runs = re.findall(rb"[\x80-\xff]+", words)
    # Latin alphabets put an accent here and there among ASCII letters, whereas other scripts fill words.
    latin = sum(map(len, runs)) < 1.5 * len(runs)
    if latin and not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9\xbe\xbf\x9f][a-z]", words):
        return "cp1252"
    matches = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=0.5, enable_fallback=False)
    ranked = [
        (round(match.chaos, 1), -round(match.coherence, 1), _CODE_PAGES.index(page), page)
        for match in matches
        for page in match.could_be_from_charset
        if page in _CODE_PAGES
    ]
    return min(ranked)[-1] if ranked else "latin-1"
