"""The second derivatives of a rule's sum, as far as they go through the mode and the curvature there.

The sum's first differential is E[dh] + slope' du - <stretch, C' dH C>, with posterior means E over the nodes.
Its second needs those of the mode, which a Lagrange multiplier m on the mode's equation A's - u = 0 avoids.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.intervals import Partials, by_eta
from pylcrcr._core.ordinal.modes import Mode
from pylcrcr._core.ordinal.motion import Motion
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.stacks import summed_products, times, transposed
from pylcrcr._core.structures import Structure


class Means(NamedTuple):
    """Posterior means over a rule's nodes. For Laplace's single one, the last two are 0 and I / 2."""

    s: np.ndarray
    second: Partials  # of each row's log probability
    slope: np.ndarray  # of h, in u
    stretch: np.ndarray  # symmetric


def hessian_at_the_mode(
    structure: Structure, block: Block, mode: Mode, motion: Motion, means: Means, posterior: np.ndarray
) -> np.ndarray:
    """The second differential of E[h] + slope' u - <stretch, C'HC> + m'(A's - u), summed over subjects.

    C, m and the means are held fixed, and every node moves as the mode does.
    """
    (_, second, third, fourth), ends, w = mode.by_order, motion.ends, posterior[..., None, None]
    stretched = mode.T @ means.stretch
    leverage = np.einsum("...k,...k->...", stretched, mode.T)  # what each row's W counts for
    pull = leverage * by_eta(by_eta(by_eta(third)))[0]  # on each row's eta, through its W
    whitened = times(transposed(mode.T), pull) + times(transposed(mode.C), means.slope)
    multiplier, shift = times(mode.C, whitened), times(mode.T, whitened)
    aa, ab, bb = (
        w[..., 0] * (own + leverage * minus_W + shift * of_s)
        for own, minus_W, of_s in zip(means.second, by_eta(by_eta(fourth)), by_eta(third), strict=True)
    )
    hessian = summed_products(ends.d_a, ends.carry([aa, ab])) + summed_products(
        ends.d_b, ends.carry([ab, bb])
    )
    hessian -= summed_products(w * motion.d_u, motion.d_u)

    # A = Z R moves with the root alone. These terms have dA once, and the last has it twice.
    slope = times(transposed(block.Z), means.s + pull - shift * mode.W)
    shifts = block.Z @ transposed(structure.times_basis(multiplier))
    leverages = 2 * structure.bilinear_forms(block.Z, stretched @ transposed(mode.C), axis=-1)
    once = summed_products(w * transposed(structure.times_basis(slope)), motion.d_u)
    once += summed_products(w * shifts, ends.carry(by_eta(second))) - summed_products(
        w * leverages, motion.d_W
    )
    root, ZWZ = slice(block.lower.shape[2], None), transposed(block.Z) @ (mode.W[..., None] * block.Z)
    hessian[..., root, :] += once
    hessian[..., root] += transposed(once)
    hessian[..., root, root] -= 2 * structure.trace_products(
        w * mode.C @ means.stretch @ transposed(mode.C), ZWZ
    )
    return hessian
