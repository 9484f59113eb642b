"""The E-step, and each M-step alone, against the textbook's formulas written out subject by subject.

A fit cannot show that these are right: Newton's method reaches the maximum even if EM goes nowhere.
"""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from scipy.stats import multivariate_normal

from pylcrcr._core.gaussian.e_step import loglik, posterior_probabilities
from pylcrcr._core.gaussian.likelihood import GaussianLikelihood
from pylcrcr._core.gaussian.sufficient import sufficient_statistics
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.gaussian.totals import posterior_totals
from pylcrcr._core.m_step import m_step
from pylcrcr._core.search.em import accelerated_em
from pylcrcr._core.structures import STRUCTURES, Structure

N_SUBJECTS, N_SEGMENTS, N_OWN = 30, 3, 2


class Subject(NamedTuple):
    y: np.ndarray
    X: np.ndarray  # two columns with a coefficient per segment, and one with a common coefficient
    Z: np.ndarray
    covariates: np.ndarray


class Given(NamedTuple):
    """One subject in one segment, given its responses."""

    joint: float  # pi_s f_s(y)
    V: np.ndarray
    bb: np.ndarray  # E[b b' | y]
    ee: float  # E[e' e | y]


class Example:
    """Simulated subjects with 1 to 7 rows, some of whom share a design, and parameters far from a maximum."""

    def __init__(self, name, n_covariates=1):
        rng = np.random.default_rng(3)
        n_random = 0 if name[0] == "0" else N_OWN
        designs = [rng.normal(size=(n_rows, 3)) for n_rows in [1, 2, 3, 4, 5, 6, 7, 7]]
        drawn = np.column_stack([np.ones(N_SUBJECTS), rng.normal(size=(N_SUBJECTS, n_covariates - 1))])
        covariates = drawn @ np.linalg.inv(np.linalg.cholesky(drawn.T @ drawn / N_SUBJECTS)).T  # orthonormal
        self.subjects = [
            Subject(X @ rng.normal(size=3) + rng.normal(size=len(X)), X, X[:, :n_random], own)
            for X, own in zip((designs[i] for i in rng.integers(8, size=N_SUBJECTS)), covariates, strict=True)
        ]
        y, X, _, _ = (np.concatenate(part) for part in zip(*self.subjects, strict=True))
        who = np.repeat(np.arange(N_SUBJECTS), [len(subject.y) for subject in self.subjects])
        columns, *rest = sufficient_statistics(y, X, np.empty((len(y), 0)), who, N_SUBJECTS)
        self.panel = Panel(
            Structure(name, n_random), N_OWN, columns, columns[..., :n_random], *rest, covariates
        )
        self.likelihood, self.packing = GaussianLikelihood(self.panel), self.panel.packing(N_SEGMENTS)
        self.x = rng.normal(0, 0.6, (1, self.packing.size))
        self.now = self.written_out(self.x)
        self.given = [[self._given(subject, s) for s in range(N_SEGMENTS)] for subject in self.subjects]
        self.joint = self.each("joint")
        self.posterior = self.joint / self.joint.sum(axis=1, keepdims=True)

    def written_out(self, x):
        """The parameters of one vector, with a value for every segment."""
        every = self.packing.unpack(x).take(np.arange(N_SEGMENTS)[None])
        return type(every)(*(part[0] for part in every))

    def _given(self, subject, s):
        y, X, Z, covariates = subject
        Sigma, r = self.now.Sigma[s], y - X @ self.now.coef[s]
        V = Z @ Sigma @ Z.T + self.now.sigma2[s] * np.eye(len(y))
        b = Sigma @ Z.T @ np.linalg.solve(V, r)
        C = Sigma - Sigma @ Z.T @ np.linalg.solve(V, Z @ Sigma)
        joint = softmax(self.now.logits @ covariates)[s] * multivariate_normal(cov=V).pdf(r)
        return Given(joint, V, np.outer(b, b) + C, ((r - Z @ b) ** 2).sum() + np.trace(Z @ C @ Z.T))

    def each(self, name):
        """A field of `Given`, by subject and segment."""
        return np.array([[getattr(given, name) for given in by_segment] for by_segment in self.given])

    def stepped(self, weights=None):
        """The parameters after one step of the package's own EM."""
        given = None if weights is None else weights.T[None]
        return self.written_out(self.likelihood.em_step(self.packing, self.x, given)[0])


@pytest.fixture(scope="module", params=STRUCTURES)
def example(request):
    return Example(request.param)


@pytest.fixture(params=["posterior", "partition"])
def weights(request, example):
    """The weights of the textbook, and those to hand to the package: a start gives its own."""
    partition = np.random.default_rng(0).dirichlet(np.ones(N_SEGMENTS), N_SUBJECTS)
    return (example.posterior, None) if request.param == "posterior" else (partition, partition)


