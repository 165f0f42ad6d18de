"""The stacked detector: a second opinion, a base score, and a GP on what is left."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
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
from red_core.detectors._stacked.base_score import BaseScore, fit_base_score
from red_core.detectors._stacked.evidence import JOINT_POOL, OUTPUT_SHAPE, classifier_support, gather_evidence
from red_core.detectors._stacked.local_gp import LocalGP, LocalPosterior, Outputs, fit_local_gp
from red_core.detectors._stacked.logistic import Outcomes
from red_core.detectors._stacked.opinion import Pool, fit_joint_pool, fit_second_opinion, in_sample_pool
from red_core.detectors._stacked.spaces import Layout, Space, centred_logits
from red_core.detectors.diagnosis import false_alarm_cutoff

UNUSUAL_VARIANCE = 0.01
"""Each kernel's prior variance is set so that the false-alarm rate's share of ordinary rows exceed this.
One line on the scatter then parts the unusual rows from the others."""

LEAST_CUTOFF = 1e-4
"""Where nearly all ordinary rows have no variance, a row needs more than a rounding error to be unusual."""


@dataclass(frozen=True, eq=False)
class Stack:
    """From the base learners' support to the base score. `joint` is None without features."""

    opinion: Pool
    joint: Pool | None
    base: BaseScore

    def __call__(self, cases: Cases, support: Floats) -> tuple[Floats, Floats]:
        """The second opinion's log-probabilities, and the base score."""
        opinion = self.opinion(support)
        return opinion, self.base(_evidence(cases, support, opinion, self.joint), cases.predicted)


@dataclass(frozen=True, eq=False)
class StackedModel:
    """`gp` is None without features. `signals` are the input and the output kernel's prior variances."""

    learners: BaseLearners
    stack: Stack
    gp: LocalGP | None
    signals: tuple[float, float]


class Intermediates(NamedTuple):
    """The steps to a score, for n rows. `opinion` holds log-probabilities."""

    opinion: Floats
    base: Floats
    posterior: LocalPosterior


@dataclass(eq=False)
class StackedDetector:
    """The default method. docs/method.md explains each step.

    Attributes:
        in_sample: Whether the classifier was trained on the fit rows.
        layout: What the feature columns hold. None is plain numbers.
        left_out_: What `assess` gives for each fit row, formed without that row.
    """

    false_alarm_rate: float = 0.01
    soft_targets: bool = False
    in_sample: bool = False
    random_state: int = 0
    layout: Layout | None = None

    @single_threaded_blas()
    def fit(self, cases: Cases, truth: Truth, progress: Progress = silent) -> Self:
        rng = np.random.default_rng(self.random_state)
        order, cases, rows = sort_by_label(cases, truth)
        fit_rows, has_features = rows.with_outputs(), bool(cases.features.shape[1])

        progress(0.0, "Forming a second opinion")
        layout = self.layout if has_features and self.layout else Layout.plain(rows.features.shape[1])
        learners, learnt = fit_base_learners(rows, has_features, rng, layout)

        progress(0.8, "Weighing the evidence")
        targets = (true_class_probability if self.soft_targets else correctness)(
            cases, Truth(fit_rows.labels)
        )
        outcomes = Outcomes(targets, fit_rows.weights, fit_rows.groups)
        stack = fit_stack(cases, learnt.support, fit_rows, outcomes, self.in_sample)
        opinion, base = stack(cases, learnt.support)

        progress(0.9, "Fitting the Gaussian process")
        outputs, gp = _outputs(cases, learnt), None
        posterior = _prior(outputs)
        if has_features:
            exempt = layout.of_kind("date", "spelling")
            gp, posterior = fit_local_gp(rows, learners.weighted, exempt, outputs, base, outcomes, rng)
        least = LEAST_CUTOFF if has_features else _entropy_at_one_half(cases.proba.shape[1])
        by_input, by_output = (
            UNUSUAL_VARIANCE
            / max(false_alarm_cutoff(variances, self.false_alarm_rate, fit_rows.weights), least)
            for variances in (posterior.input_variance, posterior.output_variance)
        )
        self.model_ = StackedModel(learners, stack, gp, (by_input, by_output))
        left_out = self._columns(cases, Intermediates(opinion, base, posterior))
        self.left_out_ = {name: values[np.argsort(order)] for name, values in left_out.items()}
        progress(1.0, "Fitted")
        return self

    @property
    def only_calibrates(self) -> bool:
        model = self.model_
        return model.stack.base.only_calibrates and not (model.gp and model.gp.mean_weight)

    @property
    def spaces(self) -> tuple[Space, Space] | None:
        model = self.model_
        return (model.learners.weighted, model.gp.space) if model.gp else None

    def score(self, cases: Cases) -> Floats:
        return self.assess(cases)["score"]

    def assess(self, cases: Cases) -> dict[str, Floats]:
        return self._columns(cases, self.intermediates(cases))

    def terms(self, cases: Cases) -> dict[str, Floats]:
        work = self.intermediates(cases)
        return {"base": work.base - cases.starting_score, "input": self._correction(work)}

    def second_opinion(self, cases: Cases) -> Floats | None:
        if self.model_.gp is None:
            return None
        return np.exp(self.intermediates(cases).opinion[:, : cases.proba.shape[1]])

    def intermediates(self, cases: Cases) -> Intermediates:
        model = self.model_
        learnt = model.learners(_inputs(cases))
        outputs = _outputs(cases, learnt)
        posterior = model.gp(cases.features, outputs) if model.gp else _prior(outputs)
        return Intermediates(*model.stack(cases, learnt.support), posterior)

    def to_state(self) -> State:
        return to_state(self.model_)

    @classmethod
    def from_state(cls, state: State) -> Self:
        detector = cls()
        detector.model_ = from_state(StackedModel, state)
        return detector

    def _correction(self, work: Intermediates) -> Floats:
        gp = self.model_.gp
        return gp.correction(work.posterior.mean, work.base) if gp else np.zeros(len(work.base))

    def _columns(self, cases: Cases, work: Intermediates) -> dict[str, Floats]:
        model = self.model_
        by_input = model.signals[0] * work.posterior.input_variance
        by_output = model.signals[1] * work.posterior.output_variance
        favoured = work.opinion[:, : cases.proba.shape[1]].argmax(axis=1)
        return {
            "score": work.base + self._correction(work),
            "variance": np.maximum(by_input, by_output),
            "input_variance": by_input,
            "output_variance": by_output,
            "ood_score": by_input,
            "adversarial_score": by_output,
            "favoured": favoured if model.gp else np.full(len(cases), -1),
        }


