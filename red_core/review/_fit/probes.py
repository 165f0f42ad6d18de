"""Synthetic OOD and adversarial rows, by the paper's recipes, for a file that has none of its own."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from red_core._utils.arrays import Floats, Ints
from red_core.data.predictions import ADVERSARIAL, MISSING, OOD, UNASSIGNED, Predictions
from red_core.detectors._encoding import FeatureEncoder

MAX_PROBES = 500
ORIGINS = {
    OOD: "synthetic: Gaussian noise, with outputs from a stand-in for the classifier",
    ADVERSARIAL: "synthetic: a fit row with all probability on a wrong class",
}


def make_probes(
    predictions: Predictions, fit_rows: Ints, encoder: FeatureEncoder, count: int, seed: int
) -> Predictions | None:
    """Up to `count` probes of each kind that the file lacks. It takes features to make either."""
    rng = np.random.default_rng([seed, 1])
    count = min(count, MAX_PROBES)
    recipes = {OOD: _noise, ADVERSARIAL: _contradictions}
    missing = [kind for kind in recipes if not (predictions.has_outputs & (predictions.kind == kind)).any()]
    if not missing or not encoder.columns:
        return None
    frames, outputs = zip(
        *(recipes[kind](predictions, fit_rows, encoder, count, rng) for kind in missing), strict=True
    )
    features: pd.DataFrame = pd.concat(frames, ignore_index=True)
    proba, kinds = np.vstack(outputs), np.repeat(missing, count)
    return replace(
        predictions,
        table=features,
        features=features,
        proba=proba,
        logits=None,
        predicted=proba.argmax(axis=1),
        label=np.full(len(kinds), MISSING),
        kind=kinds,
        origin=pd.Series(kinds).map(ORIGINS),
        split=np.full(len(kinds), UNASSIGNED),
        ids=None,
        own_score=None,
        notices=(),
        time=None,
        groups=None,
        training=None,
    )


def _noise(
    predictions: Predictions, fit_rows: Ints, encoder: FeatureEncoder, count: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, Floats]:
    """Independent features, with the outputs of a linear model of the classifier's logits.

    The stand-in is not the detector's own model of the classifier, which would know its answers.
    """
    from sklearn.linear_model import Ridge

    from red_core._classifiers.synthetic import noise_rows

    rows = rng.permutation(fit_rows)[:5000]
    known = predictions.features.iloc[rows]
    kinds = (predictions.roles.feature_kinds or {}) | dict.fromkeys(
        known.select_dtypes("number").columns, "number"
    )
    features = noise_rows(known, kinds, count, rng)
    stand_in = Ridge(alpha=0.05 * len(rows)).fit(
        encoder.transform(known), np.log(predictions.proba[rows] + 1e-6)
    )
    return features, softmax(stand_in.predict(encoder.transform(features)), axis=1)


def _contradictions(
    predictions: Predictions, fit_rows: Ints, encoder: FeatureEncoder, count: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, Floats]:
    rows = rng.choice(fit_rows[~predictions.wrong[fit_rows]], count)
    possible = np.flatnonzero(predictions.proba[fit_rows].any(axis=0))
    if len(possible) < 2:
        possible = np.arange(len(predictions.classes))
    others = np.searchsorted(possible, predictions.label[rows]) + rng.integers(1, len(possible), count)
    proba = np.zeros((count, len(predictions.classes)))
    proba[np.arange(count), possible[others % len(possible)]] = 1
    return predictions.features.iloc[rows], proba
