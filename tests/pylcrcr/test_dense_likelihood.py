"""The fit against equations 6 and 11 written out in full, with none of the package's numerics."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import minimize

from pylcrcr import lcrcr

STRUCTURES = ["0A", "0B", *(digit + letter for digit in "123" for letter in "ABCD")]


def log_softmax(x):
    """Down the columns. scipy's own checks its input, which costs more than the sum at these sizes."""
    return x - np.logaddexp.reduce(x)


class Dense:
    """The log-likelihood as a function of logits, means, Cholesky factors and residual deviations."""

    def __init__(self, fit, data, nuisance=()):
        self.fit, self.digit, letter = fit, *fit.structure
        self.S, self.q = fit.n_segments, len(fit.Sigma[1])
        self.n_Sigma, self.n_sigma2 = (1 if letter in shared else self.S for shared in ("CD", "BD"))
        by_size = {}
        data = data.assign(Intercept=1.0)
        names = [nuisance, fit.membership.index, ["y"], fit.beta.index, fit.common.index, fit.Sigma[1].index]
        removed, covariates, *matrices = (data[list(columns)].to_numpy() for columns in names)
        for rows in data.groupby("id").indices.values():
            Q = null_space(removed[rows].T) if nuisance else np.eye(len(rows))
            parts = [Q.T @ matrix[rows] for matrix in matrices]
            if Q.shape[1]:
                by_size.setdefault(Q.shape[1], []).append([*parts, covariates[rows[0]]])
        self.groups = [[np.array(part) for part in zip(*group, strict=True)] for group in by_size.values()]
        roots = [self._root(fit.Sigma[s + 1].to_numpy()) for s in range(self.n_Sigma)]
        pieces = [
            fit.membership.to_numpy().T[:-1],
            fit.beta.T,
            fit.common,
            roots,
            fit.sigma2[: self.n_sigma2] ** 0.5,
        ]
        self.pieces = [np.asarray(piece, float) for piece in pieces]
        self.ends = np.cumsum([piece.size for piece in self.pieces])[:-1]
        self.cells = np.tril_indices(self.q) if self.digit == "1" else np.diag_indices(self.q)
        self.at_fit = np.concatenate([piece.ravel() for piece in self.pieces])

    def _root(self, Sigma):
        if self.digit == "1":
            return np.linalg.cholesky(Sigma + 1e-13 * np.eye(self.q))[np.tril_indices(self.q)]
        return np.sqrt(np.diag(Sigma))[: 1 if self.digit == "3" else None]

    def unpack(self, x):
        cuts = np.split(x, self.ends)
        logits, beta, common, roots, sigma = (
            c.reshape(p.shape) for c, p in zip(cuts, self.pieces, strict=True)
        )
        L = np.zeros((self.n_Sigma, self.q, self.q))
        L[(..., *self.cells)] = roots
        return np.vstack([logits, np.zeros(logits.shape[1])]), beta, common, L @ L.swapaxes(1, 2), sigma**2

    def __call__(self, x):
        logits, beta, common, Sigma, sigma2 = self.unpack(x)
        total = 0
        for y, X, C, Z, covariates in self.groups:
            n = y.shape[1]
            V = Z @ Sigma[:, None] @ Z.swapaxes(1, 2) + sigma2[:, None, None, None] * np.eye(n)
            r = y - X @ beta[:, None, :, None] - C @ common[:, None]
            distance = (r * np.linalg.solve(V, r)).sum(axis=(2, 3))
            density = -(distance + np.linalg.slogdet(V)[1] + n * np.log(2 * np.pi)) / 2
            total += np.logaddexp.reduce(log_softmax(logits @ covariates.T) + density).sum()
        return total


def assert_is_maximum(fit, dense):
    assert fit.converged
    assert fit.n_params == len(dense.at_fit)
    assert dense(dense.at_fit) == pytest.approx(fit.loglik, abs=1e-8)
    # From beside the fit, so that the optimizer has to work, and can leave a saddle or a zero variance.
    nearby = dense.at_fit + np.random.default_rng(0).normal(0, 0.02, len(dense.at_fit))
    best = -minimize(lambda x: -dense(x), nearby, method="BFGS", options={"gtol": 1e-3}).fun
    assert fit.loglik - 1e-3 < best < fit.loglik + 1e-7


@pytest.mark.parametrize("structure", STRUCTURES)
def test_a_general_optimizer_cannot_improve_the_fit(make_data, structure):
    data = make_data(50, rows=(4, 6))
    fit = lcrcr("y ~ a + b", data, structure=structure, nuisance="1")
    assert_is_maximum(fit, Dense(fit, data, ["Intercept"]))


@pytest.mark.parametrize(
    ("options", "nuisance"),
    [
        ({"common": "c", "membership": "age", "random": "a", "structure": "1D"}, []),
        ({"nuisance": "c", "common": "b"}, ["Intercept", "c"]),
        ({"random": "0 + c"}, []),
    ],
)
def test_nor_with_every_kind_of_term_and_very_short_subjects(make_data, options, nuisance):
    data = make_data(90, rows=(1, 6))
    fit = lcrcr("y ~ a + b", data, **options)
    assert_is_maximum(fit, Dense(fit, data, nuisance))


@pytest.mark.parametrize("structure", ["0A", "1B", "2C", "3A"])
def test_standard_errors_are_those_of_the_dense_hessian(make_data, structure):
    data = make_data(200, rows=(6, 7))
    fit = lcrcr("y ~ a + b", data, structure=structure, nuisance="1", common="c", membership="age")
    dense = Dense(fit, data, ["Intercept"])
    x, steps = dense.at_fit, 1e-3 * np.eye(len(dense.at_fit))
    hessian = np.zeros((len(x), len(x)))
    for i, j in zip(*np.tril_indices(len(x)), strict=True):
        u, v = steps[i] + steps[j], steps[i] - steps[j]
        hessian[i, j] = hessian[j, i] = (dense(x + u) + dense(x - u) - dense(x + v) - dense(x - v)) / 4e-6
    ages = np.array([np.ones(200), data.groupby("id")["age"].first()])

    def reported(x):
        logits, beta, common, Sigma, sigma2 = dense.unpack(x)
        variances = Sigma[(..., *dense.cells)][:, : 1 if structure[0] == "3" else None]
        pi = np.exp(log_softmax(logits @ ages)).mean(axis=1)
        return np.concatenate([part.ravel() for part in (pi, beta, common, variances, sigma2, logits[:-1])])

    jacobian = np.array([reported(x + step) - reported(x - step) for step in steps]).T / 2e-3
    expected = jacobian @ np.linalg.solve(-hessian, jacobian.T)
    table, errors = fit.estimates(), np.sqrt(np.diag(expected))
    np.testing.assert_allclose(table["estimate"], reported(x), rtol=1e-9)
    np.testing.assert_allclose(table["std_error"], errors, rtol=2e-4)
    np.testing.assert_allclose(
        fit.vcov() / np.outer(errors, errors), expected / np.outer(errors, errors), atol=5e-4
    )
