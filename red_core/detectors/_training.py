"""The classifier's training rows, as `RED.fit` is given them and as a method learns from them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core.data._groups.training_copies import copies_among
from red_core.detectors import _arguments as arguments
from red_core.detectors._encoding import FeatureEncoder
from red_core.detectors._sampling import MAX_OUTPUT_ENTRIES, sample_fit_rows
from red_core.errors import InputError

MAX_TRAINING_ROWS = 10_000
"""A detector holds the rows that it learns from, so more are sampled."""


class TrainingRows(NamedTuple):
    """`labels` are positions among the classifier's classes."""

    features: pd.DataFrame
    labels: Ints

    def sampled(self, n_classes: int, seed: int) -> tuple["TrainingRows", np.ndarray]:
        """Within the cap, and with weights that undo the favour shown to rare classes."""
        limit = min(MAX_TRAINING_ROWS, MAX_OUTPUT_ENTRIES // n_classes // 2)
        rows, weights = sample_fit_rows(self.labels, np.zeros(len(self.labels), dtype=bool), limit, seed)
        kept = TrainingRows(self.features.iloc[rows], self.labels[rows])
        return kept, np.ones(len(rows)) if weights is None else weights


def check_training(
    training: Any, fit_features: pd.DataFrame, classes: Sequence[Any], by_name: bool
) -> TrainingRows:
    """From the caller's `(X, y)`, without the rows that have no known class or are copies of a fit row."""
    if not (isinstance(training, tuple | list) and len(training) == 2 and training[0] is not None):
        raise InputError("training must be a pair (X, y): the features and the labels of the training rows.")
    if not fit_features.shape[1]:
        raise InputError("Training rows teach through their features. Pass the fit rows' features as X too.")
    labels = arguments.as_class_indices(training[1], classes, "training's y", by_name)
    names = tuple(map(str, fit_features.columns))
    if (count := np.shape(training[0])[0]) != len(labels):
        raise InputError(
            f"training has {count:,} rows of features and {len(labels):,} labels. Pass as many of each."
        )
    features = arguments.as_feature_frame(training[0], len(labels), names).rename(columns=str)
    FeatureEncoder.require(features, names)
    features = features[list(names)].set_axis(fit_features.columns, axis="columns")
    kept = np.flatnonzero(
        (labels >= 0) & ~copies_among(features, fit_features, FeatureEncoder.kinds_of(fit_features))
    )
    return TrainingRows(features.iloc[kept], labels[kept])
