"""What each base learner and each kind of evidence adds: the base score, refitted without it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common.runner import Record
from benchmarks.common.trials import MIN_TEST_ERRORS, load_trial
from benchmarks.suite.studies import error_ap
from red_core.detectors._protocol import Truth
from red_core.detectors._stacked.base_learners import BASE_LEARNERS, fit_base_learners
from red_core.detectors._stacked.detector import fit_stack, sort_by_label
from red_core.detectors._stacked.logistic import Outcomes

CLASSIFIERS = ("mlp", "forest", "logistic")


def ablate(data: Path, name: str, seed: int) -> list[Record]:
    """The trials differ only in the classifier, so they share the base learners' support for the labels."""
    trials = {kind: load_trial(data, name, seed, "heldout", kind) for kind in CLASSIFIERS}
    first = next(iter(trials.values()))
    order, _, rows = sort_by_label(first.fit, Truth(first.fit_labels))
    learners, left_out = fit_base_learners(rows, True, np.random.default_rng(seed))
    on_test = learners(first.test.features).support

    records = []
    for classifier, trial in trials.items():
        if trial.test_wrong.sum() < MIN_TEST_ERRORS or not trial.fit_wrong.any():
            continue
        outcomes = Outcomes(1.0 * ~trial.fit_wrong[order], rows.weights, rows.groups)
        for without in ("nothing", *BASE_LEARNERS, "second_opinion", "predicted_class"):
            heard = ((np.array(BASE_LEARNERS) != without) & (without != "second_opinion"))[:, None, None]
            stack = fit_stack(trial.fit.take(order), left_out.support * heard, rows, outcomes)
            if without == "predicted_class":
                stack = replace(stack, base=replace(stack.base, by_class=0 * stack.base.by_class))
            scores = stack(trial.test, on_test * heard)[1]
            records.append({"classifier": classifier, "without": without, "ap": error_ap(trial, scores)})
    return records
