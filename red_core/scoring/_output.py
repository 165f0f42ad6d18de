"""The scored file: its columns, and writing it in parts."""

import gzip
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from red_core.data._files.column_types import as_type
from red_core.data._files.exact_text import TEXT, exact_text, survives_a_frame
from red_core.detectors.diagnosis import CHECK_COLUMNS, RED_COLUMNS
from red_core.reporting._spreadsheet import csv_header, csv_rows
from red_core.review._views.columns import free_name
from red_core.scoring._formats import OutputFormat

SOURCE_COLUMN = "red_source"


@dataclass(frozen=True)
class OutputLayout:
    """`inputs` holds the columns of all input files. With several `sources`, each row names its own.

    `types` are those of the inputs' columns in Parquet.
    """

    inputs: tuple[str, ...]
    sources: Sequence[str]
    format: OutputFormat
    types: Mapping[str, pa.DataType]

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
        if self.format.is_parquet:
            columns = [as_type(cells, name, self.types.get(name, TEXT)) for name in self.inputs]
            return pa.table([*columns, *(pa.array(column) for _, column in ours.items())], names=self.names)
        given = frame.reindex(columns=self.inputs)
        for field in cells.schema:
            if field.name in given and not survives_a_frame(field.type):
                given[field.name] = pd.array(exact_text(cells[field.name]), dtype="str")
        return self.format.delimited(csv_rows(pd.concat([given, ours], axis="columns")))

    def header(self) -> bytes:
        return self.format.delimited(csv_header(self.names))


@contextmanager
def writing(stream: BinaryIO, layout: OutputLayout) -> Iterator[Callable[[Any], object]]:
    """Yields the function that appends what `OutputLayout.render` gives."""
    with ExitStack() as stack:
        if layout.format.is_parquet:
            yield _parquet_appender(stream, stack)
            return
        sink: Any = stream
        if layout.format.gzipped:
            sink = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0))
        sink.write(layout.header())
        yield sink.write


def _parquet_appender(stream: BinaryIO, stack: ExitStack) -> Callable[[pa.Table], None]:
    writer = None

    def append(rows: pa.Table) -> None:
        nonlocal writer
        writer = writer or stack.enter_context(pq.ParquetWriter(stream, rows.schema))
        writer.write_table(rows)

    return append
