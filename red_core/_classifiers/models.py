"""The classifiers that can be trained on a table of features."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from red_core._utils.arrays import Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core._utils.threads import core_count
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


@dataclass(frozen=True, eq=False)
class TableClassifier:
    """`model` is a `NetworkClassifier` or a scikit-learn classifier, and takes encoded features."""

    kind: ClassifierKind
    encoder: FeatureEncoder
    model: Any
    n_classes: int

    def predict_proba(self, features: pd.DataFrame) -> Floats:
        """(n, K), with zeros for a class that a scikit-learn model never saw."""
        proba = np.zeros((len(features), self.n_classes))
        if len(features):
            seen = slice(None) if self.kind in NETWORKS else self.model.classes_
            proba[:, seen] = self.model.predict_proba(self.encoder.transform(features))
        return proba


def fit_classifier(
    features: pd.DataFrame,
    labels: Ints,
    n_classes: int,
    kind: ClassifierKind = "mlp",
    seed: int = 0,
    progress: Progress = silent,
) -> TableClassifier:
    if kind not in CLASSIFIERS:
        raise InputError(f"{kind!r} is not a classifier. Choose one of: {', '.join(CLASSIFIERS)}.")
    encoder = FeatureEncoder.fit(features)
    model = _fit(encoder.transform(features), labels, n_classes, kind, seed, progress)
    return TableClassifier(kind, encoder, model, n_classes)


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