def test_the_e_step_is_bayes_rule(example):
    parameters = example.packing.unpack(example.x)
    assert_allclose(posterior_probabilities(example.panel, parameters)[0].T, example.posterior, rtol=1e-9)
    expected = np.log(example.joint.sum(axis=1)).sum()
    assert_allclose(loglik(example.panel, parameters), expected, rtol=1e-12)
    assert_allclose(example.likelihood.em_step(example.packing, example.x)[1], expected, rtol=1e-12)


def test_beta_is_generalized_least_squares(example, weights):
    w, handed = weights
    rows, responses = [], []
    for i, subject in enumerate(example.subjects):
        for s in range(N_SEGMENTS):
            whitener = np.sqrt(w[i, s]) * np.linalg.inv(np.linalg.cholesky(example.given[i][s].V))
            own = np.kron(np.eye(N_SEGMENTS)[s], subject.X[:, :N_OWN])
            rows.append(whitener @ np.hstack([own, subject.X[:, N_OWN:]]))
            responses.append(whitener @ subject.y)
    *own, common = np.linalg.lstsq(np.vstack(rows), np.concatenate(responses), rcond=None)[0]
    expected = np.column_stack([np.reshape(own, (N_SEGMENTS, N_OWN)), np.full(N_SEGMENTS, common)])
    assert_allclose(example.stepped(handed).coef, expected, atol=1e-8)


def test_Sigma_is_the_mean_square_of_the_deviations(example, weights):
    (w, handed), (digit, letter) = weights, example.panel.structure.name
    sums, sizes = np.einsum("is,isab->sab", w, example.each("bb")), w.sum(axis=0)
    if letter in "CD":
        sums, sizes = np.array([sums.sum(axis=0)] * N_SEGMENTS), np.full(N_SEGMENTS, N_SUBJECTS)
    expected = [total / size for total, size in zip(sums, sizes, strict=True)]
    if digit == "2":
        expected = [np.diag(np.diag(Sigma)) for Sigma in expected]
    if digit == "3":
        expected = [np.trace(Sigma) / N_OWN * np.eye(N_OWN) for Sigma in expected]
    assert_allclose(example.stepped(handed).Sigma, expected, atol=1e-9)


def test_the_m_step_itself_restricts_Sigma_and_leaves_nothing_to_the_packing(example):
    packing, now = example.packing, example.packing.unpack(example.x)
    stepped = m_step(now, posterior_totals(example.panel, now, None), packing, N_SUBJECTS)
    assert_allclose(stepped.Sigma - packing.unpack(packing.pack(stepped)).Sigma, 0, atol=1e-9)


def test_sigma2_is_the_mean_square_of_the_errors(example, weights):
    w, handed = weights
    sums, n_rows = (w * example.each("ee")).sum(axis=0), [len(subject.y) for subject in example.subjects] @ w
    is_shared = example.panel.structure.name[1] in "BD"
    expected = sums.sum() / n_rows.sum() if is_shared else sums / n_rows
    assert_allclose(example.stepped(handed).sigma2, expected, rtol=1e-9)


def test_pi_is_the_mean_posterior(example, weights):
    w, handed = weights
    assert_allclose(softmax(example.stepped(handed).logits[:, 0]), w.mean(axis=0), rtol=1e-9)


def test_with_covariates_the_logits_take_boehnings_step():
    example = Example("2C", n_covariates=3)
    H, logits = example.panel.membership, example.now.logits
    gradient = (example.posterior - softmax(H @ logits.T, axis=1))[:, :-1].T @ H
    bound = np.kron((np.eye(N_SEGMENTS - 1) - 1 / N_SEGMENTS) / 2, H.T @ H)
    expected = logits[:-1] + np.linalg.solve(bound, gradient.ravel()).reshape(gradient.shape)
    assert_allclose(example.stepped().logits[:-1], expected, atol=1e-10)


class Contraction:
    """A stand-in for EM that closes a fifth of the way to zero at each step."""

    def __init__(self, value):
        self.value = value

    def em_step(self, packing, x):
        return 0.8 * x, self.value(x)


def test_squarem_leaps_to_the_limit_of_a_linear_map():
    likelihood = Contraction(lambda x: -(x**2).sum(axis=1))
    assert_allclose(accelerated_em(likelihood, None, np.array([[3.0, -1.0]]), 1)[0], 0, atol=1e-7)


def test_a_leap_that_loses_is_not_kept():
    likelihood = Contraction(lambda x: np.where(np.abs(x[:, 0]) < 0.1, -np.inf, 0))
    assert_allclose(accelerated_em(likelihood, None, np.array([[3.0, -1.0]]), 1)[0], [[1.92, -0.64]])
