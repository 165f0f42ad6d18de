"""What the text of a cell stands for: a gap, a number or a class."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.arrays import Bools, Floats

_BLANK, _NULL = pa.scalar("", pa.large_string()), pa.scalar(None, pa.large_string())
_GAPS = frozenset(
    {"", "na", "n/a", "nan", "-nan", "null", "none", "<na>", "nat", "?", "-", "--", ".", "\\n"}
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
_WRAPPED = re.compile(
    r"(?:tensor|array|np\.\w+)?[(\[]+\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*[)\]]*(?:, \w+=.*)?[)\]]"
)
_WHOLE = re.compile(r"[-+]?\d{1,18}(\.0*|,00?)|[-+]?\d(\.\d+)?[eE][-+]\d\d?|\+\d{1,3}", re.ASCII)
_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|JPY|CNY)\b")
_PLAIN = {mark: rf"^[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?$" for mark in ".,"}
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’]\d{{2,3}})*[{other} '’]\d{{3}}(?:[{mark}]\d*)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}
# A mark is the decimal one unless exactly three digits follow it and one to three precede it.
_SHOWS_DECIMAL = {
    mark: rf"^[^a-zA-Z\d.,]*((0|\d{{4,}}|[1-9]\d{{0,2}}([{other} '\x{{a0}}\x{{202f}}]\d{{3}})+)?[{mark}]\d+"
    rf"|\d+[{mark}](\d\d?|\d{{4,}}|\d+[eE][-+]?\d+))([eE][-+]?\d+)?[^a-zA-Z\d.,]*$"
    for mark, other in (".,", ",.")
}


def is_gap(text: str) -> bool:
    """Weka writes a missing class as '1:?'."""
    return text.casefold() in _GAPS or (text.endswith(":?") and text[:-2].isdigit())


@lru_cache(maxsize=1 << 14)
def canonical(text: str) -> str:
    """One spelling for a class or a category: ' 1 ' and '1.0' are '1', and 'TRUE' is 'True'."""
    text = " ".join(unicodedata.normalize("NFKC", text).replace("\0", "").split())
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[1]
    if _WHOLE.fullmatch(text):
        number = float(text.replace(",", "."))
        if number.is_integer() and abs(number) < 2**53:
            return str(int(number))
    return text.capitalize() if text.casefold() in ("true", "false") else text


def decimal_votes(text: pa.ChunkedArray) -> dict[str, int]:
    """How many cells prove each decimal mark."""
    return {
        mark: pc.sum(pc.match_substring_regex(text, pattern)).as_py() or 0
        if pc.any(pc.match_substring(text, mark)).as_py()
        else 0
        for mark, pattern in _SHOWS_DECIMAL.items()
    }


def without_blanks(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """With a null for each empty cell."""
    return pc.if_else(pc.equal(text, _BLANK), _NULL, text)


def plain_numbers(text: pa.ChunkedArray) -> Floats | None:
    """The numbers, if each cell is empty or a number as programs write it."""
    for prepare in (lambda cells: cells, without_blanks):
        with suppress(pa.ArrowInvalid):
            prepare(text[:50]).cast(pa.float64())  # a failing cast is slow, so fail on a few
            return prepare(text).cast(pa.float64()).to_numpy()
    return None


def parse_numbers(text: pa.ChunkedArray, decimal: str) -> tuple[Floats, Bools]:
    """Each cell's number or NaN, and which cells are neither a number nor a gap."""
    unreadable = np.zeros(len(text), dtype=bool)
    text = pc.utf8_trim_whitespace(text.fill_null(""))
    plain = pc.match_substring_regex(text, _PLAIN[decimal])
    numbers = (
        pc.replace_substring(pc.if_else(plain, text, None), ",", ".").cast(pa.float64()).to_numpy().copy()
    )
    others = text.filter(pc.invert(plain)).combine_chunks().dictionary_encode()
    parsed = [_parse_number(cell, decimal) for cell in others.dictionary.to_pylist()]
    positions, codes = np.flatnonzero(~plain.to_numpy()), others.indices.to_numpy()
    numbers[positions] = np.array(parsed, dtype=float)[codes]
    unreadable[positions] = np.array([number is None for number in parsed], dtype=bool)[codes]
    return numbers, unreadable


def _parse_number(cell: str, decimal: str) -> float | None:
    """A number as spreadsheets, accountants and Python print it. None where it is not one."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").strip("\0 ")
    if is_gap(text):
        return np.nan
    if re.fullmatch(r"[-+]?inf(inity)?", text, re.IGNORECASE | re.ASCII):
        return float(text)
    text = _CURRENCY.sub("", text).strip().removeprefix("*")  # Weka stars the predicted class
    scale = 1
    if text.startswith("(") and text.endswith(")"):
        text, scale = text[1:-1].strip(), -1
    elif text.endswith("-"):
        text, scale = text[:-1], -1
    elif wrapped := _WRAPPED.fullmatch(text):
        text, decimal = wrapped[1], "."
    if text.endswith("%"):
        text, scale = text[:-1].strip(), scale * 100
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-\d{decimal}]", "", text)
    return float(text.replace(",", ".")) / scale if re.match(_PLAIN[decimal], text, re.ASCII) else None
