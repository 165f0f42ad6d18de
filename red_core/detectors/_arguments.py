"""Checking what a caller hands to `RED`, and bringing it into one form."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from red_core._utils.arrays import Floats, Ints
from red_core.errors import InputError

SUM_TOLERANCE = 0.02
ROUNDING_PER_CLASS = 0.005


def as_probabilities(proba: Any, classes: Sequence[Any] | None = None) -> Floats:
    """(n, K), with rows that sum to one. A DataFrame's columns are put in the order of `classes`."""
    if isinstance(proba, pd.DataFrame) and classes is not None:
        proba = proba.iloc[:, _column_of_each_class(proba, classes)]
    try:
        values = np.asarray(proba, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"proba must hold numbers only ({error}). Pass one column for each class."
        ) from error
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError(
            f"proba has shape {values.shape}, and must be (rows, classes) with at least two classes. "
            "For the probability p of one class out of two, pass np.column_stack([1 - p, p])."
        )
    if classes is not None and values.shape[1] != len(classes):
        raise InputError(
            f"proba has {values.shape[1]} columns. Pass one for each of the {len(classes)} classes."
        )
    totals = values.sum(axis=1)
    tolerance = min(SUM_TOLERANCE + ROUNDING_PER_CLASS * values.shape[1], 0.2)
    if (gaps := ~np.isfinite(totals)).any():
        raise InputError(
            f"proba has a gap or an infinite value in row {gaps.argmax() + 1}. Leave that row out."
        )
    if (bad := (np.abs(totals - 1) > tolerance) | (values.min(axis=1) < -tolerance)).any():
        raise InputError(
            f"Row {bad.argmax() + 1} of proba does not hold probabilities: it sums to {totals[bad][0]:.4g}, "
            f"and its lowest value is {values[bad][0].min():.4g}. For logits, apply a softmax first."
        )
    values = np.maximum(values, 0, order="C")
    values /= values.sum(axis=1, keepdims=True)
    return values


def class_names(proba: Any, n_classes: int) -> tuple[Any, ...]:
    """A DataFrame's column names, as values that JSON can hold. An array's classes are its positions."""
    if not isinstance(proba, pd.DataFrame):
        return tuple(range(n_classes))
    names = tuple(
        name if isinstance(name, str | int | float) else str(name) for name in proba.columns.tolist()
    )
    if len({_spelling(name) for name in names}) < len(names):
        raise InputError("Two columns of proba have the same name. Name each after its own class.")
    return names


def as_class_indices(values: Any, classes: Sequence[Any], argument: str, by_name: bool) -> Ints:
    """Positions in `classes`, and -1 for a gap. Unknown names, which only `y` may hold, follow from K on."""
    codes, distinct = pd.factorize(_one_dimensional(_as_array(values), argument))
    position = {_spelling(name): index for index, name in enumerate(classes)}
    if not by_name:
        position |= {"False": 0, "True": 1}
    spellings = [_spelling(name) for name in distinct]
    unknown = sorted(set(spellings) - set(position))
    if unknown:
        found = f"{argument} holds {_listed(unknown)}, but the columns of proba are {_listed(list(classes))}."
        if not by_name:
            raise InputError(
                f"{found} Pass column positions, or a DataFrame with the class names as its columns."
            )
        if argument != "y" or len(unknown) == len(set(spellings)):
            raise InputError(f"{found} Name each column after its class.")
        warnings.warn(f"{found} Those rows count as mistakes.", stacklevel=3)
        position |= {name: len(classes) + offset for offset, name in enumerate(unknown)}
    return np.array([*(position[name] for name in spellings), -1])[codes]


def as_feature_frame(features: Any, n_rows: int, names: tuple[str, ...] | None = None) -> pd.DataFrame:
    """An array's columns take `names` in order. A DataFrame keeps its own."""
    if features is None or names == ():
        return pd.DataFrame(index=pd.RangeIndex(n_rows))
    if isinstance(features, pd.Series):
        features = features.to_frame()
    if not isinstance(features, pd.DataFrame):
        array = features.toarray() if hasattr(features, "toarray") else _as_array(features)
        if array.ndim != 2 or (names is not None and array.shape[1] != len(names)):
            expected = "features" if names is None else len(names)
            raise InputError(f"X has shape {array.shape}. Pass an array of shape (rows, {expected}).")
        features = pd.DataFrame(array, columns=names, copy=False)
    if features.columns.astype(str).has_duplicates:
        raise InputError("Two columns of X have the same name. Rename or drop one.")
    require_rows("X", features, n_rows)
    return features


def as_base_score(base_score: Any, n_rows: int) -> Floats:
    values = _one_dimensional(np.asarray(base_score, dtype=float), "base_score")
    require_rows("base_score", values, n_rows)
    if not np.isfinite(values).all():
        row = np.isfinite(values).argmin() + 1
        raise InputError(f"The score to build on has a gap or an infinite value in row {row}. Fill it in.")
    return values


def as_groups(groups: Any, n_rows: int) -> Ints:
    """A number for each row that is equal within a group. A row with a gap is a group of its own."""
    codes, distinct = pd.factorize(
        groups if isinstance(groups, pd.Series) else _one_dimensional(np.asarray(groups), "groups")
    )
    require_rows("groups", codes, n_rows)
    return np.where(codes < 0, len(distinct) + np.cumsum(codes < 0) - 1, codes)


def require_rows(argument: str, values: Any, n_rows: int) -> None:
    if len(values) != n_rows:
        raise InputError(
            f"{argument} has {len(values):,} rows and proba has {n_rows:,}. Pass the same rows in both."
        )


def repeats_outputs(features: pd.DataFrame, proba: Floats) -> bool:
    """Whether the features are just the probabilities or their logits, and so add nothing."""
    if features.shape != proba.shape or not all(
        pd.api.types.is_float_dtype(kind) for kind in features.dtypes
    ):
        return False
    values, expected = features.iloc[:1000].to_numpy(dtype=float, na_value=np.nan), proba[:1000]
    if not np.isfinite(values).all():
        return False
    return any(np.allclose(form, expected, atol=1e-4) for form in (values, softmax(values, axis=1)))


def _column_of_each_class(proba: pd.DataFrame, classes: Sequence[Any]) -> list[int]:
    position = {_spelling(name): index for index, name in enumerate(proba.columns)}
    wanted = [_spelling(name) for name in classes]
    if sorted(position) != sorted(wanted) or len(position) != proba.shape[1]:
        raise InputError(
            f"The columns of proba are {_listed(list(proba.columns))}, but the detector's classes are "
            f"{_listed(list(classes))}. Pass one column for each, named after it, or an array in that order."
        )
    return [position[name] for name in wanted]


def _as_array(values: Any) -> np.ndarray:
    """NumPy would turn the numbers of a list that also holds text into text."""
    return np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)


def _one_dimensional(values: np.ndarray, argument: str) -> np.ndarray:
    if values.ndim == 2 and values.shape[1] == 1:
        return values[:, 0]
    if values.ndim != 1:
        raise InputError(f"{argument} has shape {values.shape}. Pass one value for each row.")
    return values


def _spelling(name: Any) -> str:
    """1, 1.0 and "1" name the same class."""
    return str(int(name)) if isinstance(name, float | np.floating) and float(name).is_integer() else str(name)


def _listed(names: list[Any]) -> str:
    return ", ".join(repr(name) for name in names[:6]) + (" and more" if len(names) > 6 else "")
