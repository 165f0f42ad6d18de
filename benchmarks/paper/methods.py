"""Run one method on one trial, and measure it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common.runner import Record
from benchmarks.common.trials import MIN_TEST_ERRORS, Trial
from benchmarks.paper.caps import Caps
from benchmarks.paper.studies import STUDIES, Study, trial_of
from red_core._utils.arrays import Floats
from red_core.detectors._baselines.bayesian_linear import Dngo
from red_core.detectors._baselines.gp_variants import OnTop
from red_core.detectors._baselines.networks import RegressionNetwork
from red_core.detectors._baselines.registry import BASELINES
from red_core.detectors._protocol import Cases, Detector, Truth
from red_core.detectors._published import PublishedDetector
from red_core.detectors.red import RED
from red_core.evaluation._metrics import PAPER_METRICS, measure
from red_core.evaluation._ranking import Ranking

PAPER_ITERATIONS = 1000
BEST_OF = 3

Scores = dict[str, Floats]
"""A score for each row of each part of a trial: "test", and perhaps "ood" and "adversarial"."""


def run_method(data: Path, caps: Caps, study: str, name: str, seed: int, method: str) -> list[Record]:
    """One record for each variant of the method, or none where the trial can measure nothing of it."""
    plan, trial = STUDIES[study], trial_of(study, data, name, seed, caps.max_rows)
    parts = _parts(plan, trial)
    if not _measures_errors(trial) and not (
        len(parts) > 1 and method in ("mcp", "red", "red_uncapped", "stacked")
    ):
        return []
    if method == "stacked":
        variants = _stacked(plan, trial, parts)
    elif method in ("red", "red_soft", "red_uncapped"):
        variants = _published(method, plan, caps, trial, parts)
    else:
        make = BASELINES[method].make
        assert make is not None
        detector = _capped(make(seed), plan, caps).fit(trial.fit, Truth(trial.fit_labels))
        scored = parts if method == "mcp" else {"test": trial.test}
        variants = {method: _by_score(trial, {part: detector.score(cases) for part, cases in scored.items()})}
    facts = {"fit_errors": int(trial.fit_wrong.sum()), "accuracy": 1 - trial.test_wrong.mean()}
    return [{"variant": variant} | facts | measures for variant, measures in variants.items()]


def _parts(plan: Study, trial: Trial) -> dict[str, Cases]:
    if not plan.with_unusual_rows:
        return {"test": trial.test}
    if plan.classifier == "deep" or trial.fit_wrong.all():
        return {"test": trial.test, "ood": trial.ood}
    return {"test": trial.test, "ood": trial.ood, "adversarial": trial.adversarial()}


def _measures_errors(trial: Trial) -> bool:
    has_both = 0 < trial.fit_wrong.sum() < len(trial.fit)
    return bool(has_both and MIN_TEST_ERRORS <= trial.test_wrong.sum() < len(trial.test))


def _capped(detector: Detector, plan: Study, caps: Caps) -> Detector:
    if isinstance(detector, RegressionNetwork):
        return replace(detector, max_epochs=caps.max_epochs, width=128 if plan.classifier == "deep" else 64)
    if isinstance(detector, Dngo):
        return replace(detector, max_steps=caps.dngo_steps)
    if isinstance(detector, PublishedDetector):
        return replace(detector, n_starts=caps.other_starts, max_iter=caps.max_iter)
    if isinstance(detector, OnTop):
        return replace(detector, red=_capped(detector.red, plan, caps))
    return detector


def _published(
    method: str, plan: Study, caps: Caps, trial: Trial, parts: dict[str, Cases]
) -> dict[str, Record]:
    """One fit serves each rule for choosing among the starts."""
    detector = PublishedDetector(
        n_starts=caps.starts if plan.all_starts else caps.other_starts,
        max_iter=PAPER_ITERATIONS if method == "red_uncapped" else caps.max_iter,
        soft_targets=method == "red_soft",
        random_state=trial.seed,
    ).fit(trial.fit, Truth(trial.fit_labels))
    each = {part: detector.assess_each_start(cases) for part, cases in parts.items()}

    def average_of(starts: slice | list[int]) -> Record:
        means, variances = ({part: each[part][kind][starts].mean(axis=0) for part in each} for kind in (0, 1))
        return _by_score(trial, means) | _unusual(variances, "_by_variance")

    variants = {method: average_of(slice(PublishedDetector.n_starts))}
    if detector.n_starts > PublishedDetector.n_starts:
        singles = pd.DataFrame([average_of([start]) for start in range(len(detector.bounds_))])
        variants[f"{method}_all_starts"] = average_of(slice(None))
        variants[f"{method}_best_bound"] = average_of([int(np.argmax(detector.bounds_))])
        variants[f"{method}_test_labels"] = best_by_test_metric(singles)
    return variants


def best_by_test_metric(starts: pd.DataFrame) -> Record:
    """The paper's rule: each metric's mean over the 3 starts that do best on it. It uses the test labels."""
    return {str(metric): np.sort(values)[-BEST_OF:].mean() for metric, values in starts.items()}


def _stacked(plan: Study, trial: Trial, parts: dict[str, Cases]) -> dict[str, Record]:
    """The default detector, as a user calls it. It refuses fit rows without a mistake."""
    if not 0 < trial.fit_wrong.sum() < len(trial.fit):
        return {}

    def features(cases: Cases) -> Floats | None:
        return None if plan.classifier == "deep" else cases.features

    detector = RED(random_state=trial.seed)
    detector.fit(
        features(trial.fit),
        trial.fit.proba,
        trial.fit_labels,
        in_sample=plan.regime == "paper" and plan.classifier != "deep",
    )
    rows = {part: detector.assess(features(cases), cases.proba) for part, cases in parts.items()}

    def column(name: str, *wanted: str) -> Scores:
        return {part: rows[part][name].to_numpy() for part in ("test", *wanted) if part in rows}

    measures = _by_score(trial, column("score")) | _unusual(column("variance", *rows), "_by_variance")
    for part in ("ood", "adversarial"):
        measures |= _unusual(column(f"{part}_score", part), "_by_own_score")
    return {"stacked": measures}


def _by_score(trial: Trial, scores: Scores) -> Record:
    measures = _unusual({part: -values for part, values in scores.items()}, "")
    if _measures_errors(trial):
        ranking = Ranking.of(scores["test"], trial.test_wrong)
        measures |= {metric: measure(ranking, metric) for metric in PAPER_METRICS}
    return measures


def _unusual(suspicion: Scores, suffix: str) -> Record:
    """AP and AUPR of each kind of unusual row against the test rows."""
    measures: Record = {}
    for part in [part for part in suspicion if part != "test"]:
        values = np.concatenate([suspicion["test"], suspicion[part]])
        ranking = Ranking.of(values, np.arange(len(values)) >= len(suspicion["test"]), high_first=True)
        measures |= {f"{area}_{part}{suffix}": measure(ranking, f"{area}_error") for area in ("ap", "aupr")}
    return measures
