"""What each base learner and each kind of evidence adds: the base score, refitted without it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common.runner import Record
from benchmarks.common.trials import MIN_TEST_ERRORS, load_trial
from benchmarks.suite.studies import error_ap
from red_core.detectors._protocol import Truth
from red_core.detectors._stacked.base_learners import BASE_LEARNERS, fit_base_learners
from red_core.detectors._stacked.base_score import EVIDENCE, fit_base_score, gather_evidence
from red_core.detectors._stacked.detector import sort_by_label
from red_core.detectors._stacked.opinion import earned_trust, fit_second_opinion

CLASSIFIERS = ("mlp", "forest", "logistic")


def ablate(data: Path, name: str, seed: int) -> list[Record]:
    """The trials differ only in the classifier, so they share the base learners' support for the labels."""
    trials = {kind: load_trial(data, name, seed, "heldout", kind) for kind in CLASSIFIERS}
    first = next(iter(trials.values()))
    order, _, rows = sort_by_label(first.fit, Truth(first.fit_labels))
    learners, left_out = fit_base_learners(rows, True, np.random.default_rng(seed))
    on_test = learners(first.test.features, learners.whitened(first.test.features))

    records = []
    for without in ("nothing", *BASE_LEARNERS, *EVIDENCE):
        support = left_out.support * (np.array(BASE_LEARNERS) != without)[:, None, None]
        second_opinion = fit_second_opinion(support, rows, np.random.default_rng(seed))
        fit_opinion, test_opinion = second_opinion(support), second_opinion(on_test.support)
        used = np.array(EVIDENCE) != without
        for classifier, trial in trials.items():
            if trial.test_wrong.sum() < MIN_TEST_ERRORS or not trial.fit_wrong.any():
                continue
            cases = trial.fit.take(order)
            trust = earned_trust(fit_opinion, rows._replace(proba=cases.proba))
            trust *= without != "second_opinion"
            evidence = gather_evidence(cases, fit_opinion, rows.log_shares) * used
            base = fit_base_score(evidence, 1.0 * ~trial.fit_wrong[order], rows.weights, trust)
            scores = replace(base, weights=base.weights * used)(
                gather_evidence(trial.test, test_opinion, rows.log_shares)
            )
            records.append({"classifier": classifier, "without": without, "ap": error_ap(trial, scores)})
    return records
