"""A review whose scores are written down and not fitted, for testing what is drawn from a review."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

from red_core.data.predictions import Predictions
from red_core.data.roles import Roles
from red_core.detectors.diagnosis import Thresholds
from red_core.review.result import Review, ReviewSettings


def handmade_review(
    rows=2000, classes=("cat", "dog", "fox"), *, plan="plan", basic="basic", ids=None, probes=40
):
    """Mistakes gather where age > 61 on the basic plan. The score knows that, and the confidence does not.

    Row 0 has no outputs, rows 1 to 9 have no label, and rows 10 to 19 are the user's own OOD rows.
    """
    rng = np.random.default_rng(0)
    index = np.arange(rows)
    features = pd.DataFrame(
        {
            "age": rng.integers(18, 90, rows).astype(float),
            plan: pd.array([basic, "plus"], dtype="str").take(rng.integers(2, size=rows)),
        }
    )
    confidence = 1 - 0.45 * rng.beta(1, 6, rows)
    score = confidence * np.where((features["age"] > 61) & (features[plan] == basic), 0.6, 1)
    predicted = np.where(index == 0, -1, rng.integers(len(classes), size=rows))
    kind, evaluated = ((index >= 10) & (index < 20)).astype(int), index >= 20
    wrong = evaluated & (rng.random(rows) > score)
    label = np.where(evaluated, (predicted + wrong) % len(classes), -1)
    proba = np.repeat((1 - confidence[:, None]) / (len(classes) - 1), len(classes), axis=1)
    proba[index, predicted] = confidence
    proba[0] = np.nan
    ids = pd.Series([f"{number:05}" for number in (index if ids is None else ids)], name="ticket")
    predictions = Predictions(
        *(pd.concat([ids, features], axis=1), features, tuple(classes), proba, None, predicted, label, kind),
        *(None, np.zeros(rows, dtype=int), ids, None, Roles(id="ticket"), (), "tickets.csv", "ab" * 32),
    )
    predictions = replace(predictions, groups=None if ids.is_unique else pd.factorize(ids)[0])
    group = np.select([wrong, evaluated, kind == 1], ["incorrect", "correct", "ood"], "unlabelled")
    real = _rows(rng, group, np.where(kind == 1, "Withheld class", ""), 1.0 + kind).assign(
        synthetic=False,
        predicted=predicted,
        confidence=confidence,
        score=score,
        evaluated=evaluated,
        wrong=wrong,
    )
    real["certifiable"] = evaluated & (index % 2 == 0)
    real.loc[0, ["group", "confidence", "score", "variance", "ood_score", "adversarial_score"]] = np.nan
    made_up = _rows(rng, np.repeat(["ood", "adversarial"], probes), "Probe", 1000.0)
    made_up.index = -1 - made_up.index
    detector = SimpleNamespace(
        thresholds_=Thresholds(0.5, 0.005, 0.005),
        method_=SimpleNamespace(only_calibrates=False),
        training_rows_=0,
    )
    return Review(predictions, ReviewSettings(), (detector,), real, made_up, "Written by hand.", (), 0.0)


def to_check(rows, threshold):
    """The rule written out, for the thresholds of `handmade_review`."""
    return (rows["score"] <= threshold) | (rows["ood_score"] > 0.005) | (rows["adversarial_score"] > 0.005)


def with_columns(review, **columns):
    return replace(review, rows=review.rows.assign(**columns))


def _rows(rng, group, origin, unusualness):
    by_input, by_output = 1e-3 * unusualness * rng.lognormal(sigma=0.7, size=(2, len(group)))
    return pd.DataFrame({"group": group, "origin": origin}).assign(
        synthetic=True,
        predicted=0,
        confidence=0.99,
        score=rng.random(len(group)),
        variance=by_input + by_output,
        input_variance=by_input,
        output_variance=by_output,
        ood_score=by_input,
        adversarial_score=by_output,
        favoured=-1,
        fold=0,
        evaluated=False,
        wrong=False,
        certifiable=False,
    )
