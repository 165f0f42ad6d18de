"""The paper's small networks and their training loop. All randomness comes from a private generator."""

import copy
import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

from red_core._utils.progress import Progress, silent

NetworkKind = Literal["mlp", "dropout", "flipout"]

DROPOUT_RATE = 0.5
VALIDATION_SHARE = 0.2
PATIENCE = 10


class Dense(nn.Module):
    """A fully connected layer with Glorot-uniform weights."""

    def __init__(self, n_inputs: int, n_outputs: int, generator: torch.Generator) -> None:
        super().__init__()
        self.generator = generator
        self.weight = nn.Parameter(
            nn.init.xavier_uniform_(torch.empty(n_outputs, n_inputs), generator=generator)
        )
        self.bias = nn.Parameter(torch.zeros(n_outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        return functional.linear(inputs, self.weight, self.bias)


class Flipout(Dense):
    """Gaussian weights, sampled once a batch and decorrelated between rows by random signs (Wen et al.)."""

    def __init__(self, n_inputs: int, n_outputs: int, generator: torch.Generator) -> None:
        super().__init__(n_inputs, n_outputs, generator)
        self.raw_scale = nn.Parameter(torch.full((n_outputs, n_inputs), -3.0))

    def forward(self, inputs: Tensor) -> Tensor:
        mean = super().forward(inputs)
        noise = functional.softplus(self.raw_scale) * torch.randn(self.weight.shape, generator=self.generator)
        return mean + functional.linear(inputs * self._signs(inputs), noise) * self._signs(mean)

    def divergence(self) -> Tensor:
        """The KL divergence of the weights from a standard normal prior."""
        scale = functional.softplus(self.raw_scale)
        return (0.5 * (scale**2 + self.weight**2 - 1) - scale.log()).sum()

    def _signs(self, like: Tensor) -> Tensor:
        return torch.empty_like(like).uniform_(-1, 1, generator=self.generator).sign_()


class Network(nn.Module):
    """Two hidden ReLU layers. Dropout and Flipout stay random at prediction time, as the paper needs."""

    def __init__(
        self, n_inputs: int, n_outputs: int, seed: int, kind: NetworkKind = "mlp", width: int = 64
    ) -> None:
        super().__init__()
        self.kind = kind
        self.generator = torch.Generator().manual_seed(seed)
        layer = Flipout if kind == "flipout" else Dense
        sizes = (n_inputs, width, width, n_outputs)
        self.layers = nn.ModuleList(layer(*shape, self.generator) for shape in pairwise(sizes))

    def forward(self, inputs: Tensor) -> Tensor:
        *hidden, last = self.layers
        for layer in hidden:
            inputs = layer(inputs).relu()
            if self.kind == "dropout":
                kept = torch.rand(inputs.shape, generator=self.generator) >= DROPOUT_RATE
                inputs = inputs * kept / (1 - DROPOUT_RATE)
        return last(inputs)

    def divergence(self) -> Tensor | float:
        return sum(layer.divergence() for layer in self.layers if isinstance(layer, Flipout))


def train_with_early_stopping(
    network: Network,
    inputs: Tensor,
    targets: Tensor,
    loss: Callable[[Tensor, Tensor], Tensor],
    make_optimiser: Callable[[Iterable[nn.Parameter]], torch.optim.Optimizer],
    max_epochs: int = 1000,
    progress: Progress = silent,
) -> None:
    """Train on four fifths of the rows, and keep the weights that did best on the other fifth."""
    order = torch.randperm(len(inputs), generator=network.generator)
    validation, training = order.tensor_split([max(1, round(VALIDATION_SHARE * len(order)))])
    # The paper names no batch size. Keras's 32 grows with the data, to keep an epoch short.
    batch_size = min(max(32, len(training) // 20), 256)
    optimiser = make_optimiser(network.parameters())
    best_loss, best_epoch, best_weights = math.inf, 0, copy.deepcopy(network.state_dict())
    for epoch in range(max_epochs):
        progress(1 - math.exp(-epoch / 60), f"Training, epoch {epoch + 1}")
        shuffled = training[torch.randperm(len(training), generator=network.generator)]
        for batch in shuffled.split(batch_size):
            optimiser.zero_grad()
            objective = loss(network(inputs[batch]), targets[batch])
            if network.kind == "flipout":
                objective = objective + network.divergence() / len(training)
            objective.backward()
            optimiser.step()
        with torch.no_grad():
            validation_loss = float(loss(network(inputs[validation]), targets[validation]))
        if validation_loss < best_loss:
            best_loss, best_epoch, best_weights = validation_loss, epoch, copy.deepcopy(network.state_dict())
        elif epoch - best_epoch >= PATIENCE:
            break
    network.load_state_dict(best_weights)
