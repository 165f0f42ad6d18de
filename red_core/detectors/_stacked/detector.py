"""The stacked detector: a second opinion, a base score, and a GP on what is left."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import entr

from red_core._utils.archive import State
from red_core._utils.arrays import Floats, Ints
from red_core._utils.progress import Progress, silent
from red_core._utils.states import from_state, to_state
from red_core._utils.threads import single_threaded_blas
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import correctness, true_class_probability
from red_core.detectors._stacked.base_learners import (
    BaseLearners,
    LabelledRows,
    LearnerOutputs,
    fit_base_learners,
)
from red_core.detectors._stacked.base_score import BaseScore, fit_base_score, gather_evidence
from red_core.detectors._stacked.novelty import Novelty, fit_novelty
from red_core.detectors._stacked.opinion import SecondOpinion, earned_trust, fit_second_opinion
from red_core.detectors._stacked.residual import N_INDUCING, ResidualGP, fit_residual_gp
from red_core.detectors._stacked.spaces import Space, centred_logits


@dataclass(frozen=True, eq=False)
class StackedModel:
    """`novelty` is None without features."""

    learners: BaseLearners
    opinion: SecondOpinion
    base: BaseScore
    gp: ResidualGP
    novelty: Novelty | None


class Intermediates(NamedTuple):
    """The steps to a score, for n rows. `opinion` holds log-probabilities."""

    learnt: LearnerOutputs
    opinion: Floats
    evidence: Floats
    base: Floats
    gp_points: Floats


@dataclass(eq=False)
class StackedDetector:
    """The default method. docs/method.md explains each step.

    Attributes:
        never_unfamiliar: The feature columns that play no part in `ood_score`.
        left_out_: `score`, `ood_score` and `adversarial_score` of each fit row, formed without that row.
    """

    n_inducing: int = N_INDUCING
    soft_targets: bool = False
    random_state: int = 0
    never_unfamiliar: tuple[int, ...] = ()

    @single_threaded_blas()
    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        rng = np.random.default_rng(self.random_state)
        order, cases, rows = sort_by_label(cases, truth)
        has_features = bool(cases.features.shape[1])

        progress(0.0, "Forming a second opinion")
        learners, learnt = fit_base_learners(rows, has_features, rng)

        progress(0.75, "Weighing the evidence")
        second_opinion = fit_second_opinion(learnt.support, rows, rng)
        opinion = second_opinion(learnt.support)
        evidence = gather_evidence(cases, opinion, rows.log_shares)
        targets = (true_class_probability if self.soft_targets else correctness)(cases, Truth(rows.labels))
        # An opinion formed from the outputs is not independent, so it must earn its weight on the mistakes.
        trust = earned_trust(opinion, rows) if has_features else 0.0
        base_score = fit_base_score(evidence, targets, rows.weights, trust)
        base = base_score(evidence)

        progress(0.8, "Fitting the Gaussian process")
        kernel_inputs = learners.whitened(rows.features), _gp_outputs(cases, evidence, learnt)
        gp, scores = fit_residual_gp(
            *kernel_inputs, base, targets, rows.weights, rows.groups, self.n_inducing, rng
        )

        progress(0.95, "Learning what is unfamiliar")
        novelty, novelties = fit_novelty(rows, self.never_unfamiliar, rng) if has_features else (None, None)
        self.model_ = StackedModel(learners, second_opinion, base_score, gp, novelty)
        left_out = {"score": scores, **_suspicions(cases, learnt, novelties)}
        self.left_out_ = {name: values[np.argsort(order)] for name, values in left_out.items()}
        progress(1.0, "Fitted")
        return self

    @property
    def only_calibrates(self) -> bool:
        return not (self.model_.base.weights[1:].any() or self.model_.gp.mean_weight)

    @property
    def spaces(self) -> tuple[Space, Space] | None:
        model = self.model_
        return (model.learners.weighted, model.novelty.space) if model.novelty else None

    def score(self, cases: Cases) -> Floats:
        return self.assess(cases)["score"]

    def assess(self, cases: Cases) -> dict[str, Floats]:
        model, work = self.model_, self.intermediates(cases)
        prediction = model.gp.posterior.predict(work.gp_points)
        favoured = work.opinion[:, : cases.proba.shape[1]].argmax(axis=1)
        return {
            "score": work.base + model.gp.correction(prediction.means, work.base).sum(axis=0),
            "variance": prediction.variance,
            "input_variance": prediction.variances[0],
            "output_variance": prediction.variances[1],
            "favoured": favoured if model.novelty else np.full(len(cases), -1),
            **_suspicions(cases, work.learnt, model.novelty(cases.features) if model.novelty else None),
        }

    def terms(self, cases: Cases) -> dict[str, Floats]:
        model, work = self.model_, self.intermediates(cases)
        by_input, by_output = model.gp.correction(model.gp.posterior.predict(work.gp_points).means, work.base)
        return {"base": work.base - cases.starting_score, "input": by_input, "output": by_output}

    def second_opinion(self, cases: Cases) -> Floats | None:
        if self.model_.novelty is None:
            return None
        return np.exp(self.intermediates(cases).opinion[:, : cases.proba.shape[1]])

    def intermediates(self, cases: Cases) -> Intermediates:
        model, inputs = self.model_, _inputs(cases)
        whitened = model.learners.whitened(inputs)
        learnt = model.learners(inputs, whitened)
        opinion = model.opinion(learnt.support)
        evidence = gather_evidence(cases, opinion, model.opinion.log_shares)
        gp_points = np.hstack([whitened, _gp_outputs(cases, evidence, learnt)])
        return Intermediates(learnt, opinion, evidence, model.base(evidence), gp_points)

    def to_state(self) -> State:
        return to_state(self.model_)

    @classmethod
    def from_state(cls, state: State) -> Self:
        detector = cls()
        detector.model_ = from_state(StackedModel, state)
        return detector


def sort_by_label(cases: Cases, truth: Truth) -> tuple[Ints, Cases, LabelledRows]:
    """The order, and the rows in it. The neighbour search needs each class in one run."""
    order = np.argsort(truth.labels, kind="stable")
    cases = cases.take(order)
    weights = np.ones(len(order)) if truth.weights is None else truth.weights[order]
    groups = order if truth.groups is None else np.unique(truth.groups[order], return_inverse=True)[1]
    if not groups.any():  # one group leaves nothing to learn from once it is left out
        groups = order
    return order, cases, LabelledRows(_inputs(cases), cases.proba, truth.labels[order], weights, groups)


def _inputs(cases: Cases) -> Floats:
    return cases.features if cases.features.shape[1] else centred_logits(cases.proba)


def _surprise(cases: Cases, learnt: LearnerOutputs) -> Floats:
    """How much more probability the predicted class got than the classifier usually gives it there."""
    return cases.confidence - learnt.expected_outputs[np.arange(len(cases)), cases.predicted]


def _gp_outputs(cases: Cases, evidence: Floats, learnt: LearnerOutputs) -> Floats:
    """The output kernel's columns: the two log-odds, and the surprise on a like scale."""
    return np.column_stack([evidence[:, :2], 10 * _surprise(cases, learnt)])


def _suspicions(cases: Cases, learnt: LearnerOutputs, novelties: Floats | None) -> dict[str, Floats]:
    if novelties is None:  # without features, the outputs have nothing to contradict
        return {"ood_score": entr(cases.proba).sum(axis=1), "adversarial_score": np.zeros(len(cases))}
    # Far from the fit rows any output is surprising, so there it counts for half.
    familiarity = 0.5 + 0.5 / (1 + (learnt.remoteness / 2) ** 2)
    return {"ood_score": novelties, "adversarial_score": _surprise(cases, learnt) * familiarity}
