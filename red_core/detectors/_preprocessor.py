"""How a fitted `RED` turns a caller's rows into `Cases`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data._cells.values import canonical
from red_core.data.predictions import Predictions
from red_core.detectors import _arguments as arguments
from red_core.detectors._encoding import FeatureEncoder
from red_core.detectors._protocol import Cases
from red_core.errors import InputError

LEAST_SLOPE = 0.01


@dataclass(frozen=True, eq=False)
class ScoreScale:
    """Turns a score on any scale into a probability of being right, so that RED can build on it.

    Ranks make any scale alike, a ratio of distances included. The map rises, so the order stays.
    """

    knots: Floats
    log_odds: Floats

    @classmethod
    def fit(cls, scores: Floats, right: np.ndarray, weights: Floats | None) -> Self:
        from sklearn.linear_model import LogisticRegression

        knots, positions, counts = np.unique(scores, return_inverse=True, return_counts=True)
        quantiles = ndtri((counts.cumsum() - counts / 2) / len(scores))
        line = LogisticRegression().fit(quantiles[positions, None], right, weights)
        return cls(knots, line.intercept_[0] + max(line.coef_[0, 0], LEAST_SLOPE) * quantiles)

    def __call__(self, scores: Floats) -> Floats:
        return np.asarray(expit(np.interp(scores, self.knots, self.log_odds)))


class CheckedRows(NamedTuple):
    """A caller's rows, checked but not yet encoded."""

    features: pd.DataFrame
    proba: Floats
    predicted: Ints
    base_score: Floats | None

    def take(self, rows: Ints | Bools | slice) -> "CheckedRows":
        base_score = None if self.base_score is None else self.base_score[rows]
        return CheckedRows(self.features.iloc[rows], self.proba[rows], self.predicted[rows], base_score)


def check_rows(
    features: Any, proba: Any, predicted: Any, base_score: Any, preprocessor: "Preprocessor | None"
) -> CheckedRows:
    """With a `preprocessor`, the columns must be those that it was fitted on."""
    values = arguments.as_probabilities(proba, preprocessor.classes if preprocessor else None)
    classes = preprocessor.classes if preprocessor else arguments.class_names(proba, values.shape[1])
    frame = arguments.as_feature_frame(
        features, len(values), preprocessor.encoder.names if preprocessor else None
    )
    decided = values.argmax(axis=1)
    if predicted is not None:
        by_name = isinstance(proba, pd.DataFrame)
        stated = arguments.as_class_indices(
            predicted, classes if by_name else range(len(classes)), "predicted", by_name
        )
        arguments.require_rows("predicted", stated, len(values))
        decided = np.where(stated < 0, decided, stated)
    base = None if base_score is None else arguments.as_base_score(base_score, len(values))
    return CheckedRows(frame, values, decided, base)


@dataclass(frozen=True, eq=False)
class Preprocessor:
    classes: tuple[Any, ...]
    encoder: FeatureEncoder
    scale: ScoreScale | None

    def cases(self, rows: CheckedRows) -> Cases:
        base_score = None
        if self.scale is not None:
            if rows.base_score is None:
                raise InputError(
                    "This detector builds on a score of your own, and these rows have none. "
                    "Give them that score, or fit a detector without it."
                )
            base_score = self.scale(rows.base_score)
        return Cases(self.encoder.transform(rows.features), rows.proba, rows.predicted, base_score=base_score)

    def columns_of(self, classes: Sequence[str]) -> Ints:
        """The position of each of a file's classes among the detector's, or -1."""
        known = {canonical(str(name)): index for index, name in enumerate(self.classes)}
        known |= {str(name): index for index, name in enumerate(self.classes)}
        return np.array([known.get(name, -1) for name in classes])

    def rows_of(self, predictions: Predictions, positions: Ints) -> CheckedRows:
        """Rows of a file that have outputs, with its classes matched to the detector's by name."""
        column = self.columns_of(predictions.classes)
        proba, predicted = predictions.proba[positions], column[predictions.predicted[positions]]
        if (predicted < 0).any():
            name = predictions.classes[predictions.predicted[positions[predicted.argmin()]]]
            raise InputError(
                f"The classifier predicts the class '{name}', which the detector has never seen. "
                "Check that the file comes from the same classifier, or fit a new detector."
            )
        if not np.array_equal(column, np.arange(len(self.classes))):
            matched = np.zeros((len(positions), len(self.classes)))
            matched[:, column[column >= 0]] = proba[:, column >= 0]
            proba = matched
        base_score = None
        if self.scale is not None and predictions.own_score is not None:
            base_score = arguments.as_base_score(predictions.own_score[positions], len(positions))
        return CheckedRows(predictions.features.iloc[positions], proba, predicted, base_score)
