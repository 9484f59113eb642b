"""The exact derivatives of Laplace's approximation: log f = h - log |H| / 2, at the mode."""

import numpy as np

from pylcrcr._core.ordinal.modes import Mode, coef_information, coef_scores
from pylcrcr._core.ordinal.motion import motion_of
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.ordinal.recentring import Means, hessian_at_the_mode
from pylcrcr._core.stacks import summed_products, times, transposed
from pylcrcr._core.structures import Structure


def derivatives(
    structure: Structure, block: Block, mode: Mode, posterior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's scores, and the information summed with the weights `posterior`."""
    if not structure.size:  # there is no integral, and log f is h
        return coef_scores(block, mode), coef_information(block, mode, posterior)
    motion = motion_of(structure, block, mode)
    # The slope of h in u is zero at the mode, so its motion counts in the determinant alone.
    by_root = times(structure.times_basis(mode.u), times(transposed(block.Z), mode.s))
    trace = motion.d_H[..., :: structure.size + 1, :].sum(axis=-2)
    scores = np.concatenate([coef_scores(block, mode), by_root], axis=-1) - trace / 2
    means = Means(mode.s, mode.by_order[1], np.zeros_like(mode.u), np.eye(structure.size) / 2)
    hessian = hessian_at_the_mode(structure, block, mode, motion, means, posterior)
    return scores, -hessian - summed_products(posterior[..., None, None] * motion.d_H, motion.d_H) / 2
