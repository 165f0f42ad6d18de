"""The paper's three base classifiers: an MLP, its MC-dropout variant and its Flipout BNN."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.special import softmax
from torch.nn import functional

from red_core._neural import DROPOUT_RATE, Network, NetworkKind, train_with_early_stopping
from red_core._utils.arrays import Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core._utils.threads import single_threaded_torch
from red_core.detectors._classifier import Layers

TEST_TIME_SAMPLES = 100


@dataclass(frozen=True)
class NetworkClassifier:
    """A trained network. `network` maps a float32 tensor to logits, with gradients, for attacks."""

    network: Network
    seed: int

    def logits(self, features: Floats) -> Floats:
        """(n, K). For a stochastic network, the log of the mean probability over 100 samples."""
        inputs = torch.tensor(features, dtype=torch.float32)
        with torch.no_grad(), single_threaded_torch():
            if self.network.kind == "mlp":
                return self.network(inputs).double().numpy()
            self.network.generator.manual_seed(self.seed)
            total = torch.zeros(())
            for _ in range(TEST_TIME_SAMPLES):
                total = total + self.network(inputs).double().softmax(dim=1)
            return (total / TEST_TIME_SAMPLES).clamp(min=1e-300).log().numpy()

    def predict_proba(self, features: Floats) -> Floats:
        return np.asarray(softmax(self.logits(features), axis=1))

    def as_layers(self) -> Layers:
        """A stochastic network becomes 100 fixed ones, so that a row's outputs do not depend on its batch."""
        rng, kind = np.random.default_rng(self.seed), self.network.kind
        count, weights, biases = 1 if kind == "mlp" else TEST_TIME_SAMPLES, [], []
        for depth, layer in enumerate(self.network.layers):
            arrays = {name: values.detach().numpy().T for name, values in layer.named_parameters()}
            drawn = np.tile(arrays["weight"], (count, 1, 1))
            if kind == "flipout":
                drawn += np.logaddexp(0, arrays["raw_scale"]) * rng.standard_normal(drawn.shape)
            if kind == "dropout" and depth:
                drawn *= (rng.random((*drawn.shape[:2], 1)) >= DROPOUT_RATE) / (1 - DROPOUT_RATE)
            weights.append(drawn)
            biases.append(arrays["bias"].copy())
        return Layers(tuple(weights), tuple(biases))


def train_network(
    features: Floats,
    labels: Ints,
    n_classes: int,
    kind: NetworkKind = "mlp",
    seed: int = 0,
    max_epochs: int = 1000,
    progress: Progress = silent,
) -> NetworkClassifier:
    """Train on standardised features with the appendix's settings: Adam, cross-entropy, early stopping."""
    with single_threaded_torch():
        network = Network(features.shape[1], n_classes, seed, kind)
        train_with_early_stopping(
            network,
            torch.tensor(features, dtype=torch.float32),
            torch.tensor(labels, dtype=torch.int64),
            functional.cross_entropy,
            lambda parameters: torch.optim.Adam(parameters, lr=0.001, fused=True),
            max_epochs,
            progress,
        )
    return NetworkClassifier(network, seed)
