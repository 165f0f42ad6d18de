"""A parsed file. Parsing is the slow part, so keep a Table and read it again under other roles."""

import hashlib
import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from red_core._utils.arrays import Ints
from red_core._utils.wording import listed, quoted, row_of
from red_core.data._cells.column import Column, Style, shown_decimal
from red_core.data._files import limits
from red_core.data._files.arrays import ArrayFile
from red_core.data._files.header import distinct_names
from red_core.data._files.opening import OpenFile, no_rows_error, open_file, skipped_notices
from red_core.data._files.parquet_folder import ParquetFolder
from red_core.data._files.rows import as_text, to_frame
from red_core.data._files.source import File, FileOptions, Upload, digest_of, is_folder, size_of
from red_core.data.notices import Notice
from red_core.data.roles import Roles
from red_core.errors import InputError

_BLOCK_BYTES = 32 << 20
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells from CSV, Weka's files or a workbook are text, as written. Other sources keep their types.

    Attributes:
        decimal, day_first: As in `Roles`.
        first_row: How many rows of the file come before these, for messages.
        array_shape: That of the array, if the source was just one NumPy array without named fields.
    """

    frame: pd.DataFrame
    name: str
    digest: str = ""
    notices: tuple[Notice, ...] = ()
    decimal: str | None = None
    day_first: bool | None = None
    first_row: int = 0
    array_shape: tuple[int, ...] | None = None
    _columns: dict[str, Column] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = self._make_column(name)
        return self._columns[name]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.frame.columns)

    @cached_property
    def style(self) -> Style:
        """What most columns show, for the columns that show nothing themselves."""
        decimal = self.decimal or self.shows_decimal or "."
        return Style(decimal, decimal == "," if self.day_first is None else self.day_first)

    @cached_property
    def shows_decimal(self) -> str | None:
        columns = [
            Column(name, self.frame[name], Style()) for name in self.names[:50] + self.names[50:][-50:]
        ]
        shown = Counter(shown_decimal(column.glance) for column in columns if column.is_text)
        return "," if shown[","] > shown["."] else "." if shown["."] else None

    def take(self, rows: Ints) -> "Table":
        frame = self.frame.take(rows).reset_index(drop=True)
        return Table(frame, self.name, decimal=self.style.decimal, day_first=self.style.day_first)

    def styled(self, roles: Roles) -> "Table":
        if (roles.decimal, roles.day_first) == (self.decimal, self.day_first):
            return self
        return replace(self, decimal=roles.decimal, day_first=roles.day_first)

    def find(self, name: str) -> str | None:
        """The column of that name, or the only one that differs from it in case and spacing alone."""
        if name in self.frame.columns:
            return name
        alike = self._by_plain_name.get(_plain(name), [])
        return alike[0] if len(alike) == 1 else None

    def require(self, names: Iterable[str], purpose: str) -> list[str]:
        found = {name: self.find(name) for name in names}
        if missing := [name for name, column in found.items() if column is None]:
            raise InputError(
                f"{self.name} has no column{'s' * (len(missing) > 1)} {listed(missing, 10)}, "
                f"{purpose}. Its columns are {listed(self.names, 12)}. Correct the name, or add the column."
            )
        return list(filter(None, found.values()))

    def locate(self, row: int) -> str:
        return row_of(self.first_row + row, self.name)

    def _make_column(self, name: str) -> Column:
        (found,) = self.require([name], "which is needed")
        return Column(found, self.frame[found], self.style)

    @cached_property
    def _by_plain_name(self) -> dict[str, list[str]]:
        alike: dict[str, list[str]] = {}
        for name in self.names:
            alike.setdefault(_plain(name), []).append(name)
        return alike


Source = File | pd.DataFrame | np.ndarray | Table


def read_table(source: Source, options: FileOptions | None = None) -> Table:
    """Parse a file, a folder of Parquet parts, an `Upload`, a DataFrame or an array. A Table stays."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if isinstance(source, np.ndarray):
        return read_table(pd.DataFrame(source.ravel()) if source.dtype.names else _as_upload(source))
    if not isinstance(source, str | os.PathLike | Upload):
        raise InputError(f"Cannot read a {type(source).__name__}. Pass the path of a file, or a DataFrame.")
    if not is_folder(source):
        limits.check_bytes(str(getattr(source, "name", source)), size_of(source))
    file = open_file(source, options, bounded=True)
    parts, rows, skipped = [], 0, 0
    for block, _ in file.blocks(_BLOCK_BYTES):
        parsed = block.parse()
        parts.append(parsed.cells)
        rows, skipped = rows + len(parsed.cells), skipped + parsed.skipped
        limits.check_shape(file.name, rows, len(file.names))
    if not rows:
        raise no_rows_error(file.name)
    notices = file.notices + skipped_notices(file.name, skipped)
    frame = to_frame(pa.concat_tables(parts))
    shape = file.shape if isinstance(file, ArrayFile) else None
    return _without_totals(Table(frame, file.name, _digest(source, file), notices, array_shape=shape))


