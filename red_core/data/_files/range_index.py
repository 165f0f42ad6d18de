"""Evenly spaced ids, which pandas keeps in a Parquet file's metadata and not in a column."""

from contextlib import suppress

import pyarrow as pa


def named_ranges(schema: pa.Schema, rows: int) -> dict[str, range]:
    """An index without a name only counts the rows. One of another length is left over from another table."""
    with suppress(
        ValueError, KeyError, TypeError, OverflowError
    ):  # any program may have written the metadata
        (index,) = schema.pandas_metadata["index_columns"]
        ids = range(index["start"], index["stop"], index["step"])
        if index["name"] is not None and len(ids) == rows and max(abs(ids.start), abs(ids.stop)) < 2**63:
            return {str(index["name"]): ids}
    return {}
