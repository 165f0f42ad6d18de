"""Each part against an independent computation."""

import gpytorch
import numpy as np
import pytest
import torch
from scipy.spatial.distance import cdist
from sklearn.kernel_ridge import KernelRidge
from sklearn.tree import ExtraTreeClassifier

from red_core.detectors._protocol import Cases, Truth
from red_core.detectors._stacked import forest, ridge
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


def test_the_variance_is_that_of_gpytorchs_exact_gp_when_every_row_is_an_inducing_point(monkeypatch):
    from red_core._gp import model as gp_model

    calls, condition = [], gp_model.condition
    monkeypatch.setattr(gp_model, "condition", lambda *given: calls.append(given) or condition(*given))
    X, proba, y = make_problem(120)
    cases = Cases(X, proba, proba.argmax(axis=1))
    detector = StackedDetector().fit(cases.take(slice(80)), Truth(y[:80]))
    at, points, residuals, precisions = max(calls, key=lambda call: len(call[1]))
    new = cases.take(slice(80, None))

    class Exact(gpytorch.models.ExactGP):
        def forward(self, rows):
            kernel = gpytorch.kernels.RBFKernel().double()
            kernel.lengthscale = 1.0
            scaled = rows / torch.tensor(at.lengthscales)
            parts = (
                signal * kernel(scaled[:, run]).to_dense()
                for signal, run in zip(at.signals, at.columns, strict=True)
            )
            return gpytorch.distributions.MultivariateNormal(torch.zeros(len(rows)).double(), sum(parts))

    likelihood = gpytorch.likelihoods.FixedNoiseGaussianLikelihood(torch.tensor(at.noise / precisions))
    exact = Exact(torch.tensor(points), torch.tensor(residuals), likelihood).eval()
    gp_points = detector.intermediates(new).gp_points
    with torch.no_grad():
        expected = exact(torch.tensor(gp_points))
    np.testing.assert_allclose(detector.assess(new)["variance"], expected.variance, rtol=1e-3)
    means = detector.model_.gp.posterior.predict(gp_points).means.sum(axis=0)
    np.testing.assert_allclose(means, expected.mean, atol=1e-4)
