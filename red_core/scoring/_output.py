"""The scored file: its columns, and writing it in parts."""

import gzip
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from red_core.detectors.diagnosis import CHECK_COLUMNS, RED_COLUMNS
from red_core.errors import InputError
from red_core.reporting._spreadsheet import csv_header, csv_rows
from red_core.review._views.columns import free_name

OutputFormat = Literal["csv", "csv.gz", "parquet"]

SOURCE_COLUMN = "red_source"


def format_for(name: str) -> OutputFormat:
    lower = name.casefold()
    if lower.endswith((".xlsx", ".xls", ".json", ".red", ".redreview")):
        raise InputError(f"Scores cannot be written as {name}. End the name in .csv, .csv.gz or .parquet.")
    return "parquet" if lower.endswith((".parquet", ".pq")) else "csv.gz" if lower.endswith(".gz") else "csv"


@dataclass(frozen=True)
class OutputLayout:
    """`inputs` holds the columns of all input files. With several `sources`, each row names its own."""

    inputs: tuple[str, ...]
    sources: Sequence[str]
    format: OutputFormat

    @property
    def added(self) -> list[str]:
        return [*RED_COLUMNS, *[SOURCE_COLUMN] * (len(self.sources) > 1), *CHECK_COLUMNS]

    @property
    def names(self) -> list[str]:
        ours = self.added
        taken = {*self.inputs, *ours}
        return [free_name(name, taken) if name in ours else name for name in self.inputs] + ours

    def render(
        self, cells: pa.Table, frame: pd.DataFrame, ours: pd.DataFrame, source: int
    ) -> bytes | pa.Table:
        ours = ours.assign(**{SOURCE_COLUMN: self.sources[source]})[self.added]
        if self.format != "parquet":
            return csv_rows(pd.concat([frame.reindex(columns=self.inputs), ours], axis="columns"))
        absent, present = pa.nulls(len(cells), pa.large_string()), set(cells.column_names)
        columns = [cells[name] if name in present else absent for name in self.inputs]
        return pa.table([*columns, *(pa.array(column) for _, column in ours.items())], names=self.names)


@contextmanager
def writing(stream: BinaryIO, layout: OutputLayout) -> Iterator[Callable[[Any], object]]:
    """Yields the function that appends what `OutputLayout.render` gives."""
    with ExitStack() as stack:
        if layout.format == "parquet":
            yield _parquet_appender(stream, stack)
            return
        sink: Any = stream
        if layout.format == "csv.gz":
            sink = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0))
        sink.write(csv_header(layout.names))
        yield sink.write


def _parquet_appender(stream: BinaryIO, stack: ExitStack) -> Callable[[pa.Table], None]:
    writer = None

    def append(rows: pa.Table) -> None:
        nonlocal writer
        writer = writer or stack.enter_context(pq.ParquetWriter(stream, rows.schema))
        try:
            writer.write_table(rows.cast(writer.schema))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            raise InputError(
                f"The input files give one column different types ({error}). Write the scores as CSV instead."
            ) from None

    return append
