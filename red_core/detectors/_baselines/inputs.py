"""What the baselines learn from, and why one cannot run."""

from red_core._utils.arrays import Floats
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import correctness
from red_core.detectors._stacked.spaces import centred_logits
from red_core.errors import InputError


def logits(cases: Cases) -> Floats:
    """The logits, or else centred log-probabilities, which differ from them by a constant in each row."""
    return centred_logits(cases.proba) if cases.logits is None else cases.logits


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
