"""What every detector promises, run on each of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from scipy.special import softmax
from sklearn.metrics import roc_auc_score

from red_core._utils.progress import silent
from red_core.detectors._baselines.registry import BASELINES
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import PublishedDetector
from red_core.detectors._stacked.detector import StackedDetector
from red_core.errors import Cancelled, InputError

MAKERS = {key: baseline.make for key, baseline in BASELINES.items() if baseline.make} | {
    "red_stacked": lambda seed: StackedDetector(random_state=seed),
    "red_published": lambda seed: PublishedDetector(random_state=seed),
    "red_exact": lambda seed: PublishedDetector(exact=True, random_state=seed),
}
QUICK = {"n_starts": 1, "max_iter": 12, "n_inducing": 10, "max_epochs": 10, "max_steps": 30}

pytestmark = pytest.mark.parametrize("key", MAKERS)


def make(key):
    detector = MAKERS[key](0)
    for part in (detector, getattr(detector, "red", None)):
        for name in QUICK.keys() & getattr(part, "__dict__", {}).keys():
            setattr(part, name, QUICK[name])
    return detector


def problem(rows, seed):
    """A calibrated classifier that grows surer along the first feature."""
    rng = np.random.default_rng(seed)
    features = np.column_stack([rng.uniform(-2, 2, rows), rng.normal(size=rows)])
    logits = 0.3 * rng.normal(size=(rows, 3))
    logits[:, 0] += 1.5 * (features[:, 0] + 2)
    labels = (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)
    return Cases(features, softmax(logits, axis=1), logits.argmax(axis=1), logits), Truth(labels)


CASES, TRUTH = problem(200, 0)
NEW, NEW_TRUTH = problem(400, 1)
for array in (*vars(CASES).values(), *vars(NEW).values(), TRUTH.labels):
    if array is not None:
        array.flags.writeable = False  # no detector may change what it is given


@cache
def fitted(key):
    detector, shares = make(key), []
    assert detector.fit(CASES, TRUTH, lambda share, step: shares.append(share)) is detector
    return detector, shares


def test_low_scores_mean_likely_wrong(key):
    scores = fitted(key)[0].score(NEW)
    assert scores.shape == (len(NEW),)
    assert roc_auc_score(NEW_TRUTH.labels == NEW.predicted, scores) > 0.7


def test_a_rows_score_does_not_depend_on_the_others(key):
    detector, rows = fitted(key)[0], np.array([7, 3, 3, 250])
    np.testing.assert_allclose(detector.score(NEW.take(rows)), detector.score(NEW)[rows], atol=1e-5)


def test_a_seed_gives_the_same_scores_and_leaves_the_callers_state_alone(key):
    def state():
        return np.random.get_state()[1].tolist(), torch.get_rng_state().tolist(), torch.get_num_threads()  # noqa: NPY002

    before = state()
    np.testing.assert_array_equal(make(key).fit(CASES, TRUTH).score(NEW), fitted(key)[0].score(NEW))
    assert state() == before


def test_one_that_trains_reports_progress_and_can_be_cancelled(key):
    def cancel(share, step):
        raise Cancelled

    shares = fitted(key)[1]
    assert shares == sorted(shares)
    assert all(0 <= share <= 1 for share in shares)
    if key not in BASELINES or BASELINES[key].slow:
        with pytest.raises(Cancelled):
            make(key).fit(CASES, TRUTH, cancel)


FEW, FEW_TRUTH = CASES.take(slice(40)), Truth(TRUTH.labels[:40])
AWKWARD = {
    "exact zeros and ones": (Cases(FEW.features, np.eye(3)[FEW.predicted], FEW.predicted), FEW_TRUTH),
    "all rows alike": (FEW.take(np.zeros(40, int)), FEW_TRUTH),
    "a class without outputs, weights and groups": (
        FEW,
        Truth(np.r_[3, FEW_TRUTH.labels[1:]], np.linspace(0.5, 1.5, 40), np.arange(40) // 2),
    ),
    "decisions that are not the argmax": (replace(FEW, predicted=np.arange(40) % 3), FEW_TRUTH),
    "no features": (Cases(FEW.features[:, :0], FEW.proba, FEW.predicted), FEW_TRUTH),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_rows_get_finite_scores_or_a_reason(key, case):
    cases, truth = AWKWARD[case]
    try:
        scores = make(key).fit(cases, truth, silent).score(cases)
    except InputError as error:
        assert case == "no features"
        assert "needs features" in str(error)
    else:
        assert np.isfinite(scores).all()
