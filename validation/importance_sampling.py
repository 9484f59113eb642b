"""The log-likelihood of one segment of ordered responses by importance sampling, with no code of pylcrcr."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit, logsumexp, ndtr, softmax
from scipy.stats import qmc

_REPLICATES = 8
_SPREAD = 0.6  # of a logistic proposal, whose standard deviation is then 1.09 times the posterior's

LogDensity = Callable[[np.ndarray], np.ndarray]


def sampled_loglik(
    link: str, ends: np.ndarray, loadings: np.ndarray, n_points: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The log-likelihood and its standard error, from independent scramblings of Sobol's points.

    A row is seen if its error, plus its `loadings` (subjects, rows, size) times a standard normal vector,
    lies between its two `ends` (subjects, 2, rows).
    """
    joints = (_log_joint(link, *subject) for subject in zip(ends, loadings, strict=True))
    logs = np.array([_log_integrals(joint, loadings.shape[2], n_points, rng) for joint in joints])
    total = (logsumexp(logs, axis=1) - np.log(_REPLICATES)).sum()
    return float(total), float(np.sqrt(logs.var(axis=1, ddof=1).sum() / _REPLICATES))


def _log_joint(link: str, ends: np.ndarray, loadings: np.ndarray) -> LogDensity:
    cdf = {"probit": ndtr, "logit": expit}[link]

    def log_joint(u: np.ndarray) -> np.ndarray:
        low, high = ends[:, None] - u @ loadings.T
        side = np.where(low > 0, -1, 1)  # the lower tail keeps its digits
        chances = np.maximum(side * (cdf(side * high) - cdf(side * low)), 1e-300)
        return np.asarray(np.log(chances).sum(axis=1) - (u**2 + np.log(2 * np.pi)).sum(axis=1) / 2)

    return log_joint


def _log_integrals(log_joint: LogDensity, size: int, n_points: int, rng: np.random.Generator) -> list[float]:
    """One subject's integral, several times over. Two pilot samples fit the proposal to the posterior."""

    def sample(mean: np.ndarray, covariance: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        uniform = qmc.Sobol(size, bits=52, seed=rng).random(count)
        root = _SPREAD * np.linalg.cholesky(covariance)
        u = mean + logit(uniform) @ root.T
        log_proposal = np.log(uniform * (1 - uniform)).sum(axis=1) - np.log(np.diag(root)).sum()
        return u, log_joint(u) - log_proposal - np.log(count)

    mode = minimize(lambda u: -log_joint(u[None])[0], np.zeros(size), tol=1e-2)
    mean, covariance = mode.x, mode.hess_inv
    for _ in range(2):
        u, log_weights = sample(mean, covariance, 2048)
        weights = softmax(log_weights)
        mean = weights @ u
        covariance = (u - mean).T * weights @ (u - mean)
    return [float(logsumexp(sample(mean, covariance, n_points)[1])) for _ in range(_REPLICATES)]
