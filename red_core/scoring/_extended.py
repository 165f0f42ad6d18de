"""Files that get further columns as they are read: embeddings from an array, or a classifier's outputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from red_core.data._build.assemble import read_features
from red_core.data._files.arrays import EMBEDDING, ArrayFile, as_cells, require_an_embedding_each
from red_core.data._files.opening import Block
from red_core.data._files.rows import ParsedRows
from red_core.data.roles import Roles
from red_core.detectors._classifier import TrainedClassifier
from red_core.scoring._plan import ReadingPlan, RowSource

PREDICTED = "red_predicted"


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
        self.names = (*(name for name in file.names if name != PREDICTED), PREDICTED, *self._outputs)

    def blocks(self, size: int) -> Iterator[tuple[Block, float]]:
        for block, share in self._file.blocks(size):
            parsed = block.parse()
            proba = self._classifier.predict_proba(
                read_features(self._plan.table(parsed.cells, 0), self._plan.roles)[0]
            )
            predicted = pa.array(np.array(self._classifier.classes)[proba.argmax(axis=1)], pa.large_string())
            columns = dict(zip(parsed.cells.column_names, parsed.cells.columns, strict=True))
            columns |= {PREDICTED: predicted, **dict(zip(self._outputs, proba.T, strict=True))}
            yield ParsedRows(pa.table(columns), parsed.skipped), share
