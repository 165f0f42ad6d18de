from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import PublishedDetector, true_class_probability
from red_core.errors import InputError


def blind_spot(rows, seed):
    """A classifier that is wrong where the first feature is high, and does not know it."""
    rng = np.random.default_rng(seed)
    features, top = rng.normal(size=(rows, 2)), rng.uniform(0.6, 1, rows)
    wrong = features[:, 0] > 0.8
    return Cases(features, np.column_stack([top, 1 - top]), np.zeros(rows, int)), Truth(wrong.astype(int))


CASES, TRUTH = blind_spot(150, 0)
NEW, NEW_TRUTH = blind_spot(300, 1)


def fit(cases=CASES, truth=TRUTH, **settings):
    return PublishedDetector(**{"n_inducing": 12, "n_starts": 2, "max_iter": 25} | settings).fit(cases, truth)


@pytest.fixture(scope="module")
def detector():
    return fit()


@pytest.mark.parametrize("exact", [False, True])
def test_it_finds_mistakes_that_the_confidence_hides(exact):
    assert average_precision_score(NEW_TRUTH.labels, -NEW.confidence) < 0.35
    assert average_precision_score(NEW_TRUTH.labels, -fit(exact=exact).score(NEW)) > 0.95


def test_the_score_is_the_confidence_plus_each_kernels_term(detector):
    terms = detector.terms(NEW)
    np.testing.assert_allclose(detector.score(NEW), NEW.confidence + terms["input"] + terms["output"])
    # The features explain the mistakes, and the outputs only take back the confidence, which says nothing.
    assert np.corrcoef(terms["input"], NEW_TRUTH.labels)[0, 1] < -0.85
    assert np.corrcoef(terms["output"], NEW.confidence)[0, 1] < -0.85


def test_the_starts_are_averaged(detector):
    scores, variances = detector.assess_each_start(NEW)
    assert not np.allclose(*scores)
    np.testing.assert_allclose(detector.score(NEW), scores.mean(axis=0))
    np.testing.assert_allclose(detector.assess(NEW)["variance"], variances.mean(axis=0))


def test_far_from_the_fit_rows_the_input_kernel_says_nothing_and_the_variance_rises(detector):
    far = replace(NEW, features=NEW.features + 100)
    np.testing.assert_allclose(detector.terms(far)["input"], 0, atol=1e-12)
    for name in ("variance", "input_variance"):
        assert detector.assess(far)[name].min() > 2 * np.median(detector.assess(NEW)[name])


def test_without_features_it_learns_from_the_outputs_alone():
    def outputs_only(cases):
        return replace(cases, features=cases.features[:, :0])

    assessed = fit(outputs_only(CASES), Truth((CASES.confidence > 0.9).astype(int))).assess(outputs_only(NEW))
    assert average_precision_score(NEW.confidence > 0.9, -assessed["score"]) > 0.95
    assert not assessed["input_variance"].any()
    np.testing.assert_allclose(assessed["output_variance"], assessed["variance"])


def test_it_builds_on_a_base_score_and_leaves_a_perfect_one_alone():
    detector = fit(replace(CASES, base_score=1.0 - TRUTH.labels))
    base = np.linspace(0, 1, len(NEW))
    np.testing.assert_allclose(detector.score(replace(NEW, base_score=base)), base, atol=1e-6)


def test_weights_correct_for_sampling():
    alike = Cases(np.zeros((100, 0)), np.tile([0.7, 0.3], (100, 1)), np.zeros(100, int))
    labels = np.arange(100) % 2
    assert fit(alike, Truth(labels)).score(alike)[0] == pytest.approx(0.5, abs=0.03)
    weighted = Truth(labels, weights=np.where(labels, 0.2, 1.8))
    assert fit(alike, weighted).score(alike)[0] == pytest.approx(0.9, abs=0.03)


def test_soft_targets_are_the_true_classs_probability():
    three = Truth(np.array([0, 1, 2]))
    expected = [CASES.proba[0, 0], CASES.proba[1, 1], 0]
    np.testing.assert_array_equal(true_class_probability(CASES.take(slice(3)), three), expected)
    gap = np.abs(fit(soft_targets=True).score(NEW) - true_class_probability(NEW, NEW_TRUTH))
    assert np.median(gap) < 0.05


def test_its_state_gives_the_same_results(detector):
    restored = PublishedDetector.from_state(detector.to_state())
    for name, values in detector.assess(NEW).items():
        np.testing.assert_array_equal(restored.assess(NEW)[name], values)


def test_bad_settings_are_named():
    with pytest.raises(InputError, match="n_starts is 0"):
        fit(n_starts=0)
    with pytest.raises(InputError, match="at most 3,000 fit rows"):
        fit(*blind_spot(3001, 0), exact=True)
