"""The exact derivatives of Laplace's approximation: log f = h - log |H| / 2, at the mode."""

import numpy as np

from pylcrcr._core.ordinal.intervals import by_eta
from pylcrcr._core.ordinal.modes import Mode, coef_information, coef_scores
from pylcrcr._core.ordinal.motion import Motion, motion_of
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.stacks import summed_products, times, transposed
from pylcrcr._core.structures import Structure


def derivatives(
    structure: Structure, block: Block, mode: Mode, posterior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's scores, and the information summed with the weights `posterior`."""
    if not structure.size:  # there is no integral, and log f is h
        return coef_scores(block, mode), coef_information(block, mode, posterior)
    motion, root = motion_of(structure, block, mode), slice(block.lower.shape[2], None)
    # The slope of h in u is zero at the mode, so its motion counts in the determinant alone.
    by_root = times(structure.times_basis(mode.u), times(transposed(block.Z), mode.s))
    trace = motion.d_H[..., :: structure.size + 1, :].sum(axis=-2)
    scores = np.concatenate([coef_scores(block, mode), by_root], axis=-1) - trace / 2

    w = posterior[..., None, None]
    hessian, by_the_root = _lagrangian_curvature(structure, block, mode, motion, w)
    hessian += summed_products(w * motion.d_H, motion.d_H) / 2
    hessian[..., root, :] += by_the_root
    hessian[..., root] += transposed(by_the_root)
    ZWZ = transposed(block.Z) @ (mode.W[..., None] * block.Z)
    hessian[..., root, root] -= structure.trace_products(w * mode.C @ transposed(mode.C), ZWZ)
    return scores, -hessian


def _lagrangian_curvature(
    structure: Structure, block: Block, mode: Mode, motion: Motion, w: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The second differential of h - tr(H^-1 A'WA) / 2 + m'(A's - u), with H^-1 and m held fixed.

    The multiplier m makes that sum stationary in u, so the mode's second derivatives are never needed. It
    comes as the terms without dA, and half of those that have it once, as rows for the root.
    """
    (_, second, third, fourth), T, ends = mode.by_order, mode.T, motion.ends
    variance = np.einsum("...k,...k->...", T, T)  # of each row's eta, given the responses
    log_det_slope = variance * by_eta(by_eta(by_eta(third)))[0] / 2  # that of log |C| in each row's eta
    whitened = times(transposed(T), log_det_slope)
    multiplier, shift = times(mode.C, whitened), times(T, whitened)
    aa, ab, bb = (
        w[..., 0] * (own + variance * minus_W / 2 + shift * of_s)
        for own, minus_W, of_s in zip(second, by_eta(by_eta(fourth)), by_eta(third), strict=True)
    )
    hessian = summed_products(ends.d_a, ends.carry([aa, ab])) + summed_products(
        ends.d_b, ends.carry([ab, bb])
    )
    hessian -= summed_products(w * motion.d_u, motion.d_u)

    slope = times(transposed(block.Z), mode.s + log_det_slope - shift * mode.W)
    by_the_root = summed_products(w * transposed(structure.times_basis(slope)), motion.d_u)
    shifts = block.Z @ transposed(structure.times_basis(multiplier))
    by_the_root += summed_products(w * shifts, ends.carry(by_eta(second)))
    covariances = structure.bilinear_forms(block.Z, T @ transposed(mode.C), axis=-1)
    return hessian, by_the_root - summed_products(w * covariances, motion.d_W)
