"""CSV that a spreadsheet opens without running any of it as a formula."""

import codecs

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from red_core.data._cells.values import plain_numbers

_FORMULA = r"^([\t\r]|[\s\x{a0}\x{3000}]*[-=+@＝＋－＠])"
# Signed numbers in any locale, and the lone signs and infinities that stand in for numbers.
_HARMLESS = r"^ *[-+]([$€£]?[.,]?\d[\d.,' \x{a0}\x{202f}]*([eE][-+]?\d+)? ?[%€]?|(?i:inf|infinity|nan)|-*) *$"


def to_csv(frame: pd.DataFrame) -> bytes:
    """The frame, without its index, as comma-separated UTF-8.

    Text that a spreadsheet would run, in a cell or a header, gets a leading apostrophe. Numbers such as -5
    and all other text stay as they are.
    """
    return for_excel(csv_header(frame.columns) + csv_rows(frame))


def for_excel(data: bytes) -> bytes:
    """Excel takes a file for UTF-8 only if it starts with a mark."""
    return data if data.isascii() else codecs.BOM_UTF8 + data


def csv_header(names: pd.Index | list[str]) -> bytes:
    cells = _safe_cells(pd.Series([str(name) for name in names], dtype="str"))
    return ",".join(cells.to_pylist()).encode() + b"\n"


def csv_rows(frame: pd.DataFrame) -> bytes:
    """The lines below the header. Each depends on its own row alone, so a file can be written in parts."""
    if frame.empty:
        return b""
    columns = [_safe_cells(cells) for _, cells in frame.items()]
    lines = _joined(_joined(*columns, between=","), _text(""), between="\n")
    everything = pa.LargeListArray.from_arrays([0, len(lines)], lines)
    return pc.binary_join(everything, _text(""))[0].as_buffer().to_pybytes()


def _safe_cells(cells: pd.Series) -> pa.Array:
    if cells.dtype.kind in "iuf":
        return _array(cells).cast(pa.large_string()).fill_null("")
    if cells.dtype.kind == "M":
        cells = cells.map(lambda moment: str(moment).removesuffix(" 00:00:00"), na_action="ignore")
    text = _array(cells.astype("str")).cast(pa.large_string()).fill_null("")
    if plain_numbers(pa.chunked_array([text])) is not None:
        return text
    runs = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _HARMLESS))
    if pc.any(runs).as_py():
        text = pc.if_else(runs, _joined(_text("'"), text), text)
    # Semicolons and tabs are quoted too: where they are the local delimiter, they would start a new cell.
    needs_quotes = pc.match_substring_regex(text, r'[",;\t\r\n]')
    if pc.any(needs_quotes).as_py():
        in_quotes = _joined(_text('"'), pc.replace_substring(text, '"', '""'), _text('"'))
        text = pc.if_else(needs_quotes, in_quotes, text)
    return text


def _array(cells: pd.Series) -> pa.Array:
    array = pa.array(cells, from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _joined(*parts: pa.Array | pa.Scalar, between: str = "") -> pa.Array:
    return pc.binary_join_element_wise(*parts, _text(between))
