"""Each part against an independent computation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import expit
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LogisticRegression
from sklearn.tree import ExtraTreeClassifier

from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._stacked import forest, local_gp, logistic, ridge
from red_core.detectors._stacked.detector import StackedDetector
from red_core.detectors._stacked.neighbours import NeighbourIndex
from tests.synthetic import make_problem


def test_neighbours_match_a_full_distance_matrix_across_tiles_and_empty_classes():
    rng = np.random.default_rng(0)
    points, queries = rng.standard_normal((1700, 5)).astype(np.float32), rng.standard_normal((130, 5))
    starts = np.array([0, 1, 1, 900, 1700])
    distances, positions = NeighbourIndex(points, starts).nearest_by_class(queries)
    full = cdist(queries, points)
    for label in (0, 2, 3):
        own = full[:, starts[label] : starts[label + 1]]
        np.testing.assert_allclose(distances[:, label], own.min(axis=1), rtol=1e-4)
        np.testing.assert_array_equal(positions[:, label], starts[label] + own.argmin(axis=1))
    assert np.isinf(distances[:, 1]).all()


def test_a_reference_point_never_finds_its_own_group():
    points = np.repeat(np.random.default_rng(0).standard_normal((500, 3)), 2, axis=0).astype(np.float32)
    groups = np.arange(1000) // 2
    distances, _ = NeighbourIndex(points, np.array([0, 1000])).nearest_to_own_points(groups)
    expected = np.where(groups[:, None] == groups, np.inf, cdist(points, points)).min(axis=1)
    np.testing.assert_allclose(distances[:, 0], expected, rtol=1e-3)


def test_a_tree_as_arrays_predicts_as_scikit_learn_does():
    X, _, y = make_problem(600)
    rows, seen = np.asfortranarray(X, dtype=np.float32), np.arange(600) < 400
    tree, _ = forest._grow_tree(rows, y, 3, np.ones(600), seen, seed=5)
    expected = ExtraTreeClassifier(max_features=4, random_state=5).fit(X[seen], y[seen]).predict(X)
    np.testing.assert_array_equal(tree.votes(X).argmax(axis=1), expected)


def test_out_of_bag_votes_know_nothing_of_a_random_label_even_with_copies():
    rng = np.random.default_rng(0)
    X, y = np.repeat(rng.standard_normal((300, 3)), 2, axis=0), np.repeat(rng.integers(2, size=300), 2)
    grown, out_of_bag_shares, _ = forest.grow_forest(X, y, 2, np.ones(600), np.arange(600) // 2, rng)
    assert (grown.shares(X).argmax(axis=1) == y).mean() > 0.99
    assert (out_of_bag_shares.argmax(axis=1) == y).mean() < 0.58


@pytest.mark.parametrize("group_size", [1, 3])
def test_left_out_ridge_predictions_equal_refits(group_size):
    rng = np.random.default_rng(1)
    X, weights = rng.standard_normal((30, 2)), rng.uniform(0.5, 2, 30)
    targets, groups = (X[:, :1] > 0).astype(float), np.arange(30) // group_size
    solution = ridge._Problem(X, X, 0.5, weights, groups).solve(targets, 0.3)
    for group in np.unique(groups):
        rest = groups != group
        model = KernelRidge(alpha=0.3, kernel="rbf", gamma=0.5)
        model.fit(X[rest], targets[rest] - solution.intercept, sample_weight=weights[rest])
        np.testing.assert_allclose(
            solution.left_out[~rest], model.predict(X[~rest]) + solution.intercept, atol=1e-4
        )


def test_a_group_larger_than_the_basis_is_left_out_by_the_same_formula():
    rng = np.random.default_rng(2)
    basis, residuals = 0.1 * rng.standard_normal((1, 9, 4)), rng.standard_normal((1, 9, 2))
    expected = np.linalg.inv(np.eye(9) - basis[0] @ basis[0].T) @ residuals[0]
    np.testing.assert_allclose(ridge._without_block(basis, residuals)[0], expected)


def test_the_local_gp_is_scikit_learns_on_each_rows_neighbours():
    X, proba, y = make_problem(130)
    detector = StackedDetector().fit(Cases(X, proba, proba.argmax(axis=1)).take(slice(120)), Truth(y[:120]))
    gp, surprises = replace(detector.model_.gp, mean_weight=1.0), np.linspace(0.1, 0.9, 10)
    found = gp(X[120:], local_gp.Outputs(np.zeros(10), surprises, np.ones(10)))
    for row, point in enumerate(gp.space(X[120:])):
        distances = cdist([point], gp.index.points)[0]
        near = distances.reshape(local_gp.PARTS, -1).argmin(axis=1) + gp.index.class_starts[:-1]

        def posterior(length, known, new, noise, near=near):
            model = GaussianProcessRegressor(Matern(length, "fixed", nu=0.5), alpha=noise)
            mean, deviation = model.fit(known, gp.residuals[near]).predict([new], return_std=True)
            return mean[0], deviation[0] ** 2

        by_input = local_gp.INPUT_LENGTH * gp.spacings[distances.argmin()], gp.index.points[near], point
        by_output = local_gp.OUTPUT_LENGTH, gp.surprises[near, None], [surprises[row]]
        assert found.input_variance[row] == pytest.approx(posterior(*by_input, 1e-6)[1], rel=1e-3)
        assert found.mean[row] == pytest.approx(posterior(*by_input, 1 / gp.precisions[near])[0], abs=1e-5)
        assert found.output_variance[row] == pytest.approx(
            surprises[row] * posterior(*by_output, 1e-6)[1], rel=1e-3
        )


def test_the_logistic_models_are_scikit_learns():
    rng = np.random.default_rng(0)
    design, classes, weights = (
        rng.standard_normal((300, 2)),
        rng.integers(3, size=300),
        rng.uniform(0.5, 2, 300),
    )
    right = 1.0 * (rng.random(300) < expit(design[:, 0] * classes))
    outcomes = logistic.Outcomes(right, weights, np.arange(300))

    def expected(rows):
        model = LogisticRegression(fit_intercept=False, tol=1e-10)
        return model.fit(design[rows], right[rows], weights[rows]).coef_[0]

    shared = logistic.fit_logistic(design, outcomes, np.zeros(2), np.ones(2))
    np.testing.assert_allclose(shared.coefficients, expected(slice(None)), atol=1e-4)
    own = logistic.fit_by_class(design, logistic.Fit(np.zeros(0), np.zeros(300), 0), classes, 3, outcomes)
    np.testing.assert_allclose(own.coefficients, [expected(classes == each) for each in range(3)], atol=1e-4)


def test_copies_add_nothing_to_the_evidence_for_a_model():
    rng = np.random.default_rng(0)
    right, guesses = 1.0 * (rng.random(100) < 0.7), rng.standard_normal((2, 100))

    def gain(copies):
        before, after = (logistic.Fit(np.zeros(0), np.repeat(odds, copies), 0) for odds in guesses)
        groups = np.repeat(np.arange(100), copies)
        return logistic.gain(before, after, logistic.Outcomes(right[groups], np.ones(len(groups)), groups))

    assert gain(5) == pytest.approx(gain(1))
