"""Each baseline's own formula or defining property."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import softmax
from scipy.stats import entropy, rankdata
from sklearn.metrics import roc_auc_score

from red_core.detectors._baselines.bayesian_linear import BlrResidual, Dngo
from red_core.detectors._baselines.confidences import NormalisedMaxLogit
from red_core.detectors._baselines.gp_variants import DirectGp, OnTop
from red_core.detectors._baselines.networks import ConfidNet, IntrospectionNet
from red_core.detectors._baselines.registry import BASELINES
from red_core.detectors._baselines.trust_score import TrustScore
from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._published import PublishedDetector
from red_core.errors import InputError


def cases_of(features, logits):
    return Cases(features, softmax(logits, axis=1), logits.argmax(axis=1), logits)


def random_cases(seed, rows=300, classes=3):
    rng = np.random.default_rng(seed)
    return cases_of(rng.normal(size=(rows, 2)), rng.normal(size=(rows, classes)))


def wrong_where(cases, wrong):
    return Truth((cases.predicted + wrong) % cases.proba.shape[1])


CASES, NEW = random_cases(0), random_cases(1)
BY_FEATURE = wrong_where(CASES, CASES.features[:, 0] > 0.5)
BY_LOGIT = wrong_where(CASES, CASES.logits[:, 0] > 0.5)


def with_other(field):
    other = random_cases(2)
    return (
        replace(NEW, features=other.features)
        if field == "features"
        else replace(other, features=NEW.features)
    )


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("mcp", [0.5, 0.3]),
        ("entropy", [-entropy([0.5, 0.5, 0]), -entropy([0.6, 0.3, 0.1])]),
        ("margin", [0, -0.3]),
        ("doctor", [0.5, 0.46]),
    ],
)
def test_formulas(key, expected):
    cases = Cases(np.empty((2, 0)), np.array([[0.5, 0.5, 0], [0.6, 0.3, 0.1]]), predicted=np.array([0, 1]))
    np.testing.assert_allclose(BASELINES[key].make(0).score(cases), expected)


@pytest.mark.parametrize(
    "key",
    [key for key, baseline in BASELINES.items() if key not in ("mcp", "own_score") and not baseline.slow],
)
def test_the_registry_says_which_rank_as_mcp_for_two_classes(key):
    cases = random_cases(0, classes=2)
    scores = BASELINES[key].make(0).fit(cases, wrong_where(cases, cases.features[:, 0] > 0.5)).score(cases)
    assert np.array_equal(rankdata(scores), rankdata(cases.confidence)) == BASELINES[key].binary_twin


def test_max_logit_ignores_each_rows_temperature():
    rng = np.random.default_rng(0)
    clean = 2 * rng.normal(size=(1000, 10))
    truth = Truth((clean + rng.gumbel(size=clean.shape)).argmax(axis=1))
    heated = cases_of(np.empty((1000, 0)), clean * np.exp(rng.normal(size=(1000, 1))))
    detector = NormalisedMaxLogit().fit(heated, truth)
    centred, p = clean - clean.mean(axis=1, keepdims=True), detector.order_
    expected = centred.max(axis=1) / (np.abs(centred) ** p).sum(axis=1) ** (1 / p)
    np.testing.assert_allclose(detector.score(heated), expected)


def test_max_logit_falls_back_to_mcp_where_that_is_better():
    detector = NormalisedMaxLogit().fit(CASES, wrong_where(CASES, CASES.confidence < 0.5))
    np.testing.assert_array_equal(detector.score(NEW), NEW.confidence)


@pytest.mark.parametrize("neighbour", [1, 2])
def test_trust_score_is_a_ratio_of_distances(neighbour):
    distances = cdist(NEW.features, CASES.features)
    to_class = np.column_stack(
        [np.sort(distances[:, BY_FEATURE.labels == k])[:, neighbour - 1] for k in range(3)]
    )
    expected = [np.delete(row, k).min() / row[k] for row, k in zip(to_class, NEW.predicted, strict=True)]
    np.testing.assert_allclose(TrustScore(neighbour).fit(CASES, BY_FEATURE).score(NEW), expected, rtol=1e-6)


def test_trust_score_is_zero_for_a_class_without_fit_rows():
    scores = TrustScore().fit(CASES, Truth(np.arange(300) % 2)).score(NEW)
    np.testing.assert_array_equal(scores == 0, NEW.predicted == 2)


def test_confidnet_learns_the_true_classs_probability_from_the_features():
    def always_right(cases):
        return cases_of(cases.features, np.column_stack([np.abs(cases.features[:, 0]), np.zeros(300)]))

    detector = ConfidNet(max_epochs=25).fit(always_right(CASES), Truth(np.zeros(300, int)))
    assert np.abs(detector.score(NEW) - always_right(NEW).confidence).mean() < 0.03


@pytest.mark.parametrize("detector", [IntrospectionNet(max_epochs=15), Dngo(max_steps=200)], ids=type)
def test_those_on_logits_learn_correctness_and_ignore_the_features(detector):
    scores = detector.fit(CASES, BY_LOGIT).score(NEW)
    assert roc_auc_score(NEW.logits[:, 0] <= 0.5, scores) > 0.97
    np.testing.assert_array_equal(detector.score(with_other("features")), scores)


def test_dngo_is_bayesian_linear_regression_on_its_basis():
    detector = Dngo(max_steps=50).fit(CASES, BY_LOGIT)
    right, basis = BY_LOGIT.labels == CASES.predicted, detector.basis(CASES)
    centred = basis - basis.mean(axis=0)
    prior, noise = detector.regression_.lambda_, detector.regression_.alpha_
    weights = noise * np.linalg.solve(prior * np.eye(50) + noise * centred.T @ centred, centred.T @ right)
    np.testing.assert_allclose(detector.score(CASES), right.mean() + centred @ weights, atol=1e-6)


def test_blr_residual_adds_what_it_learns_to_the_confidence():
    detector = BlrResidual(max_steps=200).fit(CASES, BY_FEATURE)
    assert roc_auc_score(NEW.features[:, 0] <= 0.5, detector.score(NEW)) > 0.97
    np.testing.assert_allclose(
        detector.score(NEW) - detector.score(replace(NEW, base_score=np.zeros(300))), NEW.confidence
    )


def test_the_direct_gp_learns_correctness_and_ignores_the_outputs():
    detector = DirectGp(n_inducing=10, n_starts=1, max_iter=30).fit(CASES, BY_FEATURE)
    assert np.abs(detector.score(NEW) - (NEW.features[:, 0] <= 0.5)).mean() < 0.15
    np.testing.assert_array_equal(detector.score(with_other("outputs")), detector.score(NEW))


class Starting:
    """Stands in for RED, to show what it is given."""

    def fit(self, cases, truth, progress):
        self.given = cases.starting_score

    def score(self, cases):
        return cases.starting_score


def test_on_top_gives_red_a_probability_in_the_base_scores_order():
    truth = wrong_where(CASES, np.random.default_rng(0).random(300) > CASES.confidence)
    detector = OnTop(BASELINES["entropy"].make(0), Starting()).fit(CASES, truth)
    np.testing.assert_array_equal(rankdata(detector.score(CASES)), rankdata(-entropy(CASES.proba, axis=1)))
    assert detector.red.given.mean() == pytest.approx((truth.labels == CASES.predicted).mean(), abs=0.01)


def test_on_top_hides_each_fit_rows_label_and_its_copys_from_the_base():
    twice = np.tile(np.arange(300), 2)
    cases, labels = CASES.take(twice), np.random.default_rng(0).integers(3, size=300)[twice]
    right = labels == cases.predicted
    assert roc_auc_score(right, TrustScore(1).fit(cases, Truth(labels)).score(cases)) == 1
    detector = OnTop(TrustScore(1), Starting()).fit(cases, Truth(labels, groups=twice))
    assert roc_auc_score(right, detector.red.given) < 0.6


def test_red_on_top_mends_what_its_base_cannot_see():
    detector = OnTop(BASELINES["margin"].make(0), PublishedDetector(10, 1, 30)).fit(CASES, BY_FEATURE)
    assert roc_auc_score(NEW.features[:, 0] <= 0.5, detector.score(NEW)) > 0.97


@pytest.mark.parametrize("key", ["trust_score", "confidnet", "svgp", "red_on_trust_score"])
def test_those_that_need_features_say_so(key):
    with pytest.raises(InputError, match="needs features or logits"):
        BASELINES[key].make(0).fit(Cases(np.empty((300, 0)), CASES.proba, CASES.predicted), BY_FEATURE)


@pytest.mark.parametrize("key", ["max_logit", "introspection_net", "dngo", "blr_residual"])
def test_those_that_need_mistakes_say_so(key):
    with pytest.raises(InputError, match="all 300 fit rows are right"):
        BASELINES[key].make(0).fit(CASES, Truth(CASES.predicted))


def test_the_recalibrated_confidence_learns_each_predicted_class():
    rng = np.random.default_rng(0)
    predicted = rng.integers(3, size=3000)
    cases = Cases(np.empty((3000, 0)), 0.1 + 0.7 * np.eye(3)[predicted], predicted)
    labels = (predicted + (rng.random(3000) > np.array([0.9, 0.5, 0.7])[predicted])) % 3
    scores = BASELINES["recalibrated"].make(0).fit(cases, Truth(labels)).score(cases)
    for each in range(3):
        assert scores[predicted == each] == pytest.approx(
            (labels == each)[predicted == each].mean(), abs=0.01
        )
