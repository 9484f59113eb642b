"""The likelihood (equation 11) and the E-step. Axes throughout: fit, segment, tile, then a tile's own."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.gaussian.tiles import Panel, Tiles
from pylcrcr._core.membership import log_proportions, softmax
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.stacks import invert, product, transposed


class Expectation(NamedTuple):
    """The E-step on a group of tiles. V is the covariance of a subject's responses in a segment."""

    loglik: np.ndarray  # (fits,)
    posterior: np.ndarray  # (fits, segments, tiles, width); zero on an empty seat
    prior: np.ndarray  # broadcasts to the same
    precision: np.ndarray  # the inverse of V: (fits, segments or 1, tiles, depth, depth)
    log_det: np.ndarray  # log |V| over all the subject's rows: (fits, segments or 1, tiles)
    pull: np.ndarray  # the inverse of V times the residuals: (fits, segments, tiles, depth, width)
    distance: np.ndarray  # the squared Mahalanobis distance from the segment's mean


def e_step(tiles: Tiles, parameters: Parameters) -> Expectation:
    """Each subject's posterior P(z = s | y), which is proportional to pi_s f_s(y), and equation 11."""
    precision, log_det = _inverse_covariance(tiles, parameters)
    pull, distance = _mahalanobis(tiles, parameters, precision)
    log_f = -(distance + (log_det + tiles.n_rows * np.log(2 * np.pi))[..., None]) / 2
    log_pi, pi = log_proportions(parameters.logits, tiles.membership)
    log_mixture, posterior = softmax(log_pi + log_f)
    loglik = (log_mixture * tiles.taken).sum(axis=(1, 2, 3))
    return Expectation(loglik, posterior * tiles.taken, pi, precision, log_det, pull, distance)


def subject_covariance(Z: np.ndarray, Sigma: np.ndarray, sigma2: np.ndarray) -> np.ndarray:
    """Equation 6: V = Z Sigma_s Z' + sigma2_s I, for each tile's Z."""
    random = product(product(Z, Sigma[:, :, None]), transposed(Z))
    return random + sigma2[..., None, None, None] * np.eye(Z.shape[1])


def loglik(panel: Panel, parameters: Parameters) -> np.ndarray:
    """The logarithm of equation 11, for each fit of a batch."""
    return np.sum([e_step(tiles, parameters).loglik for tiles in panel.tile_groups], axis=0)


def posterior_probabilities(panel: Panel, parameters: Parameters) -> np.ndarray:
    """P(z = s | y): (fits, segments, subjects)."""
    return panel.by_subject([e_step(tiles, parameters).posterior for tiles in panel.tile_groups])


def _inverse_covariance(tiles: Tiles, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of V and log |V|. Each row that was cut off holds error alone, with variance sigma2."""
    precision, log_det = invert(subject_covariance(tiles.Z, parameters.Sigma, parameters.sigma2))
    n_cut = tiles.n_rows - tiles.X.shape[1]
    return precision, log_det + n_cut * np.log(parameters.sigma2[..., None])


def _mahalanobis(
    tiles: Tiles, parameters: Parameters, precision: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """V^-1 r and r' V^-1 r, for the residuals r = y - X beta_s."""
    residuals = tiles.response - product(tiles.X, parameters.coef[:, :, None, :, None])
    pull = product(precision, residuals)
    cut_off = tiles.remainder / parameters.sigma2[..., None, None]
    return pull, np.einsum("...dm,...dm->...m", residuals, pull) + cut_off
