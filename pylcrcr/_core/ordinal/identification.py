"""What ordered responses cannot determine."""

import numpy as np

from pylcrcr._core.ordinal.e_step import batches, mode_of
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.parameters import Parameters

_CERTAIN = 1e-6  # the chance of passing a threshold, below which a response says nothing of where it lies


def can_mimic_the_errors(panel: OrdinalPanel) -> bool:
    """Whether some Sigma gives Z Sigma Z' = I in every subject, so that nothing fixes the latent unit."""
    structure = panel.structure
    if np.bincount(panel.subject).max() > structure.size:
        return False
    factor = np.zeros((structure.n_params + 1,) * 2)
    for block in panel.blocks:
        cells = structure.bilinear_forms(block.Z[:, :, None], block.Z[:, None], axis=-1)
        depth = block.Z.shape[1]
        identity = np.eye(depth) * (np.arange(depth) < block.n_rows[:, None, None])
        both = np.concatenate([cells, identity[..., None]], axis=-1).reshape(identity.size, -1)
        factor = np.asarray(np.linalg.qr(np.vstack([factor, both]), mode="r"))
    fitted = factor[:, :-1] @ np.linalg.lstsq(factor[:, :-1], factor[:, -1], rcond=1e-10)[0]
    return bool(((factor[:, -1] - fitted) ** 2).sum() < 1e-12 * panel.n_obs)


def repeats_itself(panel: OrdinalPanel) -> bool:
    """Whether every subject gives one response throughout, and the random part can shift all of them."""
    one_each = np.zeros(panel.n_subjects, int)
    one_each[panel.subject] = panel.category
    if (one_each[panel.subject] != panel.category).any() or not panel.structure.size:
        return False
    ones = np.ones(panel.n_obs)
    return bool(np.abs(panel.Z @ np.linalg.lstsq(panel.Z, ones, rcond=None)[0] - ones).max() < 1e-8)


def has_certain_responses(panel: OrdinalPanel, parameters: Parameters, posterior: np.ndarray) -> np.ndarray:
    """Mark the segments in which a subject's response is all but sure to lie on its side of a threshold."""
    found, link = np.zeros(posterior.shape[1], bool), LINKS[panel.link]
    for block, batch in batches(panel, parameters):
        mode = mode_of(panel, block, batch)
        above = (link.cdf(mode.a[0]) < _CERTAIN) & (block.lower_open == 0)
        below = (link.cdf(-mode.b[0]) < _CERTAIN) & (block.upper_open == 0)
        found |= ((above | below).any(axis=2) & (posterior[block.subject].T > 0.5)).any(axis=1)
    return found
