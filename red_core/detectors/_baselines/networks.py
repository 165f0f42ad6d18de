"""The two baselines that are small regression networks, with the appendix's settings."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core._utils.threads import single_threaded_torch
from red_core.detectors._baselines.inputs import features, logits, mixed_correctness
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import true_class_probability
from red_core.errors import InputError


@dataclass(eq=False)
class RegressionNetwork(ABC):
    """Two hidden ReLU layers, RMSprop, squared error and early stopping. All fit rows count alike.

    Attributes:
        width: The paper has 64, and 128 on the logits of deep networks.
    """

    width: int = 64
    max_epochs: int = 1000
    random_state: int = 0

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        import torch

        from red_core._neural import Network, train_with_early_stopping

        if len(cases) < 2:
            raise InputError("It needs a row to train on and one to validate on. Add labelled rows.")
        inputs = torch.tensor(self._inputs(cases), dtype=torch.float32)
        targets = torch.tensor(self._targets(cases, truth)[:, None], dtype=torch.float32)
        with single_threaded_torch():
            self.network_ = Network(inputs.shape[1], 1, self.random_state, width=self.width)
            train_with_early_stopping(
                self.network_,
                inputs,
                targets,
                torch.nn.functional.mse_loss,
                # The decay and epsilon are Keras's defaults.
                lambda parameters: torch.optim.RMSprop(parameters, lr=0.001, alpha=0.9, eps=1e-7),
                self.max_epochs,
                progress,
            )
        return self

    def score(self, cases: Cases) -> Floats:
        import torch

        with torch.no_grad(), single_threaded_torch():
            return (
                self.network_(torch.tensor(self._inputs(cases), dtype=torch.float32))[:, 0].double().numpy()
            )

    @abstractmethod
    def _inputs(self, cases: Cases) -> Floats: ...

    @abstractmethod
    def _targets(self, cases: Cases, truth: Truth) -> Floats: ...


class ConfidNet(RegressionNetwork):
    """From the features to the classifier's probability of the true class (Corbière et al., 2019)."""

    def _inputs(self, cases: Cases) -> Floats:
        return features(cases)

    def _targets(self, cases: Cases, truth: Truth) -> Floats:
        return true_class_probability(cases, truth)


class IntrospectionNet(RegressionNetwork):
    """From the logits to whether the classifier was right (Aigrain and Detyniecki, 2019)."""

    def _inputs(self, cases: Cases) -> Floats:
        return logits(cases)

    def _targets(self, cases: Cases, truth: Truth) -> Floats:
        return mixed_correctness(cases, truth)
