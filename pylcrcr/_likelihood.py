"""The likelihood (equation 11) and the E-step. Axes throughout: fit, segment, tile, then a tile's own."""

from typing import NamedTuple

import numpy as np

from pylcrcr._panel import Block, Panel
from pylcrcr._parameters import Parameters


class Expectation(NamedTuple):
    """The E-step on one block. V is the covariance of a subject's responses in a segment (equation 6)."""

    loglik: np.ndarray  # (fits,)
    posterior: np.ndarray  # (fits, segments, tiles, width); zero on an empty seat
    prior: np.ndarray  # broadcasts to the same
    precision: np.ndarray  # the inverse of V: (fits, segments or 1, tiles, depth, depth)
    log_det: np.ndarray  # log |V| over all the subject's rows: (fits, segments or 1, tiles)
    pull: np.ndarray  # the inverse of V times the residuals: (fits, segments, tiles, depth, width)
    distance: np.ndarray  # the squared Mahalanobis distance from the segment's mean


def transposed(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2)


def e_step(block: Block, parameters: Parameters) -> Expectation:
    coef, Sigma, sigma2, logits = parameters
    tiles, depth, n_coef = block.X.shape
    sigma2 = sigma2[..., None]
    V = block.Z @ Sigma[:, :, None] @ transposed(block.Z) + sigma2[..., None, None] * np.eye(depth)
    precision, log_det = _invert(V)
    log_det = log_det + (block.n_rows - depth) * np.log(sigma2)
    mean = coef @ block.X.reshape(tiles * depth, n_coef).T
    residuals = block.response - mean.reshape(*coef.shape[:2], tiles, depth, 1)
    pull = precision @ residuals
    distance = np.einsum("...dm,...dm->...m", residuals, pull) + block.remainder / sigma2[..., None]
    log_prior, prior = _log_prior(logits, block.membership)
    constant = log_det + block.n_rows * np.log(2 * np.pi)
    log_density, posterior = softmax(log_prior - (distance + constant[..., None]) / 2)
    loglik = (log_density * block.taken).sum(axis=(1, 2, 3))
    return Expectation(loglik, posterior * block.taken, prior, precision, log_det, pull, distance)


def loglik(panel: Panel, parameters: Parameters) -> np.ndarray:
    return np.sum([e_step(block, parameters).loglik for block in panel.blocks], axis=0)


def softmax(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log of the sum of exp(logs) over axis 1, and each term's share of the sum."""
    largest = logs.max(axis=1, keepdims=True)
    terms = np.exp(logs - largest)
    total = terms.sum(axis=1, keepdims=True)
    return largest + np.log(total), terms / total


def weighted_sum(weights: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """The sum over tiles of weights (..., tiles) times matrices (..., tiles, a, b)."""
    a, b = matrices.shape[-2:]
    total = weights[..., None, :] @ matrices.reshape(*matrices.shape[:-2], a * b)
    return total.reshape(*total.shape[:-2], a, b)


def summed_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The sum over tiles of left' right, for matrices (..., tiles, n, a) and (..., tiles, n, b)."""
    rows = left.shape[-3] * left.shape[-2]
    left, right = (part.reshape(*part.shape[:-3], rows, part.shape[-1]) for part in (left, right))
    return transposed(left) @ right


def _log_prior(logits: np.ndarray, membership: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    linear = (logits @ membership.reshape(len(membership), -1)).reshape(
        logits.shape[:2] + membership.shape[1:]
    )
    log_total, prior = softmax(linear)
    return linear - log_total, prior


def _invert(V: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inverses and log determinants of positive definite matrices, by sweeping all of them at once.

    On small matrices this is several times faster than a LAPACK call for each, and one singular matrix
    gives NaN for its own start instead of an error for the whole batch.
    """
    depth = V.shape[-1]
    swept = np.ascontiguousarray(V.reshape(-1, depth, depth).transpose(1, 2, 0))
    pivots = np.empty(swept.shape[1:])
    for j in range(depth):
        pivots[j] = swept[j, j]
        row = swept[j] / pivots[j]
        swept -= swept[j][:, None] * row
        swept[j] = swept[:, j] = row
        swept[j, j] = -1 / pivots[j]
    inverse = np.negative(swept.transpose(2, 0, 1), order="C")
    return inverse.reshape(V.shape), np.log(pivots).sum(axis=0).reshape(V.shape[:-2])
