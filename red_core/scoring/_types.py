"""One type for each column of a Parquet output, which holds the values of every input file."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from red_core.data._files.column_types import common_types
from red_core.data.notices import Notice
from red_core.scoring._plan import ReadingPlan, RowSource


def shared_types(
    files: Sequence[tuple[RowSource, ReadingPlan]],
) -> tuple[dict[str, pa.DataType], list[Notice]]:
    return common_types([((file, plan), plan.schema) for file, plan in files], _cells_of)


def _cells_of(planned: tuple[RowSource, ReadingPlan]) -> Iterator[pa.Table]:
    file, plan = planned
    return (block.parse().cells for block, _ in file.blocks(plan.block_bytes))
