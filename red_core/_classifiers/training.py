"""From features and labels alone to a classifier's held-out outputs, in a table that the reader takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from red_core._classifiers.folds import plan_folds
from red_core._classifiers.layout import Part, lay_out
from red_core._classifiers.models import (
    CLASSIFIERS,
    NETWORKS,
    ClassifierKind,
    TableClassifier,
    fit_classifier,
)
from red_core._classifiers.synthetic import ATTACK_ORIGINS, NOISE_ORIGIN, attacked_rows, noise_rows
from red_core._utils.progress import Progress, portion, silent
from red_core.data.dataset import Dataset
from red_core.data.predictions import ADVERSARIAL, MISSING, OOD, REGULAR, Predictions
from red_core.data.reader import read_predictions, read_table
from red_core.data.roles import Roles
from red_core.detectors._classifier import TrainedClassifier

SYNTHETIC_ROWS = 300
ATTEMPTS_PER_ROW = 4


@dataclass(frozen=True, eq=False)
class Trained:
    """A dataset with a classifier's outputs.

    Attributes:
        table: Every row, with the outputs of a classifier that has not seen it, then the synthetic rows.
        summary: What was trained, on which rows, and what was added, in plain sentences.
        classifier: That of one fold. Its outputs on new rows are like those in `table`, as the outputs of
            one trained on all rows would not quite be.
    """

    table: pd.DataFrame
    roles: Roles
    summary: str
    classifier: TrainedClassifier

    def predictions(self, name: str, **files: Any) -> Predictions:
        """`files` are further arguments of `read_predictions`."""
        table = replace(read_table(self.table), name=name)
        return replace(read_predictions(table, roles=self.roles, **files), classifier=self.classifier)


def train_on_dataset(
    dataset: Dataset, kind: ClassifierKind = "mlp", seed: int = 0, progress: Progress = silent
) -> Trained:
    """Predict every row out of fold, keeping the rows of one id together."""
    folds, how = plan_folds(dataset, seed)
    kinds = dataset.roles.feature_kinds or {}
    proba = np.full((len(dataset), len(dataset.classes)), np.nan)
    for done, (train, predict) in enumerate(reversed(folds)):
        report = portion(
            progress,
            0.9 * done / len(folds),
            0.9 * (done + 1) / len(folds),
            f"Fold {done + 1} of {len(folds)}: ",
        )
        report(0, "Training")
        classifier = fit_classifier(
            dataset.features[train], dataset.label[train], dataset.classes, kind, seed, report, kinds
        )
        proba[predict] = classifier.saved.predict_proba(dataset.features[predict])

    rng, (train, unseen) = np.random.default_rng(seed), folds[0]
    count = min(SYNTHETIC_ROWS, len(dataset) // 2)
    noise = noise_rows(dataset.features[train], kinds, count, rng)
    synthetic = {
        NOISE_ORIGIN: Part(
            noise, classifier.saved.predict_proba(noise), np.full(count, MISSING), np.full(count, OOD)
        )
    }
    numeric = [name for name, read_as in kinds.items() if read_as == "number"]
    if kind in NETWORKS and numeric:
        victims = Part(dataset.features[unseen], proba[unseen], dataset.label[unseen], dataset.kind[unseen])
        synthetic |= _attacks(classifier, victims, numeric, rng, portion(progress, 0.9, 1))
    table, roles = lay_out(dataset, Part(dataset.features, proba, dataset.label, dataset.kind), synthetic)
    return Trained(table, roles, _summary(kind, how, synthetic), classifier.saved)


def _attacks(
    classifier: TableClassifier, real: Part, numeric: list[str], rng: np.random.Generator, progress: Progress
) -> dict[str, Part]:
    """Attacks on held-out rows that were classified correctly. Only those that change the class are kept."""
    right = np.flatnonzero((real.proba.argmax(axis=1) == real.label) & (real.kind == REGULAR))
    parts = {}
    for done, (attack, origin) in enumerate(ATTACK_ORIGINS.items()):
        progress(done / len(ATTACK_ORIGINS), f"Running the {attack} attack")
        victims = rng.permutation(right)[: ATTEMPTS_PER_ROW * SYNTHETIC_ROWS]
        labels = real.label[victims]
        attacked = attacked_rows(classifier, real.features.iloc[victims], labels, numeric, attack)
        proba = classifier.saved.predict_proba(attacked)
        kept = np.flatnonzero(proba.argmax(axis=1) != labels)[:SYNTHETIC_ROWS]
        parts[origin] = Part(attacked.iloc[kept], proba[kept], labels[kept], np.full(len(kept), ADVERSARIAL))
    return parts


def _summary(kind: ClassifierKind, how: str, synthetic: dict[str, Part]) -> str:
    added = ", ".join(
        f"{len(part.label):,} ({origin.partition(': ')[2]})" for origin, part in synthetic.items()
    )
    return (
        f"{CLASSIFIERS[kind]}: no row's outputs come from a classifier that had seen it. {how} "
        f"Synthetic rows, with real outputs: {added}."
        + ("" if len(synthetic) > 1 else " Gradient attacks need a network and numeric features.")
    )
