"""The paper's recipe in stock GPyTorch: a variational GP with 50 inducing points under L-BFGS-B."""

import gpytorch
import numpy as np
import torch
from gpytorch.kernels import RBFKernel, ScaleKernel
from gpytorch.variational import CholeskyVariationalDistribution, VariationalStrategy
from scipy.optimize import minimize
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from benchmarks.common.trials import Trial
from red_core._utils.arrays import Floats
from red_core._utils.threads import single_threaded_blas

N_INDUCING, MAX_ITER = 50, 1000


class VariationalGP(gpytorch.models.ApproximateGP):
    def __init__(self, inducing: torch.Tensor, n_features: int, rng: np.random.Generator) -> None:
        distribution = CholeskyVariationalDistribution(len(inducing))
        super().__init__(VariationalStrategy(self, inducing, distribution, learn_inducing_locations=True))
        parts = []
        for columns in (range(n_features), range(n_features, inducing.shape[1])):
            part = ScaleKernel(RBFKernel(ard_num_dims=len(columns), active_dims=tuple(columns)))
            part.outputscale = rng.uniform(0, 1)
            part.base_kernel.lengthscale = torch.tensor(rng.uniform(0, 10, len(columns)))
            parts.append(part)
        self.kernel = parts[0] + parts[1]

    def forward(self, points: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(points.new_zeros(len(points)), self.kernel(points))


def fit_one_start(trial: Trial, seed: int) -> float:
    """The bound that one start reaches. torch has every core and SciPy's BLAS one, so they do not fight."""
    rng = np.random.default_rng(seed)
    points = torch.tensor(np.hstack([trial.fit.features, trial.fit.proba]))
    residuals = torch.tensor(~trial.fit_wrong - trial.fit.confidence)
    inducing = points[rng.choice(len(points), N_INDUCING, replace=False)]
    model = VariationalGP(inducing, trial.fit.features.shape[1], rng)
    bound = gpytorch.mlls.VariationalELBO(
        gpytorch.likelihoods.GaussianLikelihood(), model, len(points)
    ).double()
    model(points)  # the first call sets up the variational parameters
    parameters = list(bound.parameters())

    def loss(vector: Floats) -> tuple[float, Floats]:
        vector_to_parameters(torch.tensor(vector), parameters)
        value = -len(points) * bound(model(points), residuals)
        return value.item(), torch.cat(
            [part.ravel() for part in torch.autograd.grad(value, parameters)]
        ).numpy()

    start = parameters_to_vector(parameters).detach().numpy()
    with single_threaded_blas():
        return -float(minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": MAX_ITER}).fun)
