"""One column, and each way of reading it. A reading is computed once, when it is first asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data._cells import dates
from red_core.data._cells.values import (
    canonical,
    decimal_votes,
    is_gap,
    parse_numbers,
    plain_numbers,
    without_blanks,
)

CellKind = Literal["number", "category", "boolean", "date"]
BOOLEAN_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "1": 1.0, "0": 0.0}

_GLANCE_ROWS = 500


@dataclass(frozen=True)
class Style:
    """How a column writes its numbers and dates."""

    decimal: str = "."
    day_first: bool = False


@dataclass(frozen=True, eq=False)
class Levels:
    """A column as classes: row i holds `names[codes[i]]`. The names are canonical, and a blank is ""."""

    codes: Ints
    names: tuple[str, ...]

    @cached_property
    def counts(self) -> dict[str, int]:
        """The names that occur, blanks aside."""
        tally = np.bincount(self.codes, minlength=len(self.names)).tolist()
        return {name: count for name, count in zip(self.names, tally, strict=True) if count and name}

    @cached_property
    def present(self) -> list[str]:
        """The names that occur and are no word for a gap."""
        return [name for name in self.counts if not is_gap(name)]

    def take(self, rows: Ints | Bools) -> "Levels":
        return Levels(self.codes[rows], self.names)

    def renamed(self, aliases: dict[str, str]) -> "Levels":
        """Values that get the same name become one."""
        spelled = [aliases.get(name, name) for name in self.names]
        position = {name: at for at, name in enumerate(dict.fromkeys(spelled))}
        return Levels(np.array([position[name] for name in spelled])[self.codes], tuple(position))

    def lookup(self, index_of: dict[str, int], default: int = -1) -> Ints:
        return np.array([index_of.get(name, default) for name in self.names], dtype=np.intp)[self.codes]

    def text(self) -> pd.Series:
        """With NaN for blanks."""
        return pd.Series(pd.array([name or None for name in self.names], dtype="str").take(self.codes))


def sample_rows(rows: Ints, most: int) -> Ints:
    """All of `rows` if they are few, and otherwise the same random subset on every call."""
    return rows if len(rows) <= most else np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


class Column:
    """`fallback` settles whatever the cells leave open about their style."""

    def __init__(self, name: str, cells: pd.Series, fallback: Style) -> None:
        self.name, self.cells, self.fallback = name, cells, fallback
        self.is_text = isinstance(cells.dtype, pd.StringDtype)
        self._is_moment = cells.dtype.kind == "M"

    @cached_property
    def text(self) -> pa.ChunkedArray:
        array = pa.array(self.cells if self.is_text else self.cells.astype("str"), pa.large_string())
        return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])

    @cached_property
    def glance(self) -> pa.ChunkedArray:
        """A few hundred cells that are not blank, from all over the column."""
        filled = without_blanks(self.text).drop_null()
        step = max(1, len(filled) // _GLANCE_ROWS) | 1
        return pc.utf8_trim_whitespace(filled[::step] if step > 1 else filled)

    @cached_property
    def words(self) -> list[str]:
        """The cells of `glance` that are no gaps."""
        return [cell for cell in self.glance.to_pylist() if not is_gap(cell)]

    @cached_property
    def _plain_numbers(self) -> Floats | None:
        """Most columns hold nothing else, and then there is nothing to detect."""
        return plain_numbers(self.text) if self.fallback.decimal == "." else None

    @cached_property
    def decimal(self) -> str:
        if not self.is_text or self._plain_numbers is not None:
            return "."
        other = "," if self.fallback.decimal == "." else "."
        is_contested = pc.any(pc.match_substring(self.glance, other)).as_py()
        return (is_contested and shown_decimal(self.glance)) or self.fallback.decimal

    @cached_property
    def day_first(self) -> bool:
        shown = dates.shows_day_first(self.distinct_cells) if self.is_text else None
        return self.fallback.day_first if shown is None else shown

    @cached_property
    def distinct_cells(self) -> list[str]:
        return pc.utf8_trim_whitespace(pc.unique(self.text).drop_null()[:20_000]).to_pylist()

    def fix_style(self, style: Style) -> None:
        """Read by `style` whatever the cells show, so that all parts of one file are read alike."""
        self.decimal, self.day_first = style.decimal if self.is_text else ".", style.day_first

    @cached_property
    def kind(self) -> CellKind:
        if not self.is_text:
            return "date" if self._is_moment else "boolean" if self.cells.dtype.kind == "b" else "number"
        if self._plain_numbers is not None:
            return "number"
        numbers, unreadable = parse_numbers(self.glance, self.decimal)
        strays, readable = int(unreadable.sum()), int((~np.isnan(numbers)).sum())
        if not strays:
            return "number"
        spellings = {word.casefold() for word in self.words}
        if spellings <= {"true", "false"}:
            return "boolean"
        # A few strays among many numbers are slips, but '3+' among 0, 1 and 2 is a category.
        if strays <= max(1, readable // 10) < readable and len(spellings) > min(12, readable // 2):
            return "number"
        return "date" if dates.look_like_dates(self.words) else "category"

    @cached_property
    def parsed(self) -> tuple[Floats, Bools]:
        """Each cell's number or NaN, and which cells are neither a number nor a gap."""
        if not (self.is_text or self._is_moment):
            numbers = self.cells.to_numpy(dtype=float, na_value=np.nan)
        elif self.decimal == "." and self._plain_numbers is not None:
            numbers = self._plain_numbers
        else:
            return parse_numbers(self.text, self.decimal)
        return numbers, np.zeros(len(numbers), dtype=bool)

    @property
    def numbers(self) -> Floats:
        return self.parsed[0]

    @cached_property
    def is_whole(self) -> bool:
        """Whether no cell is a number with a fraction."""
        return self.kind != "number" or not (np.floor(self.numbers) < self.numbers).any()

    @cached_property
    def days(self) -> Floats:
        if self._is_moment:
            return dates.to_days(self.cells)
        return dates.parse_dates(self.cells.astype("str"), self.day_first)

    @cached_property
    def levels(self) -> Levels:
        codes, cells = pd.factorize(self.cells)
        spellings = [canonical(str(cell)) for cell in cells.tolist()] + [""]  # a gap has code -1
        index_of = {name: index for index, name in enumerate(sorted(set(spellings)))}
        return Levels(
            np.array([index_of[name] for name in spellings], dtype=np.int32)[codes], tuple(index_of)
        )

    @cached_property
    def distinct(self) -> int:
        return pc.count_distinct(self.text).as_py() if self.is_text else int(self.cells.nunique())

    @cached_property
    def keys(self) -> pd.Series:
        """The cells as ids: 007 stays, but 7.0, which a gap makes of 7 in pandas, is 7 again."""
        text = self.cells.astype("str").str.strip()
        if text.str.endswith(".0").any():
            text = text.str.replace(r"^(\d+)\.0$", r"\1", regex=True)
        return text.where(text != "")


class StackedColumn(Column):
    """One column of several files. Each part keeps its own way of writing numbers and dates."""

    def __init__(self, name: str, cells: pd.Series, parts: Sequence[Column]) -> None:
        super().__init__(name, cells, Style())
        self._parts = parts

    @cached_property
    def parsed(self) -> tuple[Floats, Bools]:
        numbers, unreadable = zip(*(part.parsed for part in self._parts), strict=True)
        return np.concatenate(numbers), np.concatenate(unreadable)

    @cached_property
    def days(self) -> Floats:
        return np.concatenate([part.days for part in self._parts])


def shown_decimal(text: pa.ChunkedArray) -> str | None:
    votes = decimal_votes(text)
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
