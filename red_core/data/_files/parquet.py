"""Parquet files, a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from red_core.data._files import limits
from red_core.data._files.decoded import leaves, regrouped, row_sizes
from red_core.data._files.header import distinct_names
from red_core.data._files.int96 import Int96Columns
from red_core.data._files.rows import ParsedRows
from red_core.data._files.source import File, Upload, name_of
from red_core.errors import InputError

_MOST_BYTES_AT_ONCE = 32 << 20
_LONG_TEXT_BYTES = 32 << 10
_OUT_OF_MEMORY = ("bad_alloc", "out of memory", "cannot allocate", "alloc of size", "allocation")


class ParquetFile:
    def __init__(self, file: File, bounded: bool) -> None:
        self._file, self._bounded, self.name = file, bounded, name_of(file)
        with self._open() as parquet:
            self.names, self.notices = distinct_names(parquet.schema_arrow.names)
            about = parquet.metadata
            self._rows = about.num_rows
            limits.check_shape(self.name, self._rows if bounded else 0, len(self.names))
            if bounded:
                groups = map(about.row_group, range(about.num_row_groups))
                limits.check_bytes(self.name, sum(group.total_byte_size for group in groups))
            self._int96 = Int96Columns(parquet, self._open, self.name)
        self.notices += self._int96.notices

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        """`size` is in decoded bytes. A text that is stored once may fill any number of rows."""
        done = unpacked = 0
        with self._open() as parquet:
            for batch, decoded in regrouped(self._batches(parquet, size), size):
                done, unpacked = done + len(batch), unpacked + decoded
                if self._bounded:
                    limits.check_bytes(self.name, unpacked)
                yield ParsedRows(pa.table(batch.columns, names=self.names)), done / max(done, self._rows, 1)

    def _batches(self, parquet: pq.ParquetFile, size: int) -> Iterator[pa.RecordBatch]:
        for group in range(parquet.num_row_groups):
            if parquet.metadata.row_group(group).num_rows:
                batches = parquet.iter_batches(
                    self._rows_at_once(parquet, group, size), [group], use_threads=False
                )
                for batch in self._int96.restored(batches, group):
                    batch.validate(full=True)
                    yield batch

    def _rows_at_once(self, parquet: pq.ParquetFile, group: int, size: int) -> int:
        """About `size` bytes of usual rows, and few enough that the longest texts fit in memory too."""
        about = parquet.metadata.row_group(group)
        usual = repeated = 0
        for position, column in enumerate(parquet.schema):
            chunk = about.column(position)
            usual += max(chunk.total_uncompressed_size, chunk.num_values * max(8, column.length))
            if column.physical_type == "BYTE_ARRAY":
                repeated += chunk.num_values * self._longest_repeat(parquet, group, position)
        rows = min(
            size * about.num_rows // max(1, usual),
            _MOST_BYTES_AT_ONCE * about.num_rows // max(1, usual + repeated),
        )
        return max(1, min(rows, about.num_rows))

    def _longest_repeat(self, parquet: pq.ParquetFile, group: int, position: int) -> int:
        """The bytes of the longest text that a column can repeat without storing it again."""
        chunk = parquet.metadata.row_group(group).column(position)
        if chunk.num_values * chunk.total_uncompressed_size < _MOST_BYTES_AT_ONCE // 32:
            return chunk.total_uncompressed_size
        by_prefix = "DELTA_BYTE_ARRAY" in chunk.encodings
        if not by_prefix and not any("DICTIONARY" in encoding for encoding in chunk.encodings):
            return 0
        # The first row brings the whole dictionary with it. Shared prefixes have none, and are estimated.
        with self._open(parquet.metadata, as_dictionary=() if by_prefix else [position]) as peek:
            first = next(peek.reader.iter_batches(1, [group], [position], use_threads=False), None)
        longest = _LONG_TEXT_BYTES if by_prefix else 0
        for leaf in leaves(first[0]) if first else ():
            texts = leaf.dictionary if pa.types.is_dictionary(leaf.type) else leaf
            longest = max(longest, int(row_sizes([texts], len(texts)).max(initial=0)))
        return longest

    @contextmanager
    def _open(
        self,
        metadata: pq.FileMetaData | None = None,
        as_dictionary: Sequence[int] = (),
        int96_unit: str = "us",
    ) -> Iterator[pq.ParquetFile]:
        source = pa.BufferReader(self._file.data) if isinstance(self._file, Upload) else self._file
        try:
            # Buffered reads keep a huge row group from coming into memory at once.
            with pq.ParquetFile(
                source,
                metadata=metadata,
                read_dictionary=as_dictionary,
                buffer_size=1 << 16,
                pre_buffer=False,
                coerce_int96_timestamp_unit=int96_unit,
            ) as parquet:
                yield parquet
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError, MemoryError) as error:
            # The decoders and decompressors report a failed allocation as any other error.
            if isinstance(error, MemoryError) or any(sign in str(error).lower() for sign in _OUT_OF_MEMORY):
                raise InputError(
                    f"This machine has too little memory to read {self.name}. "
                    "Free some, or export fewer rows or columns."
                ) from None
            raise InputError(
                f"{self.name} is a truncated or damaged Parquet file. Copy or export it again."
            ) from None
