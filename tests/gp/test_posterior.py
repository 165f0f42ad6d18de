"""The exact GP against the formulas of the paper's Algorithm 1, and the sparse GP against the exact one."""

from dataclasses import replace

import numpy as np
import pytest

from red_core._gp.model import MarginalLikelihood, condition
from red_core._gp.parameters import Parameters

RNG = np.random.default_rng(0)
POINTS, NEW = RNG.normal(size=(60, 5)), RNG.normal(size=(4000, 5))
RESIDUALS = np.sin(POINTS[:, 0]) + 0.5 * POINTS[:, 4] + 0.1 * RNG.normal(size=60)
ONES = np.ones(60)
AT = Parameters((3, 2), np.array([0.6, 0.3]), np.array([1.5, 4, 6, 3, 2]), 0.05, np.empty((0, 5)))


def rbf(a, b, signal, columns):
    gaps = (a[:, None, columns] - b[None, :, columns]) / AT.lengthscales[columns]
    return signal * np.exp(-0.5 * (gaps**2).sum(axis=2))


def k_in(a, b):
    return rbf(a, b, 0.6, slice(0, 3))


def k_out(a, b):
    return rbf(a, b, 0.3, slice(3, 5))


NOISY = k_in(POINTS, POINTS) + k_out(POINTS, POINTS) + 0.05 * np.eye(60)


def test_log_marginal_likelihood_is_the_papers():
    expected = (
        -0.5 * RESIDUALS @ np.linalg.inv(NOISY) @ RESIDUALS
        - 0.5 * np.linalg.slogdet(NOISY)[1]
        - 30 * np.log(2 * np.pi)
    )
    value, _ = MarginalLikelihood(POINTS, RESIDUALS, ONES, AT.widths)(AT.to_vector())
    assert value == pytest.approx(expected, rel=1e-9)


def test_mean_and_variance_are_the_papers_for_the_sum_and_for_each_kernel():
    prediction = condition(AT, POINTS, RESIDUALS, ONES).predict(NEW)
    inverse = np.linalg.inv(NOISY)
    for cross, prior, mean, variance in [
        (k_in(NEW, POINTS) + k_out(NEW, POINTS), 0.9, prediction.means.sum(axis=0), prediction.variance),
        (k_in(NEW, POINTS), 0.6, prediction.means[0], prediction.variances[0]),
        (k_out(NEW, POINTS), 0.3, prediction.means[1], prediction.variances[1]),
    ]:
        np.testing.assert_allclose(mean, cross @ inverse @ RESIDUALS, atol=1e-8)
        np.testing.assert_allclose(variance, prior - (cross @ inverse * cross).sum(axis=1), atol=1e-8)


def test_sparse_gp_approaches_the_exact_one_as_inducing_points_are_added():
    exact = condition(AT, POINTS, RESIDUALS, ONES).predict(NEW)
    gaps = []
    for count in (5, 25, 60):
        sparse = condition(replace(AT, inducing=POINTS[:count]), POINTS, RESIDUALS, ONES).predict(NEW)
        gaps.append(max(np.abs(ours - theirs).max() for ours, theirs in zip(sparse, exact, strict=True)))
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 1e-3


@pytest.mark.parametrize("n_inducing", [0, 10])
def test_a_row_of_weight_two_counts_as_two_rows(n_inducing):
    at = replace(AT, inducing=POINTS[:n_inducing])
    twice = np.r_[0:60, 0:20]
    repeated = condition(at, POINTS[twice], RESIDUALS[twice], np.ones(80)).predict(NEW[:50])
    weighted = condition(at, POINTS, RESIDUALS, np.bincount(twice).astype(float)).predict(NEW[:50])
    for ours, theirs in zip(weighted, repeated, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-8)
