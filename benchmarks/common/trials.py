"""One trial: a data set, split by a seed, with a trained classifier's outputs on each kind of row."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax

from benchmarks.common.datasets import SUITE_MAX_ROWS, load_deep_outputs, load_uci
from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.files import atomic_output
from red_core.detectors._protocol import Cases

CACHE = Path(__file__).parents[1] / ".cache"
MIN_TEST_ERRORS = 3
NETWORKS = ("mlp", "dropout", "flipout")
OOD_FILES = {"cifar10_enn": "cifar10_enn_ood_svhn", "mnist_enn": "mnist_enn_ood_fmnist"}


@dataclass(frozen=True, eq=False)
class Trial:
    """`ood` holds the classifier's real outputs on standard normal features, one row for each test row."""

    fit: Cases
    fit_labels: Ints
    test: Cases
    test_labels: Ints
    ood: Cases
    seed: int

    @property
    def test_wrong(self) -> Bools:
        return self.test.predicted != self.test_labels

    @property
    def fit_wrong(self) -> Bools:
        return self.fit.predicted != self.fit_labels

    def adversarial(self, jitter: float = 0.0, confidence: tuple[float, float] = (1.0, 1.0)) -> Cases:
        """The paper's recipe: correctly classified fit rows, with confident outputs for a wrong class."""
        rng = np.random.default_rng([self.seed, 2])
        count, n_classes = self.test.proba.shape
        rows = rng.choice(np.flatnonzero(~self.fit_wrong), count)
        claimed = (self.fit_labels[rows] + rng.integers(1, n_classes, count)) % n_classes
        top = rng.uniform(*confidence, count)
        proba = np.repeat(((1 - top) / (n_classes - 1))[:, None], n_classes, axis=1)
        proba[np.arange(count), claimed] = top
        features = self.fit.features[rows] + jitter * rng.standard_normal(self.test.features.shape)
        return Cases(features, proba, claimed)


def load_deep_trial(data: Path, name: str, seed: int, max_fit_rows: int | None = None) -> Trial:
    """Half of a file of logits fits and half tests. The OOD rows are real ones, where the file has any."""
    cases, labels = load_deep_outputs(data, name)
    fit, test = np.array_split(np.random.default_rng(seed).permutation(len(labels)), 2)
    fit = fit[:max_fit_rows]
    ood = load_deep_outputs(data, OOD_FILES[name])[0] if name in OOD_FILES else cases.take(slice(0))
    ood = ood.take(np.random.default_rng(seed).permutation(len(ood))[: len(test)])
    return Trial(cases.take(fit), labels[fit], cases.take(test), labels[test], ood, seed)


def split_rows(n_rows: int, regime: str) -> tuple[slice, slice, slice]:
    """The shuffled rows that train the classifier, fit the detector, and test."""
    if regime == "paper":
        cut = round(0.8 * n_rows)
        return slice(cut), slice(cut), slice(cut, None)
    first, second = round(0.4 * n_rows), round(0.75 * n_rows)
    return slice(first), slice(first, second), slice(second, None)


def load_trial(
    data: Path, name: str, seed: int, regime: str, classifier: str, max_rows: int = SUITE_MAX_ROWS
) -> Trial:
    """`regime`: "paper" or "heldout". `classifier`: one of NETWORKS, "forest", "logistic" or "boosting"."""
    features, labels, n_classes = load_uci(data, name, seed, max_rows)
    train, fit, test = split_rows(len(labels), regime)
    noise = np.random.default_rng([seed, 1]).standard_normal(features[test].shape)
    parts = {"fit": features[fit], "test": features[test], "ood": noise}

    def compute() -> dict[str, Any]:
        outputs = _train(classifier, features[train], labels[train], n_classes, seed)
        return {part: outputs(rows) for part, rows in parts.items()}

    stored = cached_arrays(f"{name}-{len(labels)}-{regime}-{classifier}-{seed}", compute)
    cases = {part: as_cases(rows, stored[part], classifier in NETWORKS) for part, rows in parts.items()}
    return Trial(cases["fit"], labels[fit], cases["test"], labels[test], cases["ood"], seed)


def as_cases(features: Floats, outputs: Floats, are_logits: bool) -> Cases:
    proba = softmax(outputs, axis=1) if are_logits else outputs
    return Cases(features, proba, proba.argmax(axis=1), outputs if are_logits else None)


def cached_arrays(key: str, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    path = CACHE / "outputs" / f"{key}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_output(path) as partial, partial.open("wb") as file:
            np.savez(file, **compute())
    with np.load(path) as stored:
        return dict(stored)


def _train(
    classifier: str, features: Floats, labels: Ints, n_classes: int, seed: int
) -> Callable[[Floats], Floats]:
    """A function from features to logits for a network, and to probabilities for the others."""
    if classifier in NETWORKS:
        from red_core._classifiers.networks import train_network

        return train_network(features, labels, n_classes, classifier, seed).logits  # type: ignore[arg-type]
    from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
    from sklearn.linear_model import LogisticRegression

    model = {
        "forest": RandomForestClassifier(random_state=seed),
        "logistic": LogisticRegression(max_iter=1000),
        "boosting": HistGradientBoostingClassifier(max_iter=50, random_state=seed),
    }[classifier].fit(features, labels)

    def probabilities(rows: Floats) -> Floats:
        proba = np.zeros((len(rows), n_classes))
        proba[:, model.classes_] = model.predict_proba(rows)
        return proba

    return probabilities
