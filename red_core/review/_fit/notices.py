"""What only fitting can find out about a file."""

import numpy as np
import pandas as pd

from red_core.data.notices import Notice
from red_core.data.predictions import Predictions
from red_core.detectors._protocol import PUBLISHED_ONLY
from red_core.detectors._sampling import FitSample
from red_core.detectors.red import RED

CLEARLY_BETTER = 2.0
"""In standard errors of the paired difference (McNemar's test)."""


def fitting_notices(predictions: Predictions, rows: pd.DataFrame, detector: RED) -> tuple[Notice, ...]:
    found = (
        _ignored_settings(detector),
        _better_second_opinion(predictions, rows[rows["evaluated"]]),
        _sampled(detector.sample_),
        _training(predictions, detector),
    )
    return tuple(notice for notice in found if notice)


def _ignored_settings(detector: RED) -> Notice | None:
    if not (ignored := [PUBLISHED_ONLY[name] for name in detector._ignored_settings]):
        return None
    return Notice(
        "settings_ignored",
        f"The default method ignores what you set for {' and '.join(ignored)}.",
        "Only RED as published has such settings.",
        "Choose the published method, or leave them out.",
        "warning",
    )


def _better_second_opinion(predictions: Predictions, evaluated: pd.DataFrame) -> Notice | None:
    by_opinion = evaluated["favoured"].to_numpy() == predictions.label[evaluated.index]
    by_classifier = ~evaluated["wrong"].to_numpy()
    gained, lost = (by_opinion & ~by_classifier).sum(), (~by_opinion & by_classifier).sum()
    if gained - lost <= CLEARLY_BETTER * np.sqrt(gained + lost):
        return None
    return Notice(
        "second_opinion_is_better",
        f"RED's second opinion, which uses the features alone, is right on {by_opinion.mean():.1%} of the "
        f"held-out rows, and the classifier on {by_classifier.mean():.1%}.",
        "Much of RED's gain then comes from being the better classifier.",
        "Consider improving the classifier itself, and check that no feature gives the answer away.",
    )


def _sampled(sample: FitSample) -> Notice | None:
    if sample.weights is None:
        return None
    return Notice(
        "fit_rows_sampled",
        f"Each detector was fitted on a sample of {len(sample.rows):,} rows.",
        "The sample favours mistakes and rare classes, and weights correct for that.",
        "To use more rows, at the cost of time, raise the limit on fit rows.",
    )


def _training(predictions: Predictions, detector: RED) -> Notice | None:
    if predictions.training is None:
        return None
    if not (used := detector.training_rows_):
        why = "None is earlier than the rows that it scores, or the features only repeat the outputs."
        why = "RED as published has no use for them." if detector.method == "published" else why
        finding = "The detector learnt from none of the training rows."
        return Notice("training_unused", finding, why, level="warning")
    count = predictions.training.count
    share = "all" if used == count else f"{used:,} of the"
    return Notice(
        "training_rows",
        f"The detector learnt from {share} {count:,} training rows, which count in no figure.",
        "A saved detector holds their labels, their features in a form that can be turned back, and their "
        "text as vectors.",
    )
