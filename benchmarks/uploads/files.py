"""The uploads: tables as a user would bring them, with the classifier's training rows if there are any."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common.datasets import load_uci
from benchmarks.common.trials import cached_arrays
from red_core import Roles
from red_core._utils.arrays import Floats, Ints

TRAINING_SHARE = 0.7
VALIDATION_SHARE = 0.15
WITHHELD_SHARE = 0.1
EXPORT_FOLDERS = ("exports", "more_exports")
TEXT_SETS = ("tweets_emotion", "banking77")
PERIODS = ("california", "car_loan", "census", "weather")
WEATHER_CUTS = (6000, 9000)
"""The days before the first train the classifier, and those before the second are reviewed."""

_LABEL_OF_PERIOD = {"california": "clf_target", "car_loan": "repaid", "census": "employed"}


@dataclass(frozen=True, eq=False)
class Upload:
    table: pd.DataFrame | Path
    roles: Roles = field(default_factory=Roles)
    training: pd.DataFrame | None = None


def well_trained(data: Path, name: str, seed: int, withhold: bool = False) -> Upload:
    """Boosting on 70% of a UCI set, and its predictions on the rest.

    With `withhold`, the second largest class is in neither, and returns as a tenth of the rows, marked OOD.
    """
    features, labels, _ = load_uci(data, name, seed)
    unseen = withhold & (labels == np.argsort(-np.bincount(labels), kind="stable")[1])
    known, novel = np.flatnonzero(~unseen), np.flatnonzero(unseen)
    train, test = np.split(known, [round(TRAINING_SHARE * len(known))])
    if withhold:
        novel = novel[: round(len(test) * WITHHELD_SHARE / (1 - WITHHELD_SHARE))]
        test = np.r_[test[: round(len(novel) * (1 - WITHHELD_SHARE) / WITHHELD_SHARE)], novel]
    outputs = cached_arrays(
        f"{name}-well-trained-{'withheld' if withhold else 'whole'}-{seed}",
        lambda: _boosted(features[train], labels[train], features[test], seed),
    )
    table = pd.DataFrame(features).add_prefix("x").assign(label=[f"c{label}" for label in labels])
    upload = _with_outputs(table.iloc[test], outputs["proba"], [f"c{label}" for label in outputs["classes"]])
    if withhold:
        upload = upload.assign(
            row_type=np.where(unseen[test], "ood", "regular"), label=upload["label"].mask(unseen[test])
        )
    return Upload(upload, training=table.iloc[train])


def export_names(data: Path) -> list[str]:
    return sorted(name for folder in EXPORT_FOLDERS for name in _expected(data / folder))


def real_export(data: Path, name: str) -> Upload:
    folder = next(data / folder for folder in EXPORT_FOLDERS if name in _expected(data / folder))
    roles = Roles(label=_expected(folder)[name]["label_column"])
    return Upload(folder / name, roles)


def text_set(data: Path, name: str, tuning: bool = False) -> Upload:
    """Logistic regression on TF-IDF of words and word pairs. With `tuning`, the test split is not touched."""
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    table = pd.read_csv(data / "text" / f"{name}.csv.gz")
    train, test = (table.loc[table["split"] == split, ["text", "label"]] for split in ("train", "test"))
    if tuning:
        shuffled = train.sample(frac=1, random_state=0)
        cut = round(TRAINING_SHARE * len(train))
        train, test = shuffled.iloc[:cut], shuffled.iloc[cut:]

    def classify() -> dict[str, Any]:
        model = make_pipeline(
            TfidfVectorizer(ngram_range=(1, 2), sublinear_tf=True), LogisticRegression(C=10, max_iter=1000)
        )
        return {"proba": model.fit(train["text"], train["label"]).predict_proba(test["text"])}

    proba = cached_arrays(f"{name}-tfidf-{'tuning' if tuning else 'test'}", classify)["proba"]
    return Upload(_with_outputs(test, proba, np.unique(train["label"]).tolist()), training=train)


def periods(data: Path, name: str) -> tuple[Upload, pd.DataFrame]:
    """A reference period to review, and the labelled rows that came after it."""
    if name != "weather":
        reference, later = (
            pd.read_parquet(data / "later" / f"{name}_{part}.parquet") for part in ("reference", "later")
        )
        return Upload(reference, Roles(label=_LABEL_OF_PERIOD[name])), later
    days = pd.read_csv(data / "later" / "weather.csv.gz").astype({"target": int})
    train, rest = days.iloc[: WEATHER_CUTS[0]], days.iloc[WEATHER_CUTS[0] :]
    features = [part.drop(columns="target").to_numpy() for part in (train, rest)]
    proba = cached_arrays(
        "weather-boosted", lambda: _boosted(features[0], train["target"].to_numpy(), features[1], 0)
    )["proba"]
    rest = _with_outputs(rest.assign(day=rest.index), proba, [0, 1])
    reviewed = WEATHER_CUTS[1] - WEATHER_CUTS[0]
    return Upload(rest.iloc[:reviewed], Roles(label="target", time="day"), train), rest.iloc[reviewed:]


def _boosted(features: Floats, labels: Ints, unseen: Floats, seed: int) -> dict[str, Any]:
    """LightGBM, stopped early on the last 15% of the rows."""
    import lightgbm

    cut = round((1 - VALIDATION_SHARE) * len(labels))
    classes = np.unique(labels[:cut])
    judges = cut + np.flatnonzero(np.isin(labels[cut:], classes))
    fit, judging = (
        lightgbm.Dataset(features[rows], np.searchsorted(classes, labels[rows]))
        for rows in (slice(cut), judges)
    )
    task = (
        {"objective": "multiclass", "num_class": len(classes)}
        if len(classes) > 2
        else {"objective": "binary"}
    )
    settings = task | {"learning_rate": 0.05, "seed": seed, "num_threads": 1, "verbose": -1}
    stop = lightgbm.early_stopping(30, verbose=False)
    proba = np.asarray(lightgbm.train(settings, fit, 1000, [judging], callbacks=[stop]).predict(unseen))
    return {"proba": proba if proba.ndim == 2 else np.column_stack([1 - proba, proba]), "classes": classes}


def _with_outputs(table: pd.DataFrame, proba: Floats, classes: list[Any]) -> pd.DataFrame:
    outputs = pd.DataFrame(proba, columns=[f"proba_{name}" for name in classes])
    return pd.concat([table.reset_index(drop=True), outputs], axis="columns")


def _expected(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "expected.json").read_text())
