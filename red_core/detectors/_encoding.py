"""From a table of features to a standardised matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats, Ints
from red_core._utils.wording import listed
from red_core.data._features import FEATURE_KINDS, feature_class, kind_of
from red_core.data._features.base import Feature
from red_core.detectors._stacked.spaces import Layout
from red_core.errors import InputError


class EncodedColumn(Protocol):
    """A `Feature`, or a column of an older detector."""

    @property
    def name(self) -> str: ...

    @property
    def width(self) -> int: ...

    def encode(self, cells: pd.Series, out: Floats) -> None: ...


@dataclass(frozen=True)
class FeatureEncoder:
    """Columns are matched by name, so their order does not matter."""

    columns: Sequence[EncodedColumn]

    @classmethod
    def fit(cls, frame: pd.DataFrame, kinds: Mapping[str, str] | None = None) -> Self:
        """A column without an entry in `kinds` goes by its cells."""
        kinds = cls.kinds_of(frame, kinds)
        return cls([feature_class(kinds[str(name)]).fit(str(name), cells) for name, cells in frame.items()])

    @staticmethod
    def kinds_of(frame: pd.DataFrame, given: Mapping[str, str] | None = None) -> dict[str, str]:
        def by_cells(cells: pd.Series) -> str:
            return next(kind for kind in reversed(FEATURE_KINDS) if feature_class(kind).holds(cells))

        return {str(name): (given or {}).get(str(name)) or by_cells(cells) for name, cells in frame.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def kinds(self) -> dict[str, str]:
        """Empty for a detector that did not record them."""
        return {column.name: kind_of(column) for column in self.columns if isinstance(column, Feature)}

    @property
    def sources(self) -> Ints:
        """For each encoded column, the position in `names` of the feature that it comes from."""
        return np.repeat(np.arange(len(self.columns)), [column.width for column in self.columns]).astype(int)

    @property
    def layout(self) -> Layout:
        kinds = [
            kind for column in self.columns if isinstance(column, Feature) for kind in column.encoded_kinds
        ]
        return Layout(np.array(kinds, dtype=str), self.sources)

    @staticmethod
    def require(frame: pd.DataFrame, names: Sequence[str]) -> None:
        given = set(map(str, frame.columns))
        if missing := [name for name in names if name not in given]:
            raise InputError(
                f"The data lacks {len(missing)} of the features that the detector was fitted on: "
                f"{listed(missing, 10)}. Add them, or fit a detector without them."
            )

    def transform(self, frame: pd.DataFrame) -> Floats:
        self.require(frame, self.names)
        given = {str(name): column for name, column in frame.items()}
        encoded = np.zeros((len(frame), len(self.sources)), order="F")
        start = 0
        for column in self.columns:
            column.encode(given[column.name], encoded[:, start : start + column.width])
            start += column.width
        return np.ascontiguousarray(encoded)
