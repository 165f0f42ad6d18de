"""Excel workbooks, read as the text of their cells."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, BinaryIO

from red_core._utils.wording import listed, quoted
from red_core.data._files import limits
from red_core.data._files.header import HEAD_ROWS, find_header
from red_core.data._files.rows import ParsedRows, drop_filler, from_lists
from red_core.data._files.source import File, FileOptions, name_of, open_raw
from red_core.data.notices import Notice
from red_core.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# Cells and rows that have a format but no content. They take no memory, wherever they are.
_EMPTY = [re.compile(rb"<((?:\w+:)?%b)\s[^<>]*+(?:(?<=/)>|>\s*</\1>)" % tag) for tag in (b"c", b"row")]
_PIECE_BYTES = 1 << 22


class Workbook:
    """One sheet: the one that is asked for, or else the largest that is not hidden."""

    def __init__(self, file: File, options: FileOptions) -> None:
        self.name = name_of(file)
        with open_raw(file) as raw, _damage_reported(self.name):
            _check_size(raw, self.name)
            raw.seek(0)
            rows, self.notices = self._read_sheet(raw, options.sheet)
        header = find_header(rows[:HEAD_ROWS], self.name)
        self.names = header.names
        self.notices += header.notices
        self._rows = drop_filler(from_lists(rows[header.body :], self.names))

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        cells = self._rows.cells
        step = max(1, size * len(cells) // max(1, cells.nbytes))
        for start in range(0, len(cells), step):
            stop = min(start + step, len(cells))
            # A copy, since a slice would take the whole sheet along to a worker.
            block = cells.take(list(range(start, stop)))
            yield ParsedRows(block, 0 if start else self._rows.skipped), stop / len(cells)

    def _read_sheet(self, raw: BinaryIO, wanted: str | None) -> tuple[list[list[str]], tuple[Notice, ...]]:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        book = CalamineWorkbook.from_filelike(raw)
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{self.name} has no sheet {quoted(wanted)}. It has {listed(book.sheet_names)}.")
        tables = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        hidden = [about.name for about in tables if about.visible != SheetVisibleEnum.Visible and not wanted]
        titles = [wanted] if wanted else [about.name for about in tables if about.name not in hidden]
        sheets = [book.get_sheet_by_name(title) for title in titles]
        if hidden and not any(sheet.height for sheet in sheets):
            raise InputError(
                f"Only hidden sheets of {self.name} can hold data: {listed(hidden)}. Set the sheet."
            )
        sheet = max(sheets, key=lambda sheet: sheet.height * sheet.width)
        others = [other.name for other in sheets if other is not sheet and other.height]
        remedy, notices = "Set the sheet to read another.", []
        if others:
            finding = (
                f"Read the largest sheet of {self.name}, {quoted(sheet.name)}, and not {listed(others)}."
            )
            notices.append(Notice("sheet", finding, remedy=remedy))
        if hidden:
            notices.append(
                Notice(
                    "hidden_sheets",
                    f"Skipped what is hidden in {self.name}: {listed(hidden)}.",
                    remedy=remedy,
                )
            )
        rows = [[_cell_text(cell) for cell in row] for row in sheet.to_python()]
        _fill_merged(rows, sheet)
        return rows, tuple(notices)


def _fill_merged(rows: list[list[str]], sheet: "CalamineSheet") -> None:
    """A cell that is merged down over several rows belongs to each. One merged across is a title."""
    first_row, first_column = sheet.start or (0, 0)
    room = sheet.height * sheet.width
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        top, bottom, column = top - first_row, bottom - first_row, left - first_column
        if 0 <= top < len(rows) and 0 <= column < len(rows[top]):
            for row in rows[top + 1 : max(top, bottom) + 1]:
                row[column], room = rows[top][column], room - 1
        if room < 0:
            raise ValueError("merged cells overlap")


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in calamine is no Exception
        raise InputError(f"{name} is a truncated or damaged workbook. Save or copy it again.") from None


def _check_size(raw: BinaryIO, name: str) -> None:
    with zipfile.ZipFile(raw) as archive:
        limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))
        cells = 0
        for member in archive.namelist():
            if member.endswith(".xml"):
                with archive.open(member) as part:
                    cells += _spanned_cells(iter(lambda: part.read(_PIECE_BYTES), b""))
    if cells > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"The sheets of {name} span {cells:,} cells, and the limit is {limits.MAX_SHEET_CELLS:,}. "
            "Delete stray cells far from the table, or save it as CSV."
        )


def _spanned_cells(pieces: Iterator[bytes]) -> int:
    """The rectangle up to the farthest filled cell. All of it takes memory, however few cells are filled."""
    rows, columns = 0, 0
    for text in _whole_rows(pieces):
        for empty in _EMPTY:
            text = empty.sub(b"", text)
        for letters in set(re.findall(rb' r="([A-Z]{1,4})\d', text)):
            columns = max(columns, sum((code - 64) * 26**at for at, code in enumerate(reversed(letters))))
        rows = max(rows, *map(int, set(re.findall(rb' r="[A-Z]*(\d{1,10})"', text))), 0)
    return rows * columns


def _whole_rows(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Cut before the start of a row where there is one, since half of an empty cell looks filled."""
    rest = b""
    for piece in pieces:
        text = rest + piece
        end = max(text.rfind(b"<row "), text.rfind(b"<x:row "))
        yield text if end <= 0 and len(text) > _PIECE_BYTES else text[: max(0, end)]
        rest = text[-64:] if end <= 0 and len(text) > _PIECE_BYTES else text[max(0, end) :]
    yield rest
