"""Features whose values are numbers: quantities, booleans and dates."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pandas.api import types

from red_core._utils.arrays import Floats
from red_core.data._cells import dates
from red_core.data._cells.column import BOOLEAN_WORDS, Column
from red_core.data._cells.issues import CellIssue, issues_in
from red_core.data._cells.table import Table
from red_core.data._cells.values import is_gap
from red_core.data._features.base import INDICATOR, EncodedKind, Feature
from red_core.errors import InputError

MAX_DEVIATIONS = 1e4
"""Values further out are as unusual as can be, and clipping them keeps squared distances finite."""

_NUMERIC_TYPES = ("integer", "floating", "mixed-integer-float", "decimal", "timedelta64")
_GLANCE_ROWS = 500


@dataclass(frozen=True)
class Number(Feature):
    """Standardised, with gaps at the mean. A column that had gaps gets an indicator of them too."""

    noun: ClassVar[str] = "numbers"

    mean: float
    scale: float
    has_gaps: bool

    def __post_init__(self) -> None:
        if self.scale <= 0:
            raise ValueError(f"feature {self.name!r} has no spread")

    @classmethod
    def recognises(cls, column: Column) -> bool:
        return column.kind == "number"

    @classmethod
    def holds(cls, cells: pd.Series) -> bool:
        return types.infer_dtype(cells, skipna=True) in _NUMERIC_TYPES

    @classmethod
    def read(cls, table: Table, name: str) -> tuple[Floats, list[CellIssue]]:
        numbers, unreadable = table[name].parsed
        infinite = abs(numbers) > 1e150  # its square would be
        issues = issues_in(table, name, "unreadable_values", unreadable)
        issues += issues_in(table, name, "infinite_values", infinite)
        return np.where(infinite, np.nan, numbers) if infinite.any() else numbers, issues

    @classmethod
    def fit(cls, name: str, cells: pd.Series) -> Self:
        values = cls._numbers(name, cells)
        known = values[~np.isnan(values)]
        if not len(known):
            return cls(name, 0.0, 1.0, False)
        magnitude = float(np.abs(known).max()) or 1.0  # dividing first keeps the squares from overflowing
        mean, spread = float((known / magnitude).mean()), float((known / magnitude).std())
        return cls(
            name, mean * magnitude, magnitude * (spread if spread > 1e-13 else 1), len(known) < len(values)
        )

    @property
    def width(self) -> int:
        return 1 + self.has_gaps

    def encode(self, cells: pd.Series, out: Floats) -> None:
        values = self._numbers(self.name, cells)
        gaps = np.isnan(values)
        with np.errstate(over="ignore"):
            standardised = np.where(gaps, 0, (values - self.mean) / self.scale)
        out[:, 0] = standardised.clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)
        if self.has_gaps:
            out[:, 1] = gaps * INDICATOR

    @classmethod
    def in_words(cls, value: Any) -> str:
        return f"{value:,.5g}"

    @classmethod
    def usual(cls, values: pd.Series) -> str:
        return " to ".join(map(cls.in_words, values.quantile([0.05, 0.95]).dropna()))

    @classmethod
    def _numbers(cls, name: str, cells: pd.Series) -> Floats:
        if types.is_datetime64_any_dtype(cells):
            cells = pd.to_datetime(cells, utc=True) - pd.Timestamp(0, tz="UTC")
        if types.is_timedelta64_dtype(cells):
            cells = cells.dt.total_seconds() / 86_400
        try:
            values = cells.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            if cls._is_ambiguous(_words(cells)):
                raise InputError(
                    f"Feature '{name}' holds text that can be read in two ways, as 01/02/2024 and 1,234 can. "
                    f"Give it as {cls.noun.rstrip(',')}, or score a file with `score_files`."
                ) from error
            if (read := cls._from_text(cells)) is None:
                raise InputError(
                    f"Feature '{name}' held {cls.noun} when the detector was fitted, and now holds text "
                    f"({error}). Correct that value, or leave it blank."
                ) from error
            values = read
        if np.isinf(values).any():
            raise InputError(
                f"Feature '{name}' is infinite in row {int(np.isinf(values).argmax()) + 1}. "
                "Replace it with a number, or leave it blank."
            )
        return values

    @classmethod
    def _from_text(cls, cells: pd.Series) -> Floats | None:
        """None if a cell is unreadable."""
        values, issues = cls.read_as_in_a_file(cells)
        return None if issues else values.to_numpy(dtype=float)

    @classmethod
    def _is_ambiguous(cls, words: list[str]) -> bool:
        return any("," in word for word in words)


@dataclass(frozen=True)
class Boolean(Number):
    noun = "true and false"

    @classmethod
    def recognises(cls, column: Column) -> bool:
        return column.kind == "boolean"

    @classmethod
    def holds(cls, cells: pd.Series) -> bool:
        return types.infer_dtype(cells, skipna=True) == "boolean"

    @classmethod
    def read(cls, table: Table, name: str) -> tuple[Floats, list[CellIssue]]:
        levels = table[name].levels
        numbers = np.array([BOOLEAN_WORDS.get(value.casefold(), np.nan) for value in levels.names])
        return _with_issues(table, name, numbers[levels.codes])

    @classmethod
    def as_cells(cls, values: pd.Series) -> pd.Series:
        return values.map({1.0: "true", 0.0: "false"}).astype("str")

    @classmethod
    def snapped(cls, values: pd.Series) -> pd.Series:
        return values.clip(0, 1).round()

    @classmethod
    def in_words(cls, value: Any) -> str:
        return str(bool(value)) if value in (0, 1) else super().in_words(value)

    @classmethod
    def usual(cls, values: pd.Series) -> str:
        return ", ".join(map(cls.in_words, values.value_counts().index))


@dataclass(frozen=True)
class Date(Number):
    """Days since 1970. One later than `latest` counts as that, since new rows always bring later dates."""

    noun = "dates, best as 2024-01-31,"

    latest: float | None = None

    @classmethod
    def recognises(cls, column: Column) -> bool:
        return column.kind == "date"

    @classmethod
    def holds(cls, cells: pd.Series) -> bool:
        if types.is_numeric_dtype(cells) or types.is_datetime64_any_dtype(cells):
            return types.is_datetime64_any_dtype(cells)
        return (
            dates.look_like_dates(_words(cells.iloc[:_GLANCE_ROWS]))
            and not cls._is_ambiguous(_words(cells))
            and cls._from_text(cells) is not None
        )

    @classmethod
    def read(cls, table: Table, name: str) -> tuple[Floats, list[CellIssue]]:
        return _with_issues(table, name, table[name].days)

    @classmethod
    def fit(cls, name: str, cells: pd.Series) -> Self:
        days = pd.Series(cls._numbers(name, cells))
        return replace(super().fit(name, days), latest=float(days.max()) if days.notna().any() else None)

    @property
    def encoded_kinds(self) -> list[EncodedKind]:
        return ["date"] * self.width

    def encode(self, cells: pd.Series, out: Floats) -> None:
        super().encode(pd.Series(self._numbers(self.name, cells)).clip(upper=self.latest), out)

    @classmethod
    def as_cells(cls, values: pd.Series) -> pd.Series:
        return pd.to_datetime((values * 86_400_000).round(), unit="ms")

    @classmethod
    def snapped(cls, values: pd.Series) -> pd.Series:
        return values.round()

    @classmethod
    def in_words(cls, value: Any) -> str:
        return str(np.datetime64(round(value), "D"))

    @classmethod
    def _is_ambiguous(cls, words: list[str]) -> bool:
        return dates.order_is_open(words)


def _with_issues(table: Table, name: str, numbers: Floats) -> tuple[Floats, list[CellIssue]]:
    levels = table[name].levels
    is_filled = levels.lookup(dict.fromkeys(filter(is_gap, levels.names), 0), 1) == 1
    return numbers, issues_in(table, name, "unreadable_values", np.isnan(numbers) & is_filled)


def _words(cells: pd.Series) -> list[str]:
    return [word for word in cells.dropna().astype("str").str.strip().unique() if not is_gap(word)]
