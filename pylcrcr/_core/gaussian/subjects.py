"""What the model says of a subject's responses before they are seen, and of its coefficients after."""

import numpy as np

from pylcrcr._core.gaussian.e_step import e_step
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.stacks import transposed


def marginal_mean(means: np.ndarray, pi: np.ndarray) -> np.ndarray:
    """Equation 7, from each row's X beta_s and pi_s: both (rows, segments)."""
    return (means * pi).sum(axis=1)


def marginal_covariance(
    means: np.ndarray, pi: np.ndarray, Z: np.ndarray, Sigma: np.ndarray, sigma2: np.ndarray
) -> np.ndarray:
    """Equation 8, for the rows of one subject. `means` is X beta_s: (rows, segments)."""
    A = means - (means @ pi)[:, None]
    return Z @ np.tensordot(pi, Sigma, 1) @ Z.T + pi @ sigma2 * np.eye(len(Z)) + (A * pi) @ A.T


def segment_deviations(panel: Panel, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """P(z = s | y), (subjects, segments), and E[B - beta_s | y, z = s], with a last axis of coefficients."""
    posteriors, deviations = [], []
    for tiles in panel.tile_groups:
        e = e_step(tiles, parameters)
        posteriors.append(e.posterior[0])
        deviations.append((parameters.Sigma[0, :, None] @ transposed(tiles.Z) @ e.pull[0]).swapaxes(1, 2))
    return panel.by_subject(posteriors).T, np.moveaxis(panel.by_subject(deviations), -1, 0)


def posterior_deviations(panel: Panel, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """For each subject of one fit: P(z = s | y), and E[B - beta_z | y] for its random coefficients."""
    posterior, by_segment = segment_deviations(panel, parameters)
    return posterior, np.einsum("is,isq->iq", posterior, by_segment)
