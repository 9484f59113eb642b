"""The derivatives of a mixture, from those of its segments.

A subject's log-likelihood is log sum_s exp(eta_s + log f_s) - log sum_s exp(eta_s), with eta the logits.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.stacks import transposed


class Prior(NamedTuple):
    """The segment proportions, for each distinct row of membership covariates."""

    pi: np.ndarray  # (fits, segments, rows)
    covariates: np.ndarray  # (covariates, rows)
    n_subjects: np.ndarray | int  # that each row stands for


def louis(
    scores: np.ndarray, posterior: np.ndarray, within: np.ndarray, prior: Prior
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient, and the information: that `within` the segments, less the scores' posterior variance.

    `scores` are the derivatives of eta_s + log f_s, (fits, segments, a segment's parameters, subjects), with
    the logits last. The information has the axes segment and parameter twice.
    """
    fits, segments, size, _ = scores.shape
    weighted = scores * posterior.reshape(fits, segments, 1, -1)
    gradient = weighted.sum(axis=-1)
    if segments == 1:
        return gradient, within[:, :, :, None]
    stacked = weighted.reshape(fits, -1, weighted.shape[-1])
    information = (stacked @ transposed(stacked)).reshape(fits, segments, size, segments, size)
    np.einsum("bsjsk->bsjk", information)[...] += within - weighted @ transposed(scores)
    logits = slice(size - len(prior.covariates), size)
    prior_gradient, prior_information = _prior_derivatives(prior)
    gradient[..., logits] -= prior_gradient
    information[:, :, logits, :, logits] += prior_information
    return gradient, information


def _prior_derivatives(prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and Hessian of log sum_s exp(eta_s), summed over subjects."""
    pi, covariates, count = prior
    each = pi[:, :, None] * covariates
    stacked = each.reshape(len(pi), -1, covariates.shape[1])
    hessian = (-(stacked * count) @ transposed(stacked)).reshape(each.shape[:3] + each.shape[1:3])
    np.einsum("bsjsk->bsjk", hessian)[...] += (each * count) @ covariates.T
    return (each * count).sum(axis=-1), hessian