def _as_upload(array: np.ndarray) -> Upload:
    """So that an array in memory is read exactly as its file would be."""
    if np.ma.is_masked(array) or array.dtype.hasobject:
        cells = [as_text(cell) or "" for cell in array.ravel().tolist()]
        array = np.array(cells, dtype=str).reshape(array.shape)
    saved = io.BytesIO()
    np.save(saved, np.asarray(array), allow_pickle=False)
    return Upload("the array", saved.getvalue())


def _digest(source: File, file: OpenFile) -> str:
    if not (is_folder(source) and isinstance(file, ParquetFolder)):
        return digest_of(source)
    parts = [(digest_of(part.path), dict(part.partitions)) for part in file.parts]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def combined(frame: pd.DataFrame, parts: Sequence[Table], notices: Sequence[Notice]) -> Table:
    """A table that was put together from several."""
    digest = hashlib.sha256("".join(part.digest for part in parts).encode()).hexdigest()
    inherited = [notice for part in parts for notice in part.notices]
    name = " + ".join(part.name for part in parts)
    return Table(frame, name, digest, (*inherited, *notices), parts[0].decimal, parts[0].day_first)


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name.casefold()).strip()


def _from_frame(frame: pd.DataFrame) -> Table:
    name = "the table"
    limits.check_shape(name, *frame.shape)
    if frame.empty:
        raise InputError("The table has no rows or no columns. Pass one with the labels and the outputs.")
    named_index = any(level is not None and level not in frame.columns for level in frame.index.names)
    frame = frame.reset_index(drop=not named_index, allow_duplicates=True)
    names, notices = distinct_names([str(column) for column in frame.columns])
    frame = frame.set_axis(names, axis="columns")
    for column, dtype in frame.dtypes.items():
        if dtype.kind not in "biufM" and dtype != "str":
            frame[column] = pd.array([as_text(cell) for cell in frame[column]], dtype="str")
    content = pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes()
    return Table(frame, name, hashlib.sha256(repr(names).encode() + content).hexdigest(), notices)


def _without_totals(table: Table) -> Table:
    """Drop a last row that calls itself a total and is the sum of the rows above."""
    title = next((cell for cell in table.frame.iloc[-1] if isinstance(cell, str) and cell.strip()), "")
    if len(table) < 3 or not _TOTAL.fullmatch(title.strip()):
        return table
    columns = [np.nan_to_num(table[name].numbers).clip(-1e150, 1e150) for name in table.names]
    if not any(numbers[-1] and np.isclose(numbers[:-1].sum(), numbers[-1], rtol=1e-3) for numbers in columns):
        return table
    notice = Notice(
        "totals_row", f"Skipped the last row of {table.name}, {quoted(title)}: it sums the others."
    )
    return replace(table, frame=table.frame.iloc[:-1], notices=(*table.notices, notice))
