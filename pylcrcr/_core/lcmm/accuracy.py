"""How far lcmm's own numbers may lie from the exact ones."""

import numpy as np

# lcmm's log-likelihood is too low by this much for each observation, which is what rounding pi to single
# precision does to the normal density. It is the same at any estimates.
SINGLE_PRECISION_PI = float(-np.log(float(np.float32(np.pi)) / np.pi) / 2)

DEFAULT_CONVERGENCE = 1e-4  # of convB, convL and convG
_TRUNCATION = 1e-2  # of a finite-difference Hessian, relative to the standard errors
_ROUNDING = 10 * np.finfo(float).eps  # of a second difference, relative to the log-likelihood
_MOST_MAGNIFIED = 100


def stopping_distance(n_params: int) -> float:
    """In standard errors, how far from a maximum lcmm may stop: convG bounds g' H^-1 g per parameter."""
    return float(np.sqrt(n_params * DEFAULT_CONVERGENCE))


def hessian_error(factor: np.ndarray, axes: np.ndarray, vector: np.ndarray, loglik: float) -> np.ndarray:
    """A number e_i for each quantity, such that lcmm's covariance of two is off by at most e_i e_j.

    The quantities have the covariance ``factor @ factor.T``, and the vector ``axes @ axes.T``. lcmm's
    Hessian H comes from finite differences, whose steps shrink with the parameter, so that rounding spoils
    the rows of parameters near zero. An error E in H moves its inverse V by V E V, and by many times that
    once E is as large as H.
    """
    steps = np.maximum(1e-4 * np.abs(vector), 1e-7)
    noise = np.sqrt(_ROUNDING * abs(loglik)) / steps  # E_ij is at most noise_i noise_j
    share_of_H = ((noise[:, None] * axes) ** 2).sum()
    rounding = (np.abs(factor @ axes.T) @ noise) ** 2 / max(1 - share_of_H, 1 / _MOST_MAGNIFIED)
    return np.asarray(np.sqrt(rounding + _TRUNCATION * (factor**2).sum(axis=-1)))
