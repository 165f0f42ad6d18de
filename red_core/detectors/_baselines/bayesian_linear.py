"""DNGO (Snoek et al., 2015) and the paper's BLR-residual: Bayesian linear regression on a learnt basis."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.linear_model import BayesianRidge
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core.detectors._baselines.inputs import logits, mixed_correctness
from red_core.detectors._protocol import Cases, Truth

HIDDEN_LAYERS = (50, 50, 50)
EPOCHS = 500
BATCH_ROWS = 10
LEARNING_RATE = 0.01
STEPS_BETWEEN_REPORTS = 100


@dataclass(eq=False)
class Dngo:
    """From the logits to whether the classifier was right.

    A tanh network is trained on the target with pybnn's defaults, and its last hidden layer is the basis.
    The regression's two precisions maximise the evidence, where pybnn samples them.

    Attributes:
        max_steps: The most batches to train on, or None for all 500 epochs: 50 steps for each fit row.
    """

    max_steps: int | None = 3000
    random_state: int = 0

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        targets = mixed_correctness(cases, truth) - self._prior_mean(cases)
        self.scaler_ = StandardScaler().fit(self._inputs(cases))
        self.network_ = self._train(self.scaler_.transform(self._inputs(cases)), targets, progress)
        self.regression_ = BayesianRidge().fit(self.basis(cases), targets, sample_weight=truth.weights)
        return self

    def score(self, cases: Cases) -> Floats:
        return np.asarray(self._prior_mean(cases) + self.regression_.predict(self.basis(cases)))

    def basis(self, cases: Cases) -> Floats:
        values = self.scaler_.transform(self._inputs(cases))
        for weights, bias in zip(self.network_.coefs_[:-1], self.network_.intercepts_[:-1], strict=True):
            values = np.tanh(values @ weights + bias)
        return np.asarray(values, dtype=float)

    def _train(self, inputs: Floats, targets: Floats, progress: Progress) -> MLPRegressor:
        network = MLPRegressor(
            hidden_layer_sizes=HIDDEN_LAYERS,
            activation="tanh",
            alpha=0,
            batch_size=BATCH_ROWS,
            learning_rate_init=LEARNING_RATE,
            shuffle=False,
            random_state=self.random_state,
        )
        standard = (targets - targets.mean()) / (targets.std() or 1)
        steps = EPOCHS * len(targets) // BATCH_ROWS
        steps = min(steps, self.max_steps or steps)
        rng = np.random.default_rng(self.random_state)
        for done in range(0, steps, STEPS_BETWEEN_REPORTS):
            progress(done / steps, "Learning the basis")
            rows = rng.integers(len(targets), size=BATCH_ROWS * min(STEPS_BETWEEN_REPORTS, steps - done))
            network.partial_fit(inputs[rows], standard[rows])
        return network

    def _inputs(self, cases: Cases) -> Floats:
        return logits(cases)

    def _prior_mean(self, cases: Cases) -> Floats:
        return np.zeros(len(cases))


class BlrResidual(Dngo):
    """RED with DNGO's regression in place of the GP: from features and probabilities to the residual."""

    def _inputs(self, cases: Cases) -> Floats:
        return np.hstack([cases.features, cases.proba])

    def _prior_mean(self, cases: Cases) -> Floats:
        return cases.starting_score
