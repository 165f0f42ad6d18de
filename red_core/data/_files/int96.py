"""The INT96 timestamps of Spark, Hive and Impala, which hold nanoseconds in any year.

No Arrow type does: nanoseconds wrap around outside 1677 to 2262. So a column is read in microseconds, and
also in nanoseconds if it has such digits.
"""

import base64
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from red_core._utils.arrays import Ints
from red_core._utils.wording import quoted
from red_core.data._files.decoded import leaves
from red_core.data.notices import Notice

Opener = Callable[..., AbstractContextManager[pq.ParquetFile]]

_MOST_MICROSECONDS = (2**63 - 1) // 1000 - 1
_SCAN_ROWS = 8192


@dataclass(frozen=True)
class _Column:
    """`stored` are its positions among the file's flat columns."""

    position: int
    stored: list[int]
    zone: str | None
    has_nanoseconds: bool
    has_far_dates: bool


class Int96Columns:
    """`open_parquet` reads INT96 in microseconds, unless it is given another `int96_unit`."""

    def __init__(self, parquet: pq.ParquetFile, open_parquet: Opener, name: str) -> None:
        self._open = open_parquet
        self._columns: list[_Column] = []
        self.notices: tuple[Notice, ...] = ()
        is_int96 = [column.physical_type == "INT96" for column in parquet.schema]
        end = 0
        for position, field in enumerate(parquet.schema_arrow if any(is_int96) else ()):
            start, end = end, end + len(leaves(pa.nulls(0, field.type)))
            if not (scanned := [at for at in range(start, end) if is_int96[at]]):
                continue
            is_fine, is_far = self._scan(parquet, scanned)
            if is_fine and is_far and pa.types.is_nested(field.type):
                self.notices += (_lost_digits_notice(name, field.name),)
                continue
            zone = _written_zone(parquet, position)
            self._columns.append(_Column(position, list(range(start, end)), zone, is_fine, is_far))

    def restored(self, batches: Iterable[pa.RecordBatch], group: int) -> Iterator[pa.RecordBatch]:
        """The batches of one row group, with the digits and the time zones that their reading left out."""
        fine, start = {}, 0
        for column in self._columns:
            if column.has_nanoseconds:
                with self._open(int96_unit="ns") as parquet:
                    whole = parquet.reader.read_row_group(group, column.stored, use_threads=False)
                fine[column.position] = whole.column(0).combine_chunks()
        for batch in batches:
            for column in self._columns:
                at = column.position
                cells = _exact(column, batch[at], fine[at].slice(start, len(batch)) if at in fine else None)
                batch = batch.set_column(at, batch.schema.names[at], cells)
            start += len(batch)
            yield batch

    def _scan(self, parquet: pq.ParquetFile, stored: list[int]) -> tuple[bool, bool]:
        """Whether any value has digits below a microsecond, and whether any is too far for nanoseconds."""
        is_fine = is_far = False
        groups = range(parquet.num_row_groups)
        with self._open(int96_unit="ns") as second:
            readings = (
                file.reader.iter_batches(_SCAN_ROWS, groups, stored, use_threads=False)
                for file in (parquet, second)
            )
            for coarse, fine in zip(*readings, strict=True):
                for micro, nano in zip(leaves(coarse[0]), leaves(fine[0]), strict=True):
                    is_fine |= bool(_last_digits(micro, nano).any())
                    is_far |= bool((np.abs(_ticks(micro)) > _MOST_MICROSECONDS).any())
        return is_fine, is_far


def _exact(column: _Column, micro: pa.Array, nano: pa.Array | None) -> pa.Array:
    if nano is not None and column.has_far_dates:
        moments = np.datetime_as_string(_ticks(micro).view("datetime64[us]"))
        ending = "+00:00" if column.zone else ""
        texts = [
            f"{moment.replace('T', ' ')}{digits:03}{ending}"
            for moment, digits in zip(moments, _last_digits(micro, nano), strict=True)
        ]
        return pa.array(texts, pa.large_string(), mask=micro.is_null().to_numpy(zero_copy_only=False))
    cells = micro if nano is None else nano
    return cells.cast(pa.timestamp(cells.type.unit, column.zone)) if column.zone else cells


def _ticks(moments: pa.Array) -> Ints:
    return moments.cast(pa.int64()).fill_null(0).to_numpy()


def _last_digits(micro: pa.Array, nano: pa.Array) -> Ints:
    # Both sides wrap around alike, so the difference is right in any year.
    return _ticks(nano) - _ticks(micro) * 1000


def _written_zone(parquet: pq.ParquetFile, position: int) -> str | None:
    """Arrow notes a column's time zone in the file, and then reads INT96 without it."""
    noted = (parquet.metadata.metadata or {}).get(b"ARROW:schema")
    if not noted or not pa.types.is_timestamp(parquet.schema_arrow.field(position).type):
        return None
    types = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(noted))).types
    return getattr(types[position], "tz", None) if len(types) == len(parquet.schema_arrow) else None


def _lost_digits_notice(name: str, column: str) -> Notice:
    return Notice(
        "nanoseconds_dropped",
        f"The times within column {quoted(column)} of {name} were read to the microsecond.",
        "No nested type holds both their nanoseconds and their years before 1677 or after 2262.",
        "To keep every digit, export them as text.",
        "warning",
    )
