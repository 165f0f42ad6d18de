"""The hand-derived bound and gradient against GPyTorch's sparse GP and autograd."""

import gpytorch
import numpy as np
import pytest
import torch
from linear_operator.operators import DiagLinearOperator

from red_core._gp import collapsed
from red_core._gp.collapsed import CollapsedBound
from red_core._gp.model import MarginalLikelihood, ResidualModel
from red_core._gp.parameters import Parameters


class WeightedNoise(gpytorch.likelihoods.GaussianLikelihood):
    def _shaped_noise_covar(self, base_shape, *params, **kwargs):
        return DiagLinearOperator(self.noise / self.weights)


class StockSparseGP(gpytorch.models.ExactGP):
    def __init__(self, model, points, targets, weights, inducing):
        likelihood = WeightedNoise()
        likelihood.noise_covar, likelihood.weights = model.likelihood.noise_covar, weights
        super().__init__(points, targets, likelihood)
        self.kernel = gpytorch.kernels.InducingPointKernel(model.kernel, inducing, likelihood)

    def forward(self, points):
        return gpytorch.distributions.MultivariateNormal(
            torch.zeros(len(points)).double(), self.kernel(points)
        )


def by_gpytorch(at, *data):
    model = ResidualModel(at.widths)
    model.load(at.to_vector())
    points, targets, weights = map(torch.tensor, data)
    gp = StockSparseGP(model, points, targets, weights, torch.tensor(at.inducing))
    bound = len(points) * gpytorch.mlls.ExactMarginalLogLikelihood(gp.likelihood, gp)(gp(points), targets)
    gradient = torch.autograd.grad(bound, [*model.raw_parameters(), gp.kernel.inducing_points])
    return bound.item(), torch.cat([part.ravel() for part in gradient]).numpy()


def problem(widths, rows, weighted, shortest=0.7):
    rng = np.random.default_rng(rows)
    points = rng.normal(size=(rows, sum(widths)))
    weights = rng.uniform(0.2, 3, rows) if weighted else np.ones(rows)
    lengthscales = np.append(shortest, rng.uniform(0.7, 2, sum(widths) - 1))
    at = Parameters(widths, rng.uniform(0.1, 1, len(widths)), lengthscales, 0.3, points[:7] + 0.01)
    return at, points, np.sin(points.sum(axis=1)), weights / weights.mean()


@pytest.mark.parametrize(
    ("widths", "rows", "weighted", "shortest"),
    [((3, 2), 40, False, 1), ((3, 2), 1100, True, 1), ((4,), 600, True, 1), ((2, 3), 90, False, 0.02)],
)
def test_bound_and_gradient_equal_gpytorchs(widths, rows, weighted, shortest, monkeypatch):
    monkeypatch.setattr(collapsed, "JITTER", 0)  # GPyTorch adds none
    at, *data = problem(widths, rows, weighted, shortest)
    bound = CollapsedBound(*data, widths, n_inducing=7)
    bound(at.to_vector() + 0.3)  # an earlier call must leave nothing behind in the buffers
    value, gradient = bound(at.to_vector())
    expected_value, expected_gradient = by_gpytorch(at, *data)
    assert value == pytest.approx(expected_value, rel=1e-8)
    np.testing.assert_allclose(gradient, expected_gradient, rtol=1e-6, atol=1e-6)


def test_gradient_accounts_for_the_jitter(monkeypatch):
    monkeypatch.setattr(collapsed, "JITTER", 0.1)
    at, *data = problem((3, 2), 50, weighted=True)
    bound, vector = CollapsedBound(*data, at.widths, n_inducing=7), at.to_vector()
    differences = [bound(vector + step)[0] - bound(vector - step)[0] for step in 1e-5 * np.eye(len(vector))]
    np.testing.assert_allclose(bound(vector)[1], np.array(differences) / 2e-5, rtol=1e-5, atol=1e-6)


def test_bound_lies_below_the_marginal_likelihood_and_meets_it_with_every_row_inducing():
    at, *data = problem((3, 2), 30, weighted=True)
    kernel_vector = at.to_vector()[: -at.inducing.size]
    exact, _ = MarginalLikelihood(*data, at.widths)(kernel_vector)
    assert CollapsedBound(*data, at.widths, 7)(at.to_vector())[0] < exact - 1
    full, _ = CollapsedBound(*data, at.widths, 30)(np.append(kernel_vector, data[0]))
    assert full == pytest.approx(exact, abs=1e-3)
