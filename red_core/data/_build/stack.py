"""Put the rows of evaluation, OOD and adversarial files below those of the main table."""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core.data._build.assemble import fit_to
from red_core.data._cells.column import Column, StackedColumn
from red_core.data._cells.table import Source, Table, combined
from red_core.data.notices import Notice
from red_core.data.predictions import EVALUATE, FIT, REGULAR, Predictions
from red_core.data.roles import Roles


@dataclass(frozen=True, eq=False)
class StackedTable(Table):
    parts: tuple[Table, ...] = ()

    def locate(self, row: int) -> str:
        starts = [0, *accumulate(map(len, self.parts))]
        part = int(np.searchsorted(starts, row, side="right")) - 1
        return self.parts[part].locate(row - starts[part])

    def _make_column(self, name: str) -> Column:
        (found,) = self.require([name], "which is needed")
        pieces = [
            part[name]
            if part.find(name)
            else Column(name, pd.Series(None, part.frame.index, "str"), part.style)
            for part in self.parts
        ]
        return StackedColumn(found, self.frame[found], pieces)


def stack(main: Table, extras: list[tuple[Table, int]], roles: Roles) -> StackedTable:
    """Each extra table comes with the kind of its rows. REGULAR ones are for evaluation."""
    notices: list[Notice] = []
    frames = [main.frame]
    for table, kind in extras:
        notices += fit_to(table, roles)[1]
        if kind == REGULAR and roles.label:
            table.require([roles.label], "which holds the labels to evaluate against")
        frames.append(
            table.frame.rename(columns={table.find(name): name for name in main.names if table.find(name)})
        )
    columns = dict.fromkeys(name for frame in frames for name in frame.columns)
    # Where the files disagree on a column's type, text holds everything as written.
    mixed = [
        name for name in columns if len({str(f[name].dtype) if name in f else "str" for f in frames}) > 1
    ]
    frames = [frame.astype({name: "str" for name in mixed if name in frame}) for frame in frames]
    frame = pd.concat(frames, ignore_index=True).astype(dict.fromkeys(mixed, "str"))
    parts = (main, *(table for table, _ in extras))
    whole = combined(frame, parts, notices)
    return StackedTable(frame, whole.name, whole.digest, whole.notices, parts=parts)


def mark(predictions: Predictions, main: Table, extras: list[tuple[Table, int]]) -> Predictions:
    """Give the extra rows their kind, their origin and their side of the split."""
    sizes = [len(main), *(len(table) for table, _ in extras)]
    from_file = kinds_by_file(main, extras)
    kind = np.where(from_file == REGULAR, predictions.kind, from_file)
    files = pd.Series(
        np.repeat(["", *(t.name if k != REGULAR else "" for t, k in extras)], sizes), dtype="str"
    )
    origin = (
        files if predictions.origin is None else predictions.origin.where(predictions.origin != "", files)
    )
    split = predictions.split
    if any(extra_kind == REGULAR for _, extra_kind in extras):
        split = np.repeat([FIT] + [EVALUATE] * len(extras), sizes)
    return replace(predictions, kind=kind, origin=origin if (kind != REGULAR).any() else None, split=split)


def kinds_by_file(main: Table, extras: list[tuple[Table, int]]) -> Ints:
    return np.repeat(
        [REGULAR, *(kind for _, kind in extras)], [len(main), *(len(table) for table, _ in extras)]
    )


def frame_index(sources: list[Source], sizes: list[int]) -> pd.Index | None:
    """The DataFrames' own indexes, one after another. Other rows get labels that match none of theirs."""
    if not any(isinstance(source, pd.DataFrame) for source in sources):
        return None
    indexes = []
    for source, size, end in zip(sources, sizes, accumulate(sizes), strict=True):
        if isinstance(source, pd.DataFrame) and len(source) == size:
            indexes.append(source.index.copy())
            indexes[-1].names = [None if name in source.columns else name for name in source.index.names]
        else:
            indexes.append(pd.Index([f"row {row + 1}" for row in range(end - size, end)]))
    return indexes[0].append(indexes[1:])
