"""From a table of features to a standardised matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats, Ints
from red_core.data._features import FEATURE_KINDS, feature_class, kind_of
from red_core.data._features.base import Feature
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

        def fit_column(name: str, cells: pd.Series) -> Feature:
            claims = (kind for kind in reversed(FEATURE_KINDS) if feature_class(kind).holds(cells))
            return feature_class((kinds or {}).get(name) or next(claims)).fit(name, cells)

        return cls([fit_column(str(name), cells) for name, cells in frame.items()])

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
    def never_unfamiliar(self) -> tuple[int, ...]:
        """The encoded columns whose values cannot make a row unfamiliar."""
        exempt = [isinstance(column, Feature) and not column.can_be_unfamiliar for column in self.columns]
        return tuple(np.flatnonzero(np.array(exempt, dtype=bool)[self.sources]).tolist())

    def transform(self, frame: pd.DataFrame) -> Floats:
        given = {str(name): column for name, column in frame.items()}
        if missing := [name for name in self.names if name not in given]:
            listed = ", ".join(f"'{name}'" for name in missing[:10]) + (" and more" * (len(missing) > 10))
            raise InputError(
                f"The data lacks {len(missing)} of the features that the detector was fitted on: {listed}. "
                "Add them, or fit a detector without them."
            )
        encoded = np.zeros((len(frame), len(self.sources)), order="F")
        start = 0
        for column in self.columns:
            column.encode(given[column.name], encoded[:, start : start + column.width])
            start += column.width
        return np.ascontiguousarray(encoded)
