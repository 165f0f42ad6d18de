"""Landsat with the paper's MLP, and two kinds each of OOD and adversarial rows."""

from pathlib import Path

import numpy as np
import pandas as pd

from red_core._classifiers.models import fit_classifier
from red_core._classifiers.synthetic import ATTACK_ORIGINS, NOISE_ORIGIN, attacked_rows, noise_rows
from red_core._utils.arrays import Floats

WITHHELD = "cotton crop"
TRAINING_SHARE = 0.4
MARKED_ROWS = 200

PIXELS = ("nw", "n", "ne", "w", "centre", "e", "sw", "s", "se")
BANDS = ("green", "red", "infrared1", "infrared2")
COLUMNS = [f"{band}_{pixel}" for pixel in PIXELS for band in BANDS]


def build(mlbench: Path) -> pd.DataFrame:
    import rdata

    rng = np.random.default_rng(0)
    source = rdata.read_rda(mlbench / "Satellite.rda", default_encoding="ascii")["Satellite"]
    source = source.sample(frac=1, random_state=rng).reset_index(drop=True)
    names = source.pop("classes").astype(str)
    pixels = source.set_axis(COLUMNS, axis=1)
    codes, classes = pd.factorize(names.mask(names == WITHHELD), sort=True)
    train, held_out = np.split(np.flatnonzero(codes >= 0), [round(TRAINING_SHARE * (codes >= 0).sum())])
    classifier = fit_classifier(pixels.iloc[train], codes[train], tuple(classes))

    def part(features: pd.DataFrame, row_type: str, origin: str, proba: Floats | None = None) -> pd.DataFrame:
        proba = classifier.saved.predict_proba(features) if proba is None else proba
        marks = {"row_type": row_type, "origin": origin, "label": None if row_type == "ood" else names}
        outputs = pd.DataFrame(proba, features.index, [f"proba_{name}" for name in classes])
        return pd.concat([pd.DataFrame(marks, features.index), outputs, features], axis=1)

    right = held_out[classifier.saved.predict_proba(pixels.iloc[held_out]).argmax(axis=1) == codes[held_out]]
    copied, victims = np.split(right, [MARKED_ROWS])
    claimed = (codes[copied] + rng.integers(1, len(classes), MARKED_ROWS)) % len(classes)
    attacked = _as_pixels(attacked_rows(classifier, pixels.iloc[victims], codes[victims], COLUMNS, "PGD"))
    fooled = classifier.saved.predict_proba(attacked).argmax(axis=1) != codes[victims]
    parts = [
        part(pixels.iloc[held_out], "regular", ""),
        part(pixels[codes < 0][:MARKED_ROWS], "ood", f"withheld class: {WITHHELD}"),
        part(
            _as_pixels(noise_rows(pixels.iloc[train], dict.fromkeys(COLUMNS, "number"), MARKED_ROWS, rng)),
            "ood",
            NOISE_ORIGIN,
        ),
        part(
            pixels.iloc[copied], "adversarial", "synthetic: the paper's recipe", np.eye(len(classes))[claimed]
        ),
        part(attacked[fooled][:MARKED_ROWS], "adversarial", ATTACK_ORIGINS["PGD"]),
    ]
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "id", [f"L{number:04}" for number in range(1, len(table) + 1)])
    return table


def _as_pixels(features: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers in range, so that the format alone does not give a synthetic row away."""
    return features.round().clip(0, 255)
