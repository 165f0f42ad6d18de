"""The UCI sets and the deep classifiers' outputs, read from a data folder."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import softmax

from red_core._utils.arrays import Floats, Ints
from red_core.detectors._protocol import Cases

SUITE_MIN_ROWS = 500
SUITE_MAX_ROWS = 8000


def uci_index(data: Path) -> pd.DataFrame:
    """Each set's rows, features and classes, by name, in alphabetical order."""
    return pd.read_csv(data / "uci" / "INDEX.csv", index_col="name").sort_index()


def suite_names(data: Path) -> list[str]:
    index = uci_index(data)
    return list(index.index[index["rows"] >= SUITE_MIN_ROWS])


def tuning_names(data: Path) -> list[str]:
    """Every third set of the suite. Design choices may look at these alone."""
    return suite_names(data)[::3]


def load_uci(data: Path, name: str, seed: int, max_rows: int = SUITE_MAX_ROWS) -> tuple[Floats, Ints, int]:
    """Features, labels and the number of classes, in an order shuffled by `seed` and cut to `max_rows`."""
    table = pd.read_csv(data / "uci" / f"{name}.csv.gz")
    labels = table.pop("label").to_numpy()
    rows = np.random.default_rng(seed).permutation(len(table))[:max_rows]
    return table.to_numpy(dtype=float)[rows], labels[rows], int(labels.max()) + 1


def load_deep_outputs(data: Path, name: str) -> tuple[Cases, Ints]:
    """A deep classifier's outputs, with no features, and the labels."""
    with np.load(data / "logits" / f"{name}.npz") as stored:
        logits = stored["logits"].astype(float) if "logits" in stored else None
        proba = stored["probs"].astype(float) if logits is None else softmax(logits, axis=1)
        labels = stored["labels"].astype(int)
    proba /= proba.sum(axis=1, keepdims=True)
    return Cases(np.empty((len(proba), 0)), proba, proba.argmax(axis=1), logits), labels
