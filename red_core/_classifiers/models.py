"""The classifiers that can be trained on a table of features."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from red_core._classifiers import export
from red_core._utils.arrays import Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core._utils.threads import core_count
from red_core.detectors._classifier import Layers, TrainedClassifier, Trees
from red_core.detectors._encoding import FeatureEncoder
from red_core.errors import InputError

ClassifierKind = Literal["mlp", "dropout", "flipout", "forest", "boosting", "logistic"]

CLASSIFIERS: dict[ClassifierKind, str] = {
    "mlp": "Neural network (the paper's MLP)",
    "dropout": "Neural network with MC-dropout",
    "flipout": "Bayesian neural network (Flipout)",
    "forest": "Random forest",
    "boosting": "Gradient boosting",
    "logistic": "Logistic regression",
}
"""The title of each kind."""

NETWORKS = ("mlp", "dropout", "flipout")
GROWTH_STAGES = range(10, 101, 10)
_EXPORTS: dict[str, Callable[[Any], Layers | Trees]] = {
    "forest": export.of_forest,
    "boosting": export.of_boosting,
    "logistic": export.of_logistic,
}


@dataclass(frozen=True, eq=False)
class TableClassifier:
    """`model` is a `NetworkClassifier` or a scikit-learn classifier. Outputs come from its `saved` form."""

    model: Any
    saved: TrainedClassifier


def fit_classifier(
    features: pd.DataFrame,
    labels: Ints,
    classes: tuple[str, ...],
    kind: ClassifierKind = "mlp",
    seed: int = 0,
    progress: Progress = silent,
    kinds: Mapping[str, str] | None = None,
) -> TableClassifier:
    if kind not in CLASSIFIERS:
        raise InputError(f"{kind!r} is not a classifier. Choose one of: {', '.join(CLASSIFIERS)}.")
    encoder = FeatureEncoder.fit(features, kinds)
    model = _fit(encoder.transform(features), labels, len(classes), kind, seed, progress)
    if kind in NETWORKS:
        return TableClassifier(
            model, TrainedClassifier(encoder, model.as_layers(), classes, np.arange(len(classes)))
        )
    return TableClassifier(model, TrainedClassifier(encoder, _EXPORTS[kind](model), classes, model.classes_))


def _fit(
    encoded: Floats, labels: Ints, n_classes: int, kind: ClassifierKind, seed: int, progress: Progress
) -> Any:
    if kind == "logistic":
        return LogisticRegression(max_iter=1000).fit(encoded, labels)
    if kind == "forest":
        forest = RandomForestClassifier(n_jobs=core_count(), warm_start=True, random_state=seed)
        return _grow(forest, "n_estimators", encoded, labels, progress).set_params(n_jobs=1)
    if kind == "boosting":
        # Its early stopping needs two rows of every class.
        boosting = HistGradientBoostingClassifier(early_stopping=False, warm_start=True, random_state=seed)
        return _grow(boosting, "max_iter", encoded, labels, progress)
    from red_core._classifiers.networks import train_network  # imports torch

    return train_network(encoded, labels, n_classes, kind, seed, progress=progress)


def _grow(ensemble: Any, size: str, encoded: Floats, labels: Ints, progress: Progress) -> Any:
    """Add trees in stages, between which the fit can be cancelled."""
    for stage, trees in enumerate(GROWTH_STAGES):
        progress(stage / len(GROWTH_STAGES), "Growing trees")
        ensemble.set_params(**{size: trees}).fit(encoded, labels)
    return ensemble
