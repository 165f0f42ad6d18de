"""The p-norm maximum logit (Cattelan and Silva, 2024)."""

from typing import Self

import numpy as np
from sklearn.metrics import roc_auc_score

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core.detectors._baselines.inputs import logits, mixed_correctness
from red_core.detectors._protocol import Cases, Truth

ORDERS = range(1, 11)


class NormalisedMaxLogit:
    """The predicted class's centred logit over the p-norm of all of them.

    Attributes:
        order_: The p with the best AUROC on the fit rows, or None where none beats MCP, which then serves.
            With two classes the formula is constant, so it is always None.
    """

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        right = mixed_correctness(cases, truth)
        orders = [None, *ORDERS] if cases.proba.shape[1] > 2 else [None]
        self.order_ = max(
            orders, key=lambda order: roc_auc_score(right, _score(cases, order), sample_weight=truth.weights)
        )
        return self

    def score(self, cases: Cases) -> Floats:
        return _score(cases, self.order_)


def _score(cases: Cases, order: int | None) -> Floats:
    if order is None:
        return cases.confidence
    raw = logits(cases)
    centred = raw - raw.mean(axis=1, keepdims=True)
    norms = np.maximum(np.linalg.norm(centred, order, axis=1), 1e-12)
    return np.asarray(centred[np.arange(len(cases)), cases.predicted] / norms)