def fit_stack(
    cases: Cases, support: Floats, rows: LabelledRows, outcomes: Outcomes, in_sample: bool = False
) -> Stack:
    """From the base learners' left-out `support` for the `rows` with outputs."""
    opinion, joint, lead = fit_second_opinion(support, rows), None, None
    if cases.features.shape[1]:
        classifier = classifier_support(cases, rows.n_classes)
        if in_sample:
            joint = in_sample_pool(classifier, support, opinion, rows)
        lead = JOINT_POOL if joint else None
        joint = joint or fit_joint_pool(classifier, support, rows)
    evidence = _evidence(cases, support, opinion(support), joint)
    if np.count_nonzero(cases.proba.any(axis=0)) <= 2:  # the confidence then tells all of the outputs' shape
        evidence[:, OUTPUT_SHAPE] = 0
    return Stack(opinion, joint, fit_base_score(evidence, cases.predicted, rows.n_classes, outcomes, lead))


def sort_by_label(cases: Cases, truth: Truth) -> tuple[Ints, Cases, LabelledRows]:
    """The cases' order, the cases in it, and those among the training rows, each class in one run."""
    count = len(cases)
    features, labels = _inputs(cases), truth.labels
    weights = np.ones(count) if truth.weights is None else truth.weights
    groups = np.arange(count) if truth.groups is None else np.unique(truth.groups, return_inverse=True)[1]
    if not groups.any():  # one group leaves nothing to learn from once it is left out
        groups = np.arange(count)
    if (training := truth.training) is not None and cases.features.shape[1]:
        copies = pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(training.features), index=False))[0]
        features, labels = np.vstack([features, training.features]), np.r_[labels, training.labels]
        weights, groups = np.r_[weights, training.weights], np.r_[groups, groups.max() + 1 + copies]
    everything = np.argsort(labels, kind="stable")
    order = everything[everything < count]
    cases = cases.take(order)
    n_classes = max(cases.proba.shape[1], int(labels.max()) + 1)
    rows = LabelledRows(
        features, labels, weights, groups, np.arange(len(labels)) < count, cases.proba, n_classes
    )
    return order, cases, rows.take(everything)


def _inputs(cases: Cases) -> Floats:
    return cases.features if cases.features.shape[1] else centred_logits(cases.proba)


def _evidence(cases: Cases, support: Floats, opinion: Floats, joint: Pool | None) -> Floats:
    if joint is None:
        return gather_evidence(cases, None, opinion)
    classifier = classifier_support(cases, support.shape[2])
    return gather_evidence(cases, joint(np.concatenate([classifier[None], support])), opinion)


def _outputs(cases: Cases, learnt: LearnerOutputs) -> Outputs:
    return Outputs(
        entr(cases.proba).sum(axis=1),
        cases.confidence - learnt.expected_outputs[np.arange(len(cases)), cases.predicted],
        0.5 + 0.5 / (1 + (learnt.remoteness / 2) ** 2),
    )


def _prior(outputs: Outputs) -> LocalPosterior:
    """Without features no row is near another, and the outputs have nothing to contradict."""
    nothing = np.zeros(len(outputs.entropy))
    return LocalPosterior(nothing, outputs.entropy, nothing)


def _entropy_at_one_half(n_classes: int) -> float:
    """Just above the most that a confidence of 0.5 allows. Such a row is doubtful, but not unfamiliar."""
    return float(np.log(2) + np.log(n_classes - 1) / 2 + 1e-6)
