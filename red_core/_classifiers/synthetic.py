"""Synthetic rows in the user's own units, for a trained classifier to be run on."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from red_core._classifiers.models import TableClassifier
from red_core._utils.arrays import Floats, Ints
from red_core.data._features import feature_class
from red_core.data._features.numeric import Number

Attack = Literal["FGSM", "PGD"]

NOISE_ORIGIN = "synthetic: Gaussian noise"
ATTACK_ORIGINS: dict[Attack, str] = {"FGSM": "synthetic: FGSM attack", "PGD": "synthetic: PGD attack"}


def noise_rows(
    features: pd.DataFrame, kinds: Mapping[str, str], count: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The paper's OOD recipe: independent normal numbers with each column's mean and spread."""

    def draw(kind: str, column: pd.Series) -> Floats | pd.Series:
        if kind == "number":
            return column.mean() + column.std(ddof=0) * rng.standard_normal(count)
        return feature_class(kind).noise(column, count, rng)

    return pd.DataFrame({name: draw(kinds[str(name)], column) for name, column in features.items()})


def attacked_rows(
    classifier: TableClassifier, features: pd.DataFrame, labels: Ints, numeric: Sequence[str], attack: Attack
) -> pd.DataFrame:
    """Each row after an attack, whether or not it worked. Only `numeric` columns move, and gaps stay."""
    from red_core._classifiers import attacks  # imports torch

    encoder = classifier.saved.encoder
    encoded = encoder.transform(features)
    movers = {
        int(np.searchsorted(encoder.sources, source)): column
        for source, column in enumerate(encoder.columns)
        if isinstance(column, Number) and column.name in numeric
    }
    movable = np.zeros(encoded.shape, dtype=bool)
    for position, column in movers.items():
        movable[:, position] = features[column.name].notna()
    climb = attacks.fgsm if attack == "FGSM" else attacks.pgd
    shift = climb(classifier.model, encoded, labels, movable) - encoded
    moved = features.copy()
    for position, column in movers.items():
        moved[column.name] = features[column.name] + column.scale * shift[:, position]
    return moved
