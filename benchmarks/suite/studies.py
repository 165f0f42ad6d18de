"""The measurements of one trial. The detector is called as a user calls it."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

from benchmarks.common.datasets import load_uci
from benchmarks.common.runner import Record
from benchmarks.common.trials import MIN_TEST_ERRORS, Trial, as_cases, load_deep_trial, load_trial, split_rows
from red_core import RED
from red_core._utils.arrays import Floats
from red_core.detectors._baselines.trust_score import TrustScore
from red_core.detectors._preprocessor import check_rows
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._stacked.detector import StackedDetector
from red_core.evaluation._metrics import calibration_error

JITTER = 0.1
SOFT_OUTPUTS = (0.9, 0.99)
MAX_REAL_SHIFT_ROWS = 3000


def on_uci(data: Path, name: str, seed: int, regime: str, classifier: str) -> list[Record]:
    trial = load_trial(data, name, seed, regime, classifier)
    if not trial.fit_wrong.any():
        # RED refuses such rows, and the user is left with the confidence. That counts as no gain.
        if trial.test_wrong.sum() < MIN_TEST_ERRORS:
            return []
        mcp = error_ap(trial, trial.test.confidence)
        return [{"refused": True, "red": mcp, "undeclared": mcp, "mcp": mcp}]
    detector = _fit(trial, in_sample=regime == "paper")
    test = _assess(detector, trial.test)
    record = _errors(trial, detector, test)
    if record and regime == "paper":
        record["undeclared"] = error_ap(trial, _assess(_fit(trial), trial.test)["score"].to_numpy())
    if record:
        record["trust"] = error_ap(
            trial, TrustScore().fit(trial.fit, Truth(trial.fit_labels)).score(trial.test)
        )
    record |= {f"false_{kind}": (test["diagnosis"] == kind).mean() for kind in ("ood", "adversarial")}
    if classifier == "mlp":
        record |= _probes(trial, detector, test)
    return [record]


def on_deep_outputs(data: Path, name: str, seed: int) -> list[Record]:
    trial = load_deep_trial(data, name, seed)
    detector = _fit(trial)
    test = _assess(detector, trial.test)
    record = _errors(trial, detector, test)
    if len(trial.ood):
        ood = _assess(detector, trial.ood)
        record["ood"] = _ap(ood["ood_score"], test["ood_score"])
        record["ood_by_mcp"] = _ap(-trial.ood.confidence, -trial.test.confidence)
    return [record]


def on_real_shifts(data: Path, name: str, seed: int) -> list[Record]:
    """A class that neither the MLP nor the detector has seen, and PGD attacks that fooled that MLP."""
    from red_core._classifiers.attacks import pgd
    from red_core._classifiers.networks import train_network

    features, labels, n_classes = load_uci(data, name, seed, MAX_REAL_SHIFT_ROWS)
    withheld = np.zeros(len(labels), dtype=bool)
    if n_classes > 2:
        withheld = labels == np.argsort(-np.bincount(labels), kind="stable")[1]
    unseen, features = features[withheld], features[~withheld]
    labels = np.unique(labels[~withheld], return_inverse=True)[1]
    train, fit, test = split_rows(len(labels), "heldout")
    network = train_network(features[train], labels[train], int(labels.max()) + 1, seed=seed)

    def run(rows: Floats) -> Cases:
        return as_cases(rows, network.logits(rows), True)

    trial = Trial(run(features[fit]), labels[fit], run(features[test]), labels[test], run(unseen), seed)
    if not trial.fit_wrong.any():
        return []
    right = ~trial.test_wrong
    attacked = run(pgd(network, features[test][right], labels[test][right]))
    fooled = attacked.take(attacked.predicted != labels[test][right])
    detector, record = _fit(trial), {}
    for kind, cases, column in (("withheld", trial.ood, "ood_score"), ("pgd", fooled, "adversarial_score")):
        count = min(len(cases), len(trial.test))
        if count >= 10:
            unusual, usual = cases.take(slice(count)), trial.test.take(slice(count))
            found, ordinary = _assess(detector, unusual), _assess(detector, usual)
            record[kind] = _ap(found[column], ordinary[column])
            record[f"{kind}_by_variance"] = _ap(found["variance"], ordinary["variance"])
            record[f"{kind}_by_score"] = _ap(-found["score"], -ordinary["score"])
            record[f"{kind}_by_mcp"] = _ap(-unusual.confidence, -usual.confidence)
    return [record]


def error_ap(trial: Trial, scores: Floats) -> float:
    return float(average_precision_score(trial.test_wrong, -scores))


def _fit(trial: Trial, in_sample: bool = False) -> RED:
    detector = RED(random_state=trial.seed)
    return detector.fit(trial.fit.features, trial.fit.proba, trial.fit_labels, in_sample=in_sample)


def _assess(detector: RED, cases: Cases) -> pd.DataFrame:
    return detector.assess(cases.features, cases.proba)


def _errors(trial: Trial, detector: RED, test: pd.DataFrame) -> Record:
    wrong, scores, confidence = trial.test_wrong, test["score"].to_numpy(), trial.test.confidence
    if wrong.sum() < MIN_TEST_ERRORS:
        return {}
    assert isinstance(detector.method_, StackedDetector)
    rows = check_rows(trial.test.features, trial.test.proba, None, None, detector.preprocessor_)
    work = detector.method_.intermediates(detector.preprocessor_.cases(rows))
    return {
        "red": error_ap(trial, scores),
        "mcp": error_ap(trial, confidence),
        "base": error_ap(trial, work.base),
        "opinion": error_ap(trial, work.opinion[np.arange(len(wrong)), trial.test.predicted]),
        "calibration": calibration_error(scores, wrong),
        "calibration_of_mcp": calibration_error(confidence, wrong),
        "accuracy_miss": abs(scores.mean() - 1 + wrong.mean()),
        "accuracy_miss_of_mcp": abs(confidence.mean() - 1 + wrong.mean()),
    }


def _probes(trial: Trial, detector: RED, test: pd.DataFrame) -> Record:
    parts = trial.ood, trial.adversarial(), trial.adversarial(JITTER, SOFT_OUTPUTS)
    ood, adversarial, soft = (_assess(detector, cases) for cases in parts)
    return {
        "ood": _ap(ood["ood_score"], test["ood_score"]),
        "ood_by_variance": _ap(ood["variance"], test["variance"]),
        "ood_by_mcp": _ap(-trial.ood.confidence, -trial.test.confidence),
        "adversarial": _ap(adversarial["adversarial_score"], test["adversarial_score"]),
        "adversarial_by_variance": _ap(adversarial["variance"], test["variance"]),
        "soft_adversarial": _ap(soft["adversarial_score"], test["adversarial_score"]),
        "adversarial_from_ood": _ap(adversarial["adversarial_score"], ood["adversarial_score"]),
    }


def _ap(positives: pd.Series | Floats, negatives: pd.Series | Floats) -> float:
    is_positive = np.arange(len(positives) + len(negatives)) < len(positives)
    return float(average_precision_score(is_positive, np.concatenate([positives, negatives])))
