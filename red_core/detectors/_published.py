"""RED as published: Algorithm 1 of Qiu and Miikkulainen (AAAI 2022)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from red_core._gp.posterior import Posterior, Prediction
from red_core._utils.archive import State
from red_core._utils.arrays import Floats
from red_core._utils.progress import Progress, silent
from red_core._utils.states import checked, to_state
from red_core.detectors._protocol import Cases, Truth
from red_core.errors import InputError

MAX_EXACT_ROWS = 3000


@dataclass(eq=False)
class PublishedDetector:
    """A GP on the residual of the starting score, with one kernel on the features and one on the outputs.

    The paper picks among its starts by the test metric. Without test labels, the sparse GP averages its
    starts. The exact GP holds an n-by-n matrix for each, and so keeps only the likeliest.

    Attributes:
        n_inducing: The number of inducing points of the sparse GP. The paper has 50.
        n_starts: The number of random starts. The paper has 20.
        max_iter: The most L-BFGS-B iterations in each stage of a start. The paper has 1,000.
        soft_targets: Learn the probability that the classifier gave the true class, in place of 0 or 1.
        posteriors_: One for each start that is kept.
        bounds_: The bound on the log marginal likelihood that each of those reached.
    """

    spaces: ClassVar[None] = None
    only_calibrates: ClassVar[bool] = False

    n_inducing: int = 50
    n_starts: int = 4
    max_iter: int = 100
    exact: bool = False
    soft_targets: bool = False
    random_state: int = 0

    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        from red_core._gp.fitting import Regression, fit_starts  # imports torch

        self._check_settings(len(cases))
        weights = np.ones(len(cases)) if truth.weights is None else truth.weights / truth.weights.mean()
        targets = true_class_probability(cases, truth) if self.soft_targets else correctness(cases, truth)
        regression = Regression(
            np.hstack(self._kernel_columns(cases), dtype=float),
            targets - self._prior_mean(cases),
            weights.astype(float),
            tuple(columns.shape[1] for columns in self._kernel_columns(cases) if columns.shape[1]),
        )
        n_inducing = 0 if self.exact else self.n_inducing
        starts = fit_starts(regression, n_inducing, self.n_starts, self.max_iter, self.random_state, progress)
        if self.exact:
            starts = [max(starts, key=lambda start: start.bound)]
        self.posteriors_ = [start.posterior for start in starts]
        self.bounds_ = [start.bound for start in starts]
        return self

    def score(self, cases: Cases) -> Floats:
        return self.assess(cases)["score"]

    def assess(self, cases: Cases) -> dict[str, Floats]:
        """The paper has only the variance for both suspicions. Each kernel's part comes nearest to two."""
        prediction = self._average(cases)
        by_input, by_output = _input_and_output(prediction.variances)
        return {
            "score": self._prior_mean(cases) + prediction.means.sum(axis=0),
            "variance": prediction.variance,
            "input_variance": by_input,
            "output_variance": by_output,
            "ood_score": by_input if len(prediction.variances) == 2 else prediction.variance,
            "adversarial_score": by_output,
        }

    def terms(self, cases: Cases) -> dict[str, Floats]:
        """What each kernel adds to the starting score."""
        return dict(zip(("input", "output"), _input_and_output(self._average(cases).means), strict=True))

    def second_opinion(self, cases: Cases) -> None:
        return None

    def assess_each_start(self, cases: Cases) -> tuple[Floats, Floats]:
        """The scores and the variances before they are averaged, each (starts, n)."""
        each = [posterior.predict(np.hstack(self._kernel_columns(cases))) for posterior in self.posteriors_]
        means = np.array([prediction.means.sum(axis=0) for prediction in each])
        return self._prior_mean(cases) + means, np.array([prediction.variance for prediction in each])

    def to_state(self) -> State:
        return {"posteriors": to_state(self.posteriors_)}

    @classmethod
    def from_state(cls, state: State) -> Self:
        detector = cls()
        detector.posteriors_ = list(checked(tuple[Posterior, ...], state["posteriors"]))
        return detector

    def _kernel_columns(self, cases: Cases) -> list[Floats]:
        return [cases.features, cases.proba]

    def _prior_mean(self, cases: Cases) -> Floats:
        return cases.starting_score

    def _average(self, cases: Cases) -> Prediction:
        points = np.hstack(self._kernel_columns(cases))
        each = (posterior.predict(points) for posterior in self.posteriors_)
        return Prediction(*(np.mean(values, axis=0) for values in zip(*each, strict=True)))

    def _check_settings(self, rows: int) -> None:
        for name in ("n_inducing", "n_starts", "max_iter"):
            if getattr(self, name) < 1:
                raise InputError(f"{name} is {getattr(self, name)}. Set it to 1 or more.")
        if self.exact and rows > MAX_EXACT_ROWS:
            raise InputError(
                f"The exact Gaussian process takes at most {MAX_EXACT_ROWS:,} fit rows, and there are "
                f"{rows:,}. Use the sparse one, or lower the number of fit rows."
            )


def correctness(cases: Cases, truth: Truth) -> Floats:
    """The paper's target: 1 where the classifier was right, and 0 where it was wrong."""
    return (truth.labels == cases.predicted).astype(float)


def true_class_probability(cases: Cases, truth: Truth) -> Floats:
    """The soft target. It is 0 for a class that the classifier has no output for."""
    known = truth.labels < cases.proba.shape[1]
    return known * cases.proba[np.arange(len(cases)), np.where(known, truth.labels, 0)].astype(float)


def _input_and_output(by_kernel: Floats) -> tuple[Floats, Floats]:
    """Without features there is no input kernel, and its part is zero."""
    return (by_kernel[0] if len(by_kernel) == 2 else np.zeros_like(by_kernel[0])), by_kernel[-1]
