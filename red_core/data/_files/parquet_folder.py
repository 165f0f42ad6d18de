"""A folder of Parquet parts as one table, on disk or zipped. A browser can upload only the zipped one."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pyarrow as pa

from red_core._utils.wording import counted, listed
from red_core.data._files import limits
from red_core.data._files.column_types import as_type, common_types
from red_core.data._files.decoded import decoded_bytes
from red_core.data._files.exact_text import TEXT
from red_core.data._files.header import distinct_names
from red_core.data._files.parquet import ParquetFile
from red_core.data._files.partitions import Part, is_bookkeeping, partition_values, parts_of
from red_core.data._files.rows import ParsedRows, text_column
from red_core.data._files.scored import is_scored
from red_core.data._files.set_names import split_set
from red_core.data._files.source import File, Upload, is_folder, name_of, open_raw, open_zip
from red_core.data.notices import Notice
from red_core.errors import InputError

_MAGIC = b"PAR1"
_SCAN_BYTES = 16 << 20
# These keep the parts of earlier versions beside the present ones, and only their log tells which is which.
_VERSIONED = re.compile(r"(^|/)(_delta_log|\.hoodie)(/|$)|\.metadata\.json$")


class ParquetFolder:
    """Its columns are those of the parts, and then those of the subfolders' names, which are text."""

    def __init__(self, folder: File, bounded: bool) -> None:
        self._folder, self._bounded, self.name = folder, bounded, name_of(folder)
        self._is_zipped = not is_folder(folder)
        self.parts, strays = self._list_parts()
        if not self.parts:
            raise InputError(f"{self.name} is a folder without Parquet files. Name the one file to read.")
        schemas, notices, scored = self._survey()
        self.parts = [part for part in self.parts if part not in scored]
        layouts = {frozenset(schema.names): part for part, schema in reversed(schemas)}
        notices += self._uneven_notice(layouts)
        self._types, retyped = common_types(schemas, self._cells_of)
        for part, schema in schemas:
            # A subfolder's value is text, also where other parts hold the column themselves.
            self._types |= {key: TEXT for key in part.partitions if key not in schema.names}
        self.names, _ = distinct_names(list(self._types))
        limits.check_shape(self.name, 0, len(self.names))
        notices += [*retyped, *self._stray_notice(strays), *self._scored_notice(scored), *self._sets_notice()]
        self.notices = tuple(dict.fromkeys(notices))

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        unpacked = 0
        for position, part in enumerate(self.parts):
            for rows, share in self._open(part).blocks(size):
                if self._bounded:
                    unpacked += decoded_bytes(rows.cells)
                    limits.check_bytes(self.name, unpacked)
                columns = [self._column(rows.cells, part, name) for name in self._types]
                yield (
                    replace(rows, cells=pa.table(columns, names=self.names)),
                    (position + share) / len(self.parts),
                )

    def _survey(self) -> tuple[list[tuple[Part, pa.Schema]], list[Notice], list[Part]]:
        """The parts with rows, what their readers report, and the earlier outputs that lie among them."""
        found = []
        for part in self.parts:
            file = self._open(part)
            first_rows = [rows.cells.schema for rows, _ in islice(file.blocks(1), 1)]
            found.append((part, first_rows, file.notices, is_scored(file.names)))
        scored = [part for part, *_, is_output in found if is_output]
        if len(scored) == len(found):  # then it is these that are meant
            scored = []
        found = [entry for entry in found if entry[0] not in scored]
        schemas = [(part, schema) for part, first_rows, *_ in found for schema in first_rows]
        return schemas, [notice for _, _, notices, _ in found for notice in notices], scored

    def _cells_of(self, part: Part) -> Iterator[pa.Table]:
        return (rows.cells for rows, _ in self._open(part).blocks(_SCAN_BYTES))

    def _list_parts(self) -> tuple[list[Part], list[str]]:
        """The Parquet files, and the names of any others."""
        folder, starts = self._folder, []
        if self._is_zipped or isinstance(folder, Upload):
            with open_zip(folder) as archive:
                self._refuse_versions(archive.namelist())
                parts = [Part(Path(name), partition_values(Path(name))) for name in data_members(archive)]
                limits.check_bytes(self.name, self._bounded * sum(m.file_size for m in archive.infolist()))
                for name in data_members(archive):
                    with archive.open(name) as member:
                        starts.append(member.read(4))
        else:
            parts = parts_of(Path(folder))
            self._refuse_versions([path.name for path in (*Path(folder).iterdir(), *(p.path for p in parts))])
            for part in parts:
                with open_raw(part.path) as raw:
                    starts.append(raw.read(4))
        # A part that was cut to nothing must be reported, and not passed over.
        are_parts = [
            start == _MAGIC or part.path.suffix == ".parquet"
            for part, start in zip(parts, starts, strict=True)
        ]
        strays = [part.path.name for part, is_part in zip(parts, are_parts, strict=True) if not is_part]
        return sorted(
            (part for part, is_part in zip(parts, are_parts, strict=True) if is_part), key=_by_number
        ), strays

    def _refuse_versions(self, names: list[str]) -> None:
        if any(map(_VERSIONED.search, names)):
            raise InputError(
                f"{self.name} is a Delta, Iceberg or Hudi table, whose parts can hold deleted rows. "
                "Export it as plain Parquet, such as with `df.write.parquet(path)`."
            )

    def _open(self, part: Part) -> ParquetFile:
        if not self._is_zipped:
            return ParquetFile(part.path, self._bounded)
        with open_zip(self._folder) as archive:
            member = archive.getinfo(part.path.as_posix())
            limits.check_held(self.name, member.file_size, "a folder that is not zipped")
            content = archive.read(member)
        return ParquetFile(Upload(part.path.name, content), self._bounded)

    def _column(self, cells: pa.Table, part: Part, name: str) -> pa.ChunkedArray | pa.Array:
        if name in part.partitions and name not in cells.schema.names:
            return pa.repeat(text_column([part.partitions[name]])[0], len(cells))
        return as_type(cells, name, self._types[name])

    def _uneven_notice(self, layouts: dict[frozenset[str], Part]) -> tuple[Notice, ...]:
        """A table gains columns over time. Parts that each have columns of their own are two tables."""
        widest = max(layouts, key=len, default=frozenset())
        for names, part in layouts.items():
            if not names <= widest:
                raise InputError(
                    f"{self.name} holds different tables: {part.path.name} has "
                    f"{listed(sorted(names - widest))}, and {layouts[widest].path.name} has not. "
                    "Keep each table in a folder of its own."
                )
        lacking = sorted({name for names in layouts for name in widest - names})
        finding = f"Some parts of {self.name} lack {listed(lacking)}, so their rows have gaps there."
        return (Notice("uneven_parts", finding, level="warning"),) if lacking else ()

    def _stray_notice(self, strays: list[str]) -> tuple[Notice, ...]:
        finding = f"Read {counted(len(self.parts), 'Parquet file')} in {self.name}, and not {listed(strays)}."
        remedy = "If they hold rows, save them as Parquet too."
        return (Notice("left_out", finding, remedy=remedy, level="warning"),) if strays else ()

    def _scored_notice(self, scored: list[Part]) -> tuple[Notice, ...]:
        finding = f"Skipped what has been scored already: {listed(part.path.name for part in scored)}."
        return (Notice("skipped_files", finding, remedy="To read such a file, name it."),) if scored else ()

    def _sets_notice(self) -> tuple[Notice, ...]:
        """A subfolder such as split=train needs none, since it gives a column."""
        root = Path() if self._is_zipped or isinstance(self._folder, Upload) else Path(self._folder)
        sets = set()
        for part in self.parts:
            steps = [step for step in part.path.relative_to(root).parts if "=" not in step]
            sets.add(next(filter(None, (split_set(step)[0] for step in reversed(steps))), ""))
        notice = Notice(
            "mixed_sets",
            f"The files of {self.name} are named for the sets {listed(sorted(sets - {''}))}, "
            "and were read as one table.",
            "Rows that the classifier was trained or tuned on make it look better than it is.",
            "Give the files of one set, or put each set in a subfolder such as split=test.",
            "warning",
        )
        return (notice,) if len(sets - {""}) > 1 else ()


def data_members(archive: zipfile.ZipFile) -> list[str]:
    def is_data(name: str) -> bool:
        *folders, file = name.split("/")
        steps = [file, *(folder for folder in folders if "=" not in folder)]
        return bool(file) and not any(is_bookkeeping(Path(step)) for step in steps)

    return list(filter(is_data, dict.fromkeys(archive.namelist())))


def holds_parquet(archive: zipfile.ZipFile) -> bool:
    for name in data_members(archive):
        with archive.open(name) as member:
            if member.read(4) == _MAGIC:
                return True
    return False


def _by_number(part: Part) -> list[str]:
    """Dask's part.2 comes before its part.10, and the order of rows matters to a join by position."""
    return [re.sub(r"[0-9]+", lambda number: number[0].zfill(20), step) for step in part.path.parts]
