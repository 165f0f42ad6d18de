"""Parquet files, a batch of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from red_core.data._files import limits
from red_core.data._files.header import distinct_names
from red_core.data._files.rows import ParsedRows
from red_core.data._files.source import File, Upload, name_of
from red_core.errors import InputError


class ParquetFile:
    def __init__(self, file: File, bounded: bool) -> None:
        self._file, self._bounded, self.name = file, bounded, name_of(file)
        with self._open() as parquet:
            self.names, self.notices = distinct_names(parquet.schema_arrow.names)
            about = parquet.metadata
            self._rows = about.num_rows
            stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        self._row_bytes = max(8 * len(self.names), stored // max(1, self._rows), 1)
        limits.check_shape(self.name, self._rows if bounded else 0, len(self.names))
        if bounded:
            limits.check_bytes(self.name, stored)

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        done = unpacked = 0
        with self._open() as parquet:
            for batch in parquet.iter_batches(max(1, size // self._row_bytes), use_threads=False):
                batch.validate(full=True)
                done, unpacked = done + len(batch), unpacked + batch.nbytes
                if self._bounded:
                    limits.check_bytes(self.name, unpacked)
                yield ParsedRows(pa.table(batch.columns, names=self.names)), done / max(done, self._rows, 1)

    @contextmanager
    def _open(self) -> Iterator[pq.ParquetFile]:
        source = pa.BufferReader(self._file.data) if isinstance(self._file, Upload) else self._file
        try:
            # Buffered reads keep a huge row group from coming into memory at once.
            with pq.ParquetFile(source, buffer_size=1 << 16, pre_buffer=False) as parquet:
                yield parquet
        except (pa.ArrowException, OSError, UnicodeError):
            raise InputError(
                f"{self.name} is a truncated or damaged Parquet file. Copy or export it again."
            ) from None
