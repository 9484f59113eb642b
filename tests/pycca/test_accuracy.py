"""Nearly collinear data, against 60-digit arithmetic."""

import mpmath
import numpy as np
import pytest

import pycca


def nearly_collinear(gap):
    """The first pair of variates lies in the small difference of two columns."""
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(50, 4)), rng.normal(size=(50, 3))
    X[:, 1] = X[:, 0] + gap * (Y[:, 0] + 0.5 * rng.normal(size=50))
    return X, Y


def exact_correlations(X, Y, penalty=0, y_penalty=0):
    with mpmath.workdps(60):
        centring = mpmath.eye(len(X)) - mpmath.ones(len(X)) / len(X)
        x, y = (centring * mpmath.matrix(matrix.tolist()) for matrix in (X, Y))
        xx = x.T * x + mpmath.mpf(penalty) * (len(X) - 1) * mpmath.eye(x.cols)
        yy = y.T * y + mpmath.mpf(y_penalty) * (len(X) - 1) * mpmath.eye(y.cols)
        whitened = mpmath.cholesky(xx) ** -1 * x.T * y * (mpmath.cholesky(yy) ** -1).T
        return np.array([float(value) for value in mpmath.svd_r(whitened, compute_uv=False)])


def through_covariances(X, Y):
    S, p = np.cov(X, Y, rowvar=False), X.shape[1]
    x, y = (np.linalg.inv(np.linalg.cholesky(matrix)) for matrix in (S[:p, :p], S[p:, p:]))
    return np.linalg.svd(x @ S[:p, p:] @ y.T, compute_uv=False)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize("penalized", [False, True])
def test_error_grows_with_the_condition_number_and_not_its_square(gap, penalized):
    X, Y = nearly_collinear(gap)
    penalty = gap**2 * penalized
    error = np.abs(pycca.rcc(X, Y, penalty, 0).cor - exact_correlations(X, Y, penalty)).max()
    assert error < max(1e-11, 1e-15 / gap)


@pytest.mark.parametrize(
    ("gap", "penalty"), [(1, 0.1), (1, 1e-4), (1, 1e-10), (1e-2, 1e-4), (1e-5, 1e-10), (1e-8, 1e-16)]
)
def test_rs_signs_cost_no_digits_where_both_sets_outnumber_the_rows(gap, penalty):
    rng = np.random.default_rng(0)
    X, Y = (
        rng.normal(size=(8, 3)) @ rng.normal(size=(3, k)) + gap * rng.normal(size=(8, k)) for k in (12, 10)
    )
    error = np.abs(pycca.rcc(X, Y, penalty, penalty).cor - exact_correlations(X, Y, penalty, penalty)).max()
    assert error < max(1e-11, 1e-15 / gap)


def test_a_covariance_matrix_loses_those_digits():
    X, Y = nearly_collinear(1e-6)
    exact = exact_correlations(X, Y)
    assert np.abs(through_covariances(X, Y) - exact).max() > 1e-6
    assert np.abs(pycca.cc(X, Y).cor - exact).max() < 1e-9


def test_a_large_level_costs_no_digits():
    X, Y = nearly_collinear(1)
    X += 1e10
    assert np.abs(pycca.cc(X, Y).cor - exact_correlations(X, Y)).max() < 1e-12


def test_tiny_p_values_keep_their_digits():
    test = pycca.p_asym([0.95], 100, 1, 4)
    F, df1, df2 = (mpmath.mpf(float(test[key][1])) for key in ("approx", "df1", "df2"))
    exact = float(mpmath.betainc(df2 / 2, df1 / 2, 0, df2 / (df2 + df1 * F), regularized=True))
    assert exact < 1e-40
    assert test.p_value[1] == pytest.approx(exact, rel=1e-10, abs=0)
