"""The paper's three base classifiers: an MLP, its MC-dropout variant and its Flipout BNN."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.special import softmax
from torch.nn import functional

from red_core._neural import Network, NetworkKind, train_with_early_stopping
from red_core._utils.arrays import Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core._utils.threads import single_threaded_torch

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
