"""Files that get further columns as they are read: partition values, embeddings or a classifier's outputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from red_core.data._build.assemble import read_features
from red_core.data._files.arrays import EMBEDDING, ArrayFile, as_cells, require_an_embedding_each
from red_core.data._files.rows import ParsedRows
from red_core.data.roles import Roles
from red_core.detectors._classifier import TrainedClassifier
from red_core.review._views.columns import free_name
from red_core.scoring._plan import Block, ReadingPlan, RowSource

PREDICTED = "red_predicted"


class WithPartitions:
    """The values from the names of a file's folders. A column that the file has itself is left as it is."""

    def __init__(self, file: RowSource, partitions: Mapping[str, str | None], name: str) -> None:
        own = {column.casefold() for column in file.names}
        self._file = file
        self._values = {column: value for column, value in partitions.items() if column.casefold() not in own}
        self.name, self.names, self.notices = name, (*file.names, *self._values), file.notices

    def blocks(self, size: int) -> Iterator[tuple[Block, float]]:
        for block, share in self._file.blocks(size):
            yield _PartitionBlock(block, self._values), share


@dataclass(frozen=True)
class _PartitionBlock:
    block: Block
    values: Mapping[str, str | None]

    def parse(self) -> ParsedRows:
        parsed = self.block.parse()
        cells = parsed.cells
        for name, value in self.values.items():
            cells = cells.append_column(name, pa.repeat(pa.scalar(value, pa.large_string()), len(cells)))
        return replace(parsed, cells=cells)


class WithEmbeddings:
    """The embeddings are not among `names`, so they are not written out."""

    def __init__(self, file: RowSource, embeddings: ArrayFile) -> None:
        self._file, self._embeddings = file, embeddings
        self.name, self.names, self.notices = file.name, file.names, file.notices

    def blocks(self, size: int) -> Iterator[tuple[Block, float]]:
        vectors, done = self._embeddings.values, 0
        for block, share in self._file.blocks(
            max(1 << 12, size // (1 + vectors.shape[1] // len(self.names)))
        ):
            parsed = block.parse()
            start, done = done, done + len(parsed.cells)
            self._require(max(done, len(vectors)))
            yield (
                replace(parsed, cells=parsed.cells.append_column(EMBEDDING, as_cells(vectors[start:done]))),
                share,
            )
        self._require(done)

    def _require(self, rows: int) -> None:
        require_an_embedding_each(
            self._embeddings.name, len(self._embeddings.values), self.name, rows, self.names
        )


class WithOutputs:
    """`plan` reads the classifier's features, and `roles` name its outputs."""

    def __init__(
        self, file: RowSource, classifier: TrainedClassifier, plan: ReadingPlan, roles: Roles
    ) -> None:
        self._file, self._classifier, self._plan = file, classifier, plan
        self._outputs = list(roles.outputs or ())
        self.name, self.notices = file.name, file.notices
        self._inputs = [free_name(name, file.names) if name == PREDICTED else name for name in file.names]
        self.names = (*self._inputs, PREDICTED, *self._outputs)

    def blocks(self, size: int) -> Iterator[tuple[Block, float]]:
        for block, share in self._file.blocks(size):
            parsed = block.parse()
            proba = self._classifier.predict_proba(
                read_features(self._plan.table(parsed.cells, 0), self._plan.roles)[0]
            )
            predicted = pa.array(np.array(self._classifier.classes)[proba.argmax(axis=1)], pa.large_string())
            names = (*self._inputs, *parsed.cells.column_names[len(self._inputs) :])
            columns = dict(zip(names, parsed.cells.columns, strict=True))
            columns |= {PREDICTED: predicted, **dict(zip(self._outputs, proba.T, strict=True))}
            yield ParsedRows(pa.table(columns), parsed.skipped), share
