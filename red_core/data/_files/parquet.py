"""Parquet files, a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq

from red_core.data._files import limits
from red_core.data._files.decoded import leaves, regrouped, row_sizes
from red_core.data._files.header import distinct_names
from red_core.data._files.int96 import Int96Columns
from red_core.data._files.range_index import named_ranges
from red_core.data._files.rows import ParsedRows
from red_core.data._files.source import File, Upload, name_of
from red_core.errors import InputError

_MOST_BYTES_AT_ONCE = 32 << 20
_LONG_TEXT_BYTES = 32 << 10
_UNEVEN_ROWS = 256
_OUT_OF_MEMORY = ("bad_alloc", "out of memory", "cannot allocate", "alloc of size", "allocation")


@dataclass(frozen=True)
class _RowGroup:
    """Decoded sizes. `most_bytes` is reached if each column repeats its longest text in every row.

    `uneven_bytes` are in texts and lists, where a few rows may hold them all.
    """

    position: int
    rows: int
    usual_bytes: int
    most_bytes: int
    uneven_bytes: int

    def rows_at_once(self, size: int) -> int:
        """About `size` bytes of usual rows, and few enough that the longest ones fit in memory too."""
        rows = min(
            size * self.rows // max(1, self.usual_bytes),
            _MOST_BYTES_AT_ONCE * self.rows // max(1, self.most_bytes),
            _UNEVEN_ROWS if self.uneven_bytes > _MOST_BYTES_AT_ONCE else self.rows,
        )
        return max(1, rows)


class ParquetFile:
    def __init__(self, file: File, bounded: bool) -> None:
        self._file, self._bounded, self.name = file, bounded, name_of(file)
        self._groups: dict[int, _RowGroup] = {}
        with self._open() as parquet:
            about = parquet.metadata
            self._rows = about.num_rows
            self._ranges = named_ranges(parquet.schema_arrow, self._rows)
            self.names, self.notices = distinct_names([*parquet.schema_arrow.names, *self._ranges])
            limits.check_shape(self.name, self._rows if bounded else 0, len(self.names))
            if bounded:
                groups = map(about.row_group, range(about.num_row_groups))
                limits.check_bytes(self.name, sum(group.total_byte_size for group in groups))
            self._int96 = Int96Columns(parquet, self._open, self.name)
            most_bytes = sum(group.most_bytes for group in self._row_groups(parquet)) if bounded else 0
        self.notices += self._int96.notices
        if most_bytes > limits.MAX_BYTES:
            # Counting first refuses a file that is too large before any of it is held.
            for _ in self.blocks(_MOST_BYTES_AT_ONCE):
                pass

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        """`size` is in decoded bytes. A text that is stored once may fill any number of rows."""
        done = unpacked = 0
        with self._open() as parquet:
            for batch, decoded in regrouped(self._batches(parquet, size), size):
                ids = [pa.array(ids[done : done + len(batch)], pa.int64()) for ids in self._ranges.values()]
                done, unpacked = done + len(batch), unpacked + decoded
                if self._bounded:
                    limits.check_bytes(self.name, unpacked)
                yield (
                    ParsedRows(pa.table([*batch.columns, *ids], names=self.names)),
                    done / max(done, self._rows, 1),
                )
        if done < self._rows:
            raise self._damage()

    def _batches(self, parquet: pq.ParquetFile, size: int) -> Iterator[pa.RecordBatch]:
        for group in self._row_groups(parquet):
            batches = parquet.iter_batches(group.rows_at_once(size), [group.position], use_threads=False)
            for batch in self._int96.restored(batches, group.position):
                batch.validate(full=True)
                yield batch

    def _row_groups(self, parquet: pq.ParquetFile) -> Iterator[_RowGroup]:
        """Those with rows. Each is measured once, when it is reached."""
        for group in range(parquet.num_row_groups):
            if parquet.metadata.row_group(group).num_rows:
                if group not in self._groups:
                    self._groups[group] = self._measured(parquet, group)
                yield self._groups[group]

    def _measured(self, parquet: pq.ParquetFile, group: int) -> _RowGroup:
        # Asking Arrow for a column's damaged metadata aborts the process. Reading a row raises an error.
        next(parquet.iter_batches(1, [group], use_threads=False), None)
        about = parquet.metadata.row_group(group)
        usual = repeated = uneven = 0
        for position, column in enumerate(parquet.schema):
            chunk = about.column(position)
            stored = max(chunk.total_uncompressed_size, chunk.num_values * max(8, column.length))
            usual += stored
            if column.physical_type == "BYTE_ARRAY":
                repeated += chunk.num_values * self._longest_repeat(parquet, group, position)
            if column.physical_type == "BYTE_ARRAY" or column.max_repetition_level:
                uneven += stored
        return _RowGroup(group, about.num_rows, usual, usual + repeated, uneven)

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
            raise self._damage() from None

    def _damage(self) -> InputError:
        return InputError(f"{self.name} is a truncated or damaged Parquet file. Copy or export it again.")
