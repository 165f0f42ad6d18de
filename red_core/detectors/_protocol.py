"""What every detector takes and gives."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from red_core._utils.archive import State
from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core.detectors._stacked.spaces import Space

PUBLISHED_ONLY = {
    "n_inducing": "the inducing points",
    "n_starts": "the starts",
    "max_iter": "the iterations",
    "exact": "the exact Gaussian process",
}
"""The settings that only the published method has, each in words."""


@dataclass(frozen=True, eq=False)
class Cases:
    """Rows as a detector sees them: finite numbers, and no labels.

    Attributes:
        features: (n, d) encoded, standardised features. d is 0 when there are none.
        proba: (n, K) class probabilities.
        predicted: (n,) the class that the classifier decided on.
        logits: (n, K), or None when only probabilities are known.
        base_score: (n,) a score from 0 to 1 for RED to build on in place of the classifier's confidence.
    """

    features: Floats
    proba: Floats
    predicted: Ints
    logits: Floats | None = None
    base_score: Floats | None = None

    def __len__(self) -> int:
        return len(self.predicted)

    @property
    def confidence(self) -> Floats:
        """The probability of the predicted class: the paper's MCP."""
        return self.proba[np.arange(len(self)), self.predicted]

    @property
    def starting_score(self) -> Floats:
        """The score whose residual RED learns."""
        return self.confidence if self.base_score is None else self.base_score

    def take(self, rows: Ints | Bools | slice) -> "Cases":
        return Cases(
            self.features[rows],
            self.proba[rows],
            self.predicted[rows],
            None if self.logits is None else self.logits[rows],
            None if self.base_score is None else self.base_score[rows],
        )


class TrainingCases(NamedTuple):
    """Rows that the classifier was trained on, encoded as `Cases.features` are. They have no outputs."""

    features: Floats
    labels: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Truth:
    """What is known of the fit rows alone.

    Attributes:
        labels: (n,) the true classes. A class that the classifier has no output for is K or above.
        weights: (n,) with mean 1: how many rows each stands for after sampling. None when all count alike.
        groups: (n,) equal for rows that share an id, or None.
    """

    labels: Ints
    weights: Floats | None = None
    groups: Ints | None = None
    training: TrainingCases | None = None


class Detector(Protocol):
    """Settings go to the constructor. `fit` raises `InputError` with the reason when it cannot run."""

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self: ...

    def score(self, cases: Cases) -> Floats:
        """(n,) finite scores. Low means likely wrong."""
        ...


class Method(Protocol):
    """A fitted way to give RED's scores: the default one, the published one, or an older version's."""

    def assess(self, cases: Cases) -> dict[str, Floats]:
        """The numeric columns of `RED.assess`. `favoured` may be left out."""
        ...

    def terms(self, cases: Cases) -> dict[str, Floats]:
        """The steps from the starting score to the score: some of `base`, `input` and `output`."""
        ...

    def second_opinion(self, cases: Cases) -> Floats | None:
        """(n, K) class probabilities from the features alone, if it forms any."""
        ...

    @property
    def spaces(self) -> tuple[Space, Space] | None:
        """Where it finds similar rows, and where it measures unfamiliarity. None for the plain features."""
        ...

    @property
    def only_calibrates(self) -> bool:
        """Whether the score is a rising function of the starting score, because nothing else helped."""
        ...

    def to_state(self) -> State: ...
