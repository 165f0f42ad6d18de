"""Find the header among a table's first rows, and give each column a name of its own."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from red_core._utils.wording import counted, listed, quoted
from red_core.data._cells.values import is_gap
from red_core.data._files import limits
from red_core.data.notices import Notice
from red_core.errors import InputError

Row = Sequence[str]

HEAD_ROWS = 200
_NUMERIC = re.compile(r"[-+*(\[$€£−]*[.,]?\d[\d.,\s']*([eE][-+]?\d+)?[%)\]]?")
_WHOLE = re.compile(r"-?\d+(\.0)?( ?%)?")


@dataclass(frozen=True)
class Header:
    """`body` is the index of the first data row."""

    names: tuple[str, ...]
    body: int
    notices: tuple[Notice, ...]


def find_header(head: Sequence[Row], name: str) -> Header:
    rows = {index: [cell.strip() for cell in row] for index, row in enumerate(head) if "".join(row).strip()}
    if not rows:
        raise InputError(f"{name} is empty. Export it again.")
    width = usual_width(list(rows.values()))
    limits.check_shape(name, 0, width)
    body = _first_data_row(rows, width)
    above = [index for index in rows if index < body]
    wide = [
        index for index in above if _filled(rows[index]) >= min(2, width) or len(rows[index]) == width == 2
    ]
    if not wide:
        names, numbered = numbered_names(width, name)
        return Header(names, body, (*numbered, *_skipped_notice([rows[index] for index in above], name)))
    # Titles and units repeat themselves or leave blanks. Export details end in a blank line.
    chosen = max(wide, key=lambda at: (len(set(rows[at]) - {""}), at + 1 in rows, -at))
    cells = _fit_width(rows[chosen], [row for index, row in rows.items() if index >= body], width)
    names, renamed = distinct_names(cells)
    return Header(names, body, (*renamed, *_skipped_notice([rows[at] for at in above if at != chosen], name)))


def numbered_names(width: int, name: str) -> tuple[tuple[str, ...], tuple[Notice, ...]]:
    finding = f"{name} has no header row, so its columns are numbered."
    notice = Notice("no_header", finding, remedy="Add column names if a role is wrong.", level="warning")
    return tuple(f"column {number + 1}" for number in range(width)), (notice,)


def usual_width(rows: Sequence[Row]) -> int:
    """The most common number of cells. Lines of one cell count only when there are no others."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def distinct_names(cells: Sequence[str]) -> tuple[tuple[str, ...], tuple[Notice, ...]]:
    """Blank and repeated names are filled in as pandas does it: 'Unnamed: 0', 'age.1'."""
    written = [unicodedata.normalize("NFC", cell).strip() for cell in cells]
    taken, repeated = set(written), []
    names: dict[str, None] = {}
    copies: Counter[str] = Counter()
    for position, cell in enumerate(written):
        name = stem = cell or f"Unnamed: {position}"
        while name in names or (name != cell and name in taken):
            copies[stem] += 1
            name = f"{stem}.{copies[stem]}"
        if cell and name != cell:
            repeated.append(name)
        names[name] = None
    notice = Notice("repeated_names", f"Some column names repeat. The repeats are called {listed(repeated)}.")
    return tuple(names), (notice,) if repeated else ()


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _first_data_row(rows: dict[int, list[str]], width: int) -> int:
    full = [row for row in rows.values() if len(row) == width]
    sample = full[len(full) // 2 :][-20:]
    numeric = [at for at in range(width) if _mostly_numbers([row[at] for row in sample])]
    usual_fill = sorted(map(_filled, sample))[len(sample) // 2]
    header = None
    for index, row in rows.items():
        is_wide = len(row) >= width - 1 and (_filled(row) > usual_fill / 2 or _heads_a_series(row))
        if header is not None:
            if index > header + 3 or not _annotates(row, numeric, sample):
                return index
        elif (is_wide and not _is_preamble(row, index, rows, width)) or _spreads(row):
            if len(row) == width and (_holds_data(row, numeric) or _is_a_listed_class(row, full)):
                return index
            header = index
    return max(rows) + 1 if header is not None else min(rows)


def _is_preamble(row: Row, index: int, rows: dict[int, list[str]], width: int) -> bool:
    """Export details can be as wide as a narrow table. A blank line and then a row of names follow them."""
    if len(row) == 1 < width or (row[0].startswith("#") and len(row) != width):
        return True
    after_blank = next((at for at in rows if index < at < index + 10 and at - 1 not in rows), None)
    if after_blank is None or len(rows[after_blank]) != width:
        return False
    return not any(_NUMERIC.fullmatch(cell) or is_gap(cell) for cell in rows[after_blank]) and any(
        map(_NUMERIC.fullmatch, rows.get(after_blank + 1, ()))
    )


def _mostly_numbers(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_gap(cell)]
    return 2 * sum(bool(_NUMERIC.fullmatch(cell)) for cell in present) > len(present)


def _heads_a_series(row: Row) -> bool:
    """pandas writes no name over the index, which leaves half of this header blank."""
    return len(row) == 2 and not row[0]


def _is_a_listed_class(row: Row, rows: Sequence[Row]) -> bool:
    """A bare list of labels has no header, and its first line comes again and again."""
    return len(row) == 1 and (rows.count(row) > 3 or all(_WHOLE.fullmatch(other[0]) for other in rows))


def _holds_data(row: Row, numeric: Sequence[int]) -> bool:
    """Class names can be numbers, as in 'label,1,2,3', but they are whole and distinct."""
    cells = [row[at] for at in numeric if not is_gap(row[at])]
    if not cells or not all(map(_NUMERIC.fullmatch, cells)):
        return False
    return not (all(map(_WHOLE.fullmatch, cells)) and len(set(cells)) == len(cells))


def _annotates(row: Row, numeric: Sequence[int], sample: Sequence[Row]) -> bool:
    """Whether a row below the first row of names gives more names, units or types instead of data."""
    if any(map(_NUMERIC.fullmatch, row)):
        return False
    if set(row) <= {"", "class", "meta", "ignore", "weight"} or not "".join(row).strip("-:= "):
        return True
    # A data row with a broken number still has a class or a category that other rows have.
    if any(
        cell and cell == other
        for later in sample
        if later is not row
        for cell, other in zip(row, later, strict=False)
    ):
        return False
    words = [row[at] for at in numeric if at < len(row) and not is_gap(row[at])]
    return bool(words) and not any(
        re.search(r"\d[.,]\d|^[-+]?inf(inity)?$", word.casefold()) for word in words
    )


def _spreads(row: Row) -> bool:
    """Weka writes one name, 'distribution', over a column for each class."""
    named = [cell.casefold() for cell in row if cell]
    return len(named) > 2 and named[-1] == "distribution" and "predicted" in named


def _fit_width(cells: list[str], body: Sequence[Row], width: int) -> list[str]:
    if _spreads(cells):
        start = max(at for at, cell in enumerate(cells) if cell)
        return cells[:start] + [f"{cells[start]}_{number + 1}" for number in range(width - start)]
    if len(cells) == width - 1:
        firsts = [row[0] for row in body]
        if not any(row[-1] for row in body if len(row) == width):
            return [*cells, ""]
        if len(set(firsts)) == len(firsts):  # R writes no name over its row names
            return ["", *cells]
    return cells[:width] if not any(cells[width:]) else cells


def _skipped_notice(rows: Sequence[Row], name: str) -> tuple[Notice, ...]:
    texts = [" ".join(filter(None, row)) for row in rows if not row[0].casefold().startswith("sep=")]
    if not texts:
        return ()
    finding = f"Skipped {counted(len(texts), 'line')} of titles or notes around the header of {name}"
    return (Notice("header_lines", f"{finding}, starting with {quoted(texts[0])}."),)
