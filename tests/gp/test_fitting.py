import numpy as np
import pytest

from red_core._gp import fitting
from red_core._gp.fitting import Regression, fit_starts
from red_core.errors import InputError

RNG = np.random.default_rng(0)
POINTS = RNG.normal(size=(150, 4))
SIGNAL = np.sin(2 * POINTS[:, 0]) + 0.5 * POINTS[:, 3]
REGRESSION = Regression(POINTS, SIGNAL + 0.1 * RNG.normal(size=150), np.ones(150), (2, 2))


def fit(n_inducing=10, n_starts=2, max_iter=5, seed=0):
    return fit_starts(REGRESSION, n_inducing, n_starts, max_iter, seed)


def test_sparse_and_exact_fits_find_the_function_the_noise_and_the_columns_that_matter():
    bounds = []
    for n_inducing in (25, 0):
        best = max(fit(n_inducing, max_iter=60), key=lambda start: start.bound)
        assert np.abs(best.posterior.predict(POINTS).means.sum(axis=0) - SIGNAL).mean() < 0.04
        assert best.parameters.noise == pytest.approx(0.01, rel=0.4)
        assert best.parameters.lengthscales[1] > 10 * best.parameters.lengthscales[0]
        bounds.append(best.bound)
    assert bounds[0] == pytest.approx(bounds[1], abs=2)


def test_inducing_points_are_learnt():
    inducing = fit(n_starts=1, max_iter=20)[0].parameters.inducing
    assert not np.isin(inducing[:, 0], POINTS[:, 0]).any()


def test_every_second_start_fits_the_input_kernel_alone_first(monkeypatch):
    stages, maximise = [], fitting._maximise
    monkeypatch.setenv("RED_REVIEW_THREADS", "1")
    monkeypatch.setattr(fitting, "_maximise", lambda *args: stages.append(args[0].widths) or maximise(*args))
    fit(n_starts=3)
    assert stages == [(2, 2), (2,), (2, 2), (2, 2)]


def test_a_seed_gives_the_same_starts_on_any_number_of_threads(monkeypatch):
    def bounds(threads, **settings):
        monkeypatch.setenv("RED_REVIEW_THREADS", threads)
        return [start.bound for start in fit(**settings)]

    assert bounds("1") == bounds("2", n_starts=3)[:2]
    assert bounds("1") != bounds("1", seed=1)


def fail_when(monkeypatch, fails):
    """Make the bound fail where `fails(the objective's number, its calls so far)`."""
    made = []

    class Failing(fitting.CollapsedBound):
        calls = 0

        def __call__(self, vector):
            if self not in made:
                made.append(self)
            self.calls += 1
            if fails(made.index(self), self.calls):
                raise np.linalg.LinAlgError
            return super().__call__(vector)

    monkeypatch.setenv("RED_REVIEW_THREADS", "1")
    monkeypatch.setattr(fitting, "CollapsedBound", Failing)


def test_a_start_that_fails_at_once_is_left_out(monkeypatch):
    expected = fit()[1].bound
    fail_when(monkeypatch, lambda objective, calls: objective == 0)
    assert [start.bound for start in fit()] == [expected]


def test_a_start_that_fails_midway_keeps_its_best_point(monkeypatch):
    finished = fit(n_starts=1, max_iter=30)[0].bound
    fail_when(monkeypatch, lambda objective, calls: calls > 3)
    (start,) = fit(n_starts=1, max_iter=30)
    assert REGRESSION.objective(10)(start.parameters.to_vector())[0] == pytest.approx(start.bound)
    assert start.bound < finished


def test_when_every_start_fails_the_user_is_told(monkeypatch):
    fail_when(monkeypatch, lambda objective, calls: True)
    with pytest.raises(InputError, match="all 2 starts"):
        fit()
