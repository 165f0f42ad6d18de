"""The measurements of one upload, taken through `run_review` as a user would."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

from benchmarks.common.runner import Record
from benchmarks.uploads import files
from red_core import InputError, Review, ReviewSettings, read_predictions, run_review
from red_core._utils.arrays import Bools, Floats
from red_core.detectors._baselines.confidences import Recalibrated
from red_core.detectors._protocol import Truth
from red_core.review._fit.cross_fitting import cases_of

MIN_MISTAKES = 10
MIN_WITHHELD_ROWS = 10


def on_well_trained(data: Path, name: str, seed: int, training: bool) -> list[Record]:
    return _errors(files.well_trained(data, name, seed), seed, training)


def on_export(data: Path, name: str, seed: int) -> list[Record]:
    return _errors(files.real_export(data, name), seed, training=False)


def on_text(data: Path, name: str, seed: int, training: bool) -> list[Record]:
    return _errors(files.text_set(data, name), seed, training)


def on_later_rows(data: Path, name: str, seed: int) -> list[Record]:
    """The reference period's detector, on all the rows that came after it."""
    upload, table = files.periods(data, name)
    review = _review(upload, seed, training=False)
    later = read_predictions(table, roles=review.predictions.roles)
    assessed, rows = review.decide().detector().assess_predictions(later), np.flatnonzero(later.labelled)
    fit_rows = review.fit_samples[0]
    recalibrated = Recalibrated().fit(
        cases_of(review, 0, fit_rows.rows), Truth(review.predictions.label[fit_rows.rows], fit_rows.weights)
    )
    scores = {
        "red": assessed["score"].to_numpy()[rows],
        "mcp": later.confidence[rows],
        "recalibrated": recalibrated.score(cases_of(review, 0, rows, later)),
    }
    record = {name: _ap(later.wrong[rows], values) for name, values in scores.items()}
    return [record | {"rows": len(rows), "called_ood": (assessed["diagnosis"] == "ood").mean()}]


def on_withheld_class(data: Path, name: str, seed: int, training: bool) -> list[Record]:
    """The withheld rows against the ordinary ones, each scored by a detector that has not seen it."""
    upload = files.well_trained(data, name, seed, withhold=True)
    assert isinstance(upload.table, pd.DataFrame)
    if (upload.table["row_type"] == "ood").sum() < MIN_WITHHELD_ROWS:
        return []
    try:
        review = _review(upload, seed, training)
    except InputError:  # the classifier makes too few mistakes to fit on
        return []
    rows, diagnosis = review.rows, review.decide().scored_rows()["red_diagnosis"]
    is_withheld = (rows["group"] == "ood").to_numpy()
    signals = {
        "ood_score": rows["ood_score"],
        "variance": rows["variance"],
        "mcp": -rows["confidence"],
        "cleanlab": _by_cleanlab(review, upload.training if training else None),
    }
    record = {name: _ap(is_withheld, -np.asarray(values)) for name, values in signals.items()}
    return [
        record | {f"called_{kind}": (diagnosis[is_withheld] == kind).mean() for kind in ("trusted", "ood")}
    ]


def _review(upload: files.Upload, seed: int, training: bool) -> Review:
    predictions = read_predictions(
        upload.table, roles=upload.roles, training=upload.training if training else None
    )
    return run_review(predictions, ReviewSettings(random_state=seed, probes=False))


def _errors(upload: files.Upload, seed: int, training: bool) -> list[Record]:
    if read_predictions(upload.table, roles=upload.roles).wrong.sum() < MIN_MISTAKES:
        return []
    review = _review(upload, seed, training)
    rows, compared = review.evaluated, review.compare(["recalibrated"]).entries["recalibrated"]
    scores: dict[str, Any] = {"red": rows["score"], "mcp": rows["confidence"]}
    scores["recalibrated"] = rows["confidence"] if compared.scores is None else compared.scores[rows.index]
    record = {name: _ap(rows["wrong"].to_numpy(), values.to_numpy()) for name, values in scores.items()}
    sizes = {"rows": len(rows), "mistakes": int(rows["wrong"].sum())}
    return [
        record
        | sizes
        | {"verdict": review.verdict().finding, "as_confidence": review.detector.method_.only_calibrates}
    ]


def _by_cleanlab(review: Review, training: pd.DataFrame | None) -> Floats:
    """Its default nearest-neighbour score. Each fold has RED's fit rows, and all training rows."""
    from cleanlab.outlier import OutOfDistribution

    features, scores = review.predictions.features, np.empty(len(review.rows))
    for fold, sample in enumerate(review.fit_samples):
        known = pd.concat(
            [features.iloc[sample.rows], None if training is None else training[features.columns]]
        )
        detector, rows = OutOfDistribution(), (review.rows["fold"] == fold).to_numpy()
        detector.fit(features=known.to_numpy(dtype=float), verbose=False)
        scores[rows] = -detector.score(features=features[rows].to_numpy(dtype=float))
    return scores


def _ap(positive: Bools, scores: Floats) -> float:
    """Low scores first."""
    return float(average_precision_score(positive, -scores))
