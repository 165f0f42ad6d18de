"""What the rivals learn from, and why one cannot run."""

import numpy as np

from red_core._utils.arrays import Floats
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import correctness
from red_core.errors import InputError

LEAST_PROBABILITY = 1e-12


def logits(cases: Cases) -> Floats:
    """The logits, or else centred log-probabilities, which differ from them by a constant in each row."""
    if cases.logits is not None:
        return cases.logits
    logs = np.log(np.maximum(cases.proba, LEAST_PROBABILITY))
    return logs - logs.mean(axis=1, keepdims=True)


def features(cases: Cases) -> Floats:
    """The features, or else the logits, as in the paper's experiments on deep networks."""
    if cases.features.shape[1]:
        return cases.features
    if cases.logits is None:
        raise InputError(
            "It needs features or logits, and this data has only probabilities. Add the classifier's inputs."
        )
    return cases.logits


def mixed_correctness(cases: Cases, truth: Truth) -> Floats:
    """`correctness`, for a detector that cannot learn unless it sees both outcomes."""
    right = correctness(cases, truth)
    if right.min() == right.max():
        raise InputError(
            f"It learns from right and wrong predictions, and all {len(right):,} fit rows are "
            f"{'right' if right[0] else 'wrong'}. Add labelled rows that the classifier was not trained on."
        )
    return right
