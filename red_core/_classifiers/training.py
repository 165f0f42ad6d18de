"""From features and labels alone to a classifier's held-out outputs, in a table that the reader takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupShuffleSplit

from red_core._classifiers.layout import Part, lay_out
from red_core._classifiers.models import (
    CLASSIFIERS,
    NETWORKS,
    ClassifierKind,
    TableClassifier,
    fit_classifier,
)
from red_core._classifiers.synthetic import ATTACK_ORIGINS, NOISE_ORIGIN, attacked_rows, noise_rows
from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.progress import Progress, portion, silent
from red_core.data.dataset import Dataset
from red_core.data.predictions import ADVERSARIAL, EVALUATE, FIT, MISSING, OOD, REGULAR
from red_core.data.roles import Roles
from red_core.errors import InputError

TRAINING_SHARE = 0.5
MIN_LABELLED_ROWS = 20
SYNTHETIC_ROWS = 300
ATTEMPTS_PER_ROW = 4
BLOCK_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Trained:
    """Pass it on as `read_predictions(trained.table, roles=trained.roles)`.

    Attributes:
        table: Every row that the classifier was not trained on, with its outputs, then the synthetic rows.
        summary: What was trained, on which rows, and what was added, in plain sentences.
    """

    table: pd.DataFrame
    roles: Roles
    summary: str


def train_on_dataset(
    dataset: Dataset, kind: ClassifierKind = "mlp", seed: int = 0, progress: Progress = silent
) -> Trained:
    """Train on the dataset's own fit rows, or else on a random half, keeping the rows of one id together."""
    train = _training_rows(dataset, seed)
    classifier = fit_classifier(
        dataset.features[train],
        dataset.label[train],
        len(dataset.classes),
        kind,
        seed,
        portion(progress, 0, 0.8),
    )
    rows = np.flatnonzero(~train)
    features = dataset.features.iloc[rows]
    real = Part(
        features,
        _outputs(classifier, features, portion(progress, 0.8, 0.9)),
        dataset.label[rows],
        dataset.kind[rows],
    )

    rng = np.random.default_rng(seed)
    numeric = [name for name, read_as in (dataset.roles.feature_kinds or {}).items() if read_as == "number"]
    count = min(SYNTHETIC_ROWS, len(rows))
    noise = noise_rows(dataset.features[train], numeric, count, rng)
    synthetic = {
        NOISE_ORIGIN: Part(
            noise, classifier.predict_proba(noise), np.full(count, MISSING), np.full(count, OOD)
        )
    }
    if kind in NETWORKS and numeric:
        synthetic |= _attacks(classifier, real, numeric, rng, portion(progress, 0.9, 1))
    table, roles = lay_out(dataset, real, synthetic)
    return Trained(table, roles, _summary(kind, train, synthetic))


def _training_rows(dataset: Dataset, seed: int) -> Bools:
    labelled = (dataset.label != MISSING) & (dataset.kind == REGULAR)
    if labelled.sum() < MIN_LABELLED_ROWS:
        raise InputError(
            f"{dataset.name} has {labelled.sum()} labelled rows. Training a classifier and testing it takes "
            f"at least {MIN_LABELLED_ROWS}, and works well from a few hundred. Label more rows."
        )
    if (dataset.split[labelled] == EVALUATE).any():
        train = labelled & (dataset.split == FIT)
    else:
        train = np.isin(np.arange(len(dataset)), _random_half(dataset, np.flatnonzero(labelled), seed))
    if len(np.unique(dataset.label[train])) < 2:
        raise InputError(
            f"The {train.sum():,} training rows of {dataset.name} hold fewer than two classes. "
            "Add rows of the rarer classes, or change the split or the id column."
        )
    return train


def _random_half(dataset: Dataset, rows: Ints, seed: int) -> Ints:
    codes = np.full(len(rows), -1) if dataset.ids is None else pd.factorize(dataset.ids.iloc[rows])[0]
    groups = dataset.groups[rows] if dataset.roles.group_by and dataset.groups is not None else codes
    groups = np.where(groups < 0, -1 - rows, groups)
    if len(np.unique(groups)) < 2:
        return rows[:0]
    return rows[
        next(GroupShuffleSplit(1, train_size=TRAINING_SHARE, random_state=seed).split(rows, groups=groups))[0]
    ]


def _outputs(classifier: TableClassifier, features: pd.DataFrame, progress: Progress) -> Floats:
    blocks = []
    for start in range(0, len(features), BLOCK_ROWS):
        progress(start / len(features), "Classifying the held-out rows")
        blocks.append(classifier.predict_proba(features.iloc[start : start + BLOCK_ROWS]))
    return np.concatenate(blocks)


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
        proba = classifier.predict_proba(attacked)
        kept = np.flatnonzero(proba.argmax(axis=1) != labels)[:SYNTHETIC_ROWS]
        parts[origin] = Part(attacked.iloc[kept], proba[kept], labels[kept], np.full(len(kept), ADVERSARIAL))
    return parts


def _summary(kind: ClassifierKind, train: Bools, synthetic: dict[str, Part]) -> str:
    added = ", ".join(
        f"{len(part.label):,} ({origin.partition(': ')[2]})" for origin, part in synthetic.items()
    )
    return (
        f"{CLASSIFIERS[kind]}: trained on {train.sum():,} rows, which are left out of the review. "
        f"The other {(~train).sum():,} have its outputs. Synthetic rows, also with its real outputs: {added}."
        + ("" if len(synthetic) > 1 else " Gradient attacks need a network and numeric features.")
    )
