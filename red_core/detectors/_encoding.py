"""From a table of numbers, categories and gaps to a standardised matrix."""

from collections.abc import Container
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd
from pandas.api import types

from red_core._utils.archive import State
from red_core._utils.arrays import Floats, Ints
from red_core.data._frames import aliases, holds_dates, read_category, read_numbers
from red_core.data.roles import FeatureKind
from red_core.errors import InputError

MAX_CATEGORIES = 32
MAX_DEVIATIONS = 1e4
"""Values further out are as unusual as can be, and clipping them keeps squared distances finite."""

CATEGORY_STEP = 1.0
"""An indicator's height. A change of category then moves a row as far as a typical change of a number."""


@dataclass(frozen=True)
class NumericColumn:
    """Standardised, with gaps at the mean. A column that had gaps gets an indicator of them too.

    Attributes:
        latest: For a column of dates, the last one seen. Later dates count as that one.
    """

    name: str
    mean: float
    scale: float
    has_gaps: bool
    latest: float | None = None

    @classmethod
    def fit(cls, name: str, column: pd.Series, is_date: bool = False) -> Self:
        values = _as_numbers(name, column, is_date)
        known = values[~np.isnan(values)]
        if not len(known):
            return cls(name, 0.0, 1.0, False)
        magnitude = float(np.abs(known).max()) or 1.0  # dividing first keeps the squares from overflowing
        mean, spread = float((known / magnitude).mean()), float((known / magnitude).std())
        scale, latest = magnitude * (spread if spread > 1e-13 else 1), float(known.max()) if is_date else None
        return cls(name, mean * magnitude, scale, len(known) < len(values), latest)

    @property
    def width(self) -> int:
        return 1 + self.has_gaps

    def write(self, column: pd.Series, out: Floats) -> None:
        values = _as_numbers(self.name, column, self.latest is not None)
        if self.latest is not None:
            values = np.minimum(values, self.latest)
        gaps = np.isnan(values)
        with np.errstate(over="ignore"):
            out[:, 0] = np.where(gaps, 0, (values - self.mean) / self.scale).clip(
                -MAX_DEVIATIONS, MAX_DEVIATIONS
            )
        if self.has_gaps:
            out[:, 1] = gaps * CATEGORY_STEP


@dataclass(frozen=True)
class CategoryColumn:
    """One indicator for each common category, one for gaps, and one for rare and unseen categories.

    Attributes:
        respells: Whether cells are spelled as the file reader spells them, so that a DataFrame gives the
            scores of its file. Version 1 detectors take them as they come.
    """

    name: str
    categories: list[str]
    respells: bool = False

    @classmethod
    def fit(cls, name: str, column: pd.Series) -> Self:
        counts = read_category(column).value_counts().sort_index()
        common = counts.sort_values(ascending=False, kind="stable").index[:MAX_CATEGORIES]
        return cls(name, sorted(common), respells=True)

    @property
    def width(self) -> int:
        return len(self.categories) + 2

    def write(self, column: pd.Series, out: Floats) -> None:
        text = read_category(column) if self.respells else _as_text(column)
        slot_of = {name: slot for slot, name in enumerate(self.categories)}
        if self.respells:
            slot_of = {alias: slot_of[name] for name in slot_of for alias in aliases(name)} | slot_of
        codes, names = pd.factorize(text)
        slots = np.array([*(slot_of.get(name, -1) for name in names), -2])[codes]
        out[np.arange(len(out)), slots] = CATEGORY_STEP


@dataclass(frozen=True)
class FeatureEncoder:
    """Columns are matched by name, so their order does not matter."""

    columns: tuple[NumericColumn | CategoryColumn, ...]

    @classmethod
    def fit(cls, frame: pd.DataFrame, dates: Container[str] = ()) -> Self:
        """`dates` names the columns whose numbers are days."""

        def fit_column(name: str, column: pd.Series) -> NumericColumn | CategoryColumn:
            is_date = name in dates or holds_dates(column)
            if is_date or _is_numeric(column):
                return NumericColumn.fit(name, column, is_date)
            return CategoryColumn.fit(name, column)

        return cls(tuple(fit_column(str(name), column) for name, column in frame.items()))

    @property
    def kinds(self) -> dict[str, FeatureKind]:
        """How to read the columns of a file whose cells alone could suggest another kind."""
        kinds: dict[str, FeatureKind] = {}
        for column in self.columns:
            if isinstance(column, CategoryColumn) and column.respells:
                kinds[column.name] = "category"
            elif isinstance(column, NumericColumn) and column.latest is not None:
                kinds[column.name] = "date"
        return kinds

    @property
    def date_positions(self) -> tuple[int, ...]:
        """The encoded columns that hold a date."""
        kinds = self.kinds
        positions = [at for at, name in enumerate(self.names) if kinds.get(name) == "date"]
        return tuple(np.searchsorted(self.sources, positions).tolist())

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def sources(self) -> Ints:
        """For each encoded column, the position in `names` of the feature that it comes from."""
        return np.repeat(np.arange(len(self.columns)), [column.width for column in self.columns]).astype(int)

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
            column.write(given[column.name], encoded[:, start : start + column.width])
            start += column.width
        return np.ascontiguousarray(encoded)

    def to_state(self) -> State:
        return {"columns": [asdict(column) for column in self.columns]}

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(
            tuple(
                CategoryColumn(**column) if "categories" in column else NumericColumn(**column)
                for column in state["columns"]
            )
        )


def _is_numeric(column: pd.Series) -> bool:
    kinds = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "datetime64", "timedelta64")
    return types.infer_dtype(column, skipna=True) in kinds


def _as_text(column: pd.Series) -> pd.Series:
    """Version 1's categories. A gap turns 1 into 1.0 in pandas, and it must stay the same category."""
    if types.is_float_dtype(column):
        return column.astype("str").str.removesuffix(".0")
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _as_text(pd.Series(np.asarray(column)))
    return column.astype("str")


def _as_numbers(name: str, column: pd.Series, is_date: bool) -> Floats:
    if types.is_datetime64_any_dtype(column):
        column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if types.is_timedelta64_dtype(column):
        column = column.dt.total_seconds() / 86_400
    try:
        values = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        if (read := read_numbers(column, is_date)) is None:
            held = "dates, best as 2024-01-31," if is_date else "numbers"
            raise InputError(
                f"Feature '{name}' held {held} when the detector was fitted, and now holds text ({error}). "
                "Correct that value, or leave it blank."
            ) from error
        values = read
    if np.isinf(values).any():
        raise InputError(
            f"Feature '{name}' is infinite in row {int(np.isinf(values).argmax()) + 1}. "
            "Replace it with a number, or leave it blank."
        )
    return values
