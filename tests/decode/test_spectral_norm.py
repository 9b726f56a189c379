import numpy as np
import pytest
from scipy.linalg import block_diag

from bciloop.decode.long2017 import stepwise
from bciloop.decode.spectral_norm import solution_path


def test_the_optimum_is_that_of_a_conic_solver_which_knows_nothing_of_blocks():
    import cvxpy as cp

    rng = np.random.default_rng(0)
    second = np.arange(40) % 3 == 0
    X = rng.normal(0.5, 1, (40, 2, 3, 4)) + 0.4 * second[:, None, None, None] * rng.normal(size=(2, 3, 4))
    X[:, 1, :, 3] = 0
    whole, signs = np.array([block_diag(*trial)[:, :-1].ravel() for trial in X]), np.where(second, 1, -1)
    W, b, bounds = cp.Variable((6, 7)), cp.Variable(), (0.2, 1.0, 3.0)
    loss = cp.sum(cp.logistic(-cp.multiply(signs, whole @ cp.vec(W, order="C") + b))) / len(X)
    for bound, (weights, bias) in zip(bounds, solution_path(X, second, bounds, 1e-8), strict=True):
        least = cp.Problem(cp.Minimize(loss), [cp.normNuc(W) <= bound]).solve(cp.CLARABEL)
        ours = block_diag(*weights)[:, :-1]
        assert np.logaddexp(0, -signs * (whole @ ours.ravel() + bias)).mean() == pytest.approx(
            least, abs=1e-6
        )
        assert np.linalg.norm(ours, "nuc") == pytest.approx(bound)
        np.testing.assert_allclose(ours, W.value, atol=1e-3)


def test_stepwise_regression_drops_a_stand_in_once_it_has_the_causes():
    rng = np.random.default_rng(1)
    causes = rng.normal(size=(200, 2))
    stand_in = causes.sum(axis=1) + rng.normal(0, 0.5, 200)
    target = causes.sum(axis=1) + rng.normal(0, 0.1, 200)
    assert sorted(stepwise(np.column_stack([stand_in, causes]), target)) == [1, 2]
