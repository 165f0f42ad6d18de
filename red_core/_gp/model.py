"""RED's GP in GPyTorch: the kernel, the exact marginal likelihood, and conditioning on the fit rows."""

import gpytorch
import numpy as np
import torch
from gpytorch.constraints import GreaterThan
from gpytorch.kernels import AdditiveKernel, RBFKernel, ScaleKernel

from red_core._gp.parameters import FLOOR, JITTER, Parameters, column_runs
from red_core._gp.posterior import Posterior
from red_core._utils.arrays import Floats


class ResidualModel(gpytorch.Module):
    """A zero-mean GP whose kernel is a sum of ARD RBF kernels, each on its own columns."""

    def __init__(self, widths: tuple[int, ...]) -> None:
        super().__init__()
        self.kernel = AdditiveKernel(*(_scaled_rbf(run) for run in column_runs(widths)))
        self.likelihood = gpytorch.likelihoods.GaussianLikelihood(noise_constraint=GreaterThan(FLOOR))
        self.double()

    def raw_parameters(self) -> list[torch.Tensor]:
        """In the order of `Parameters.to_vector`."""
        signals = [part.raw_outputscale for part in self.kernel.kernels]
        lengthscales = [part.base_kernel.raw_lengthscale for part in self.kernel.kernels]
        return [*signals, *lengthscales, self.likelihood.raw_noise]

    def load(self, vector: Floats) -> None:
        torch.nn.utils.vector_to_parameters(torch.tensor(vector), self.raw_parameters())

    def noisy_factor(self, points: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
        """The Cholesky factor of the targets' covariance.

        GPyTorch would switch to a stochastic solver on large matrices, by a setting shared by all threads.
        """
        covariance = self.kernel(points).to_dense() + torch.diag(self.likelihood.noise / weights)
        return _cholesky(covariance)


class MarginalLikelihood:
    """The exact GP's counterpart of `CollapsedBound`, with its gradient by autograd."""

    def __init__(self, points: Floats, targets: Floats, weights: Floats, widths: tuple[int, ...]) -> None:
        self._model = ResidualModel(widths)
        self._points, self._targets, self._weights = map(torch.tensor, (points, targets, weights))

    def __call__(self, vector: Floats) -> tuple[float, Floats]:
        self._model.load(vector)
        with torch.enable_grad():
            factor = self._model.noisy_factor(self._points, self._weights)
            prior = torch.distributions.MultivariateNormal(
                torch.zeros_like(self._targets), scale_tril=factor, validate_args=False
            )
            value = prior.log_prob(self._targets)
            gradient = torch.autograd.grad(value, self._model.raw_parameters())
        return value.item(), torch.cat([part.ravel() for part in gradient]).numpy()


def condition(at: Parameters, points: Floats, targets: Floats, weights: Floats) -> Posterior:
    """The posterior given the fit rows: sparse where `at` has inducing points, and otherwise exact."""
    model = ResidualModel(at.widths)
    model.load(at.to_vector())
    rows, values, counts = map(torch.tensor, (points, targets, weights))
    with torch.no_grad():
        if len(at.inducing):
            coefficients, root = _sparse_solution(model, at, rows, values, counts)
        else:
            root = _invert(model.noisy_factor(rows, counts))
            coefficients = root.T @ (root @ values)
    centres = at.inducing if len(at.inducing) else points
    return Posterior(at.widths, at.signals, at.lengthscales, centres, coefficients.numpy(), root.numpy())


def _sparse_solution(
    model: ResidualModel, at: Parameters, points: torch.Tensor, targets: torch.Tensor, weights: torch.Tensor
) -> tuple[torch.Tensor, torch.Tensor]:
    inducing = torch.tensor(at.inducing)
    jitter = JITTER * float(at.signals.sum()) * torch.eye(len(inducing), dtype=torch.float64)
    whiten = _invert(_cholesky(model.kernel(inducing).to_dense() + jitter))
    scale = (weights / at.noise).sqrt()
    basis = whiten @ model.kernel(inducing, points).to_dense() * scale
    strengths, directions = torch.linalg.eigh(basis @ basis.T)
    strengths = strengths.clamp(min=0)
    mean = directions @ (directions.T @ (basis @ (targets * scale)) / (1 + strengths))
    return whiten.T @ mean, (directions * (strengths / (1 + strengths)).sqrt()).T @ whiten


def _scaled_rbf(run: slice) -> ScaleKernel:
    columns = tuple(range(run.start, run.stop))
    rbf = RBFKernel(ard_num_dims=len(columns), active_dims=columns, lengthscale_constraint=GreaterThan(FLOOR))
    return ScaleKernel(rbf, outputscale_constraint=GreaterThan(FLOOR))


def _cholesky(matrix: torch.Tensor) -> torch.Tensor:
    factor, failed = torch.linalg.cholesky_ex(matrix)
    if failed:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    return factor


def _invert(factor: torch.Tensor) -> torch.Tensor:
    return torch.linalg.solve_triangular(factor, torch.eye(len(factor), dtype=factor.dtype), upper=False)
