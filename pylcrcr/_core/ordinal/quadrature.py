"""A subject's likelihood in a segment by adaptive quadrature, and the exact derivatives of that sum.

The nodes are u = mode + C t, for the nodes t of a rule, and so move with the parameters. C changes by C D,
where D is minus the upper triangle of C' dH C, with half its diagonal.

Louis's formula, which holds the nodes still, would be shorter. But it takes the small difference of two
large terms, and where a rule is only fair, its error leaves Newton's method crawling.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.intervals import Partials, by_eta, partials, score, weight
from pylcrcr._core.ordinal.links import Link
from pylcrcr._core.ordinal.modes import Mode
from pylcrcr._core.ordinal.motion import Motion, motion_of
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.ordinal.recentring import Means, hessian_at_the_mode
from pylcrcr._core.ordinal.rules import Rule
from pylcrcr._core.stacks import summed_products, times, transposed
from pylcrcr._core.structures import Structure


class Nodes(NamedTuple):
    """A rule as it lies for each subject and segment. The last axis is the node."""

    log_f: np.ndarray  # the log of the integral
    mode: Mode
    t: np.ndarray  # (random coefficients, nodes)
    share: np.ndarray  # of each node in the integral: the posterior of u
    u: np.ndarray  # (..., random coefficients, nodes)
    a: np.ndarray  # (..., rows, nodes)
    b: np.ndarray
    log_p: np.ndarray


def place_nodes(link: Link, mode: Mode, rule: Rule) -> Nodes:
    """Integrate with a rule that is centred on the mode, and scaled by the curvature there."""
    u = mode.u[..., None] + np.tensordot(mode.C, rule.nodes, 1)
    eta = np.tensordot(mode.T, rule.nodes, 1)
    a, b = mode.a[..., None] - eta, mode.b[..., None] - eta
    log_p = link.log_between(a, b)
    logs = log_p.sum(axis=-2) - (u * u).sum(axis=-2) / 2 + rule.log_weights
    largest = logs.max(axis=-1, keepdims=True)
    terms = np.exp(np.maximum(logs - largest, -230))
    total = terms.sum(axis=-1, keepdims=True)
    log_f = mode.log_det + (largest + np.log(total))[..., 0]
    return Nodes(log_f, mode, rule.nodes, terms / total, u, a, b, log_p)


def derivatives(
    link: Link, structure: Structure, block: Block, nodes: Nodes, posterior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's scores, and the information summed with the weights `posterior`."""
    mode, size, share = nodes.mode, structure.size, nodes.share
    motion, upper = motion_of(structure, block, mode), 1 - np.tri(size) + np.eye(size) / 2
    D = -upper.reshape(-1, 1) * motion.d_H  # flattened
    first, second = partials(link, nodes.a, nodes.b, nodes.log_p, 2)
    s = score(first)
    slopes = transposed(mode.A) @ s - nodes.u  # of h, in u
    by_D = ((transposed(mode.C) @ slopes)[..., None, :] * nodes.t).reshape(*share.shape[:3], size**2, -1)

    by_coef = transposed(block.lower) @ first[0] + transposed(block.upper) @ first[1]
    at_nodes = np.concatenate([by_coef, structure.bilinear_forms(transposed(block.Z) @ s, nodes.u)], axis=-2)
    at_nodes += transposed(motion.d_u) @ slopes + transposed(D) @ by_D
    mean = times(at_nodes, share)
    at_nodes -= mean[..., None]
    hessian = ((at_nodes * (share * posterior[..., None])[..., None, :]) @ transposed(at_nodes)).sum(axis=2)

    half = (np.eye(size) + times(by_D, share).reshape(mode.C.shape)) * upper / 2
    means = Means(
        times(s, share),
        [times(each, share) for each in second],
        times(slopes, share),
        half + transposed(half),
    )
    hessian += hessian_at_the_mode(structure, block, mode, motion, means, posterior)
    D = D.reshape(*mode.C.shape, -1)
    hessian += _hessian_of_spreading(structure, block, nodes, motion, D, s, second, posterior)
    hessian += _hessian_of_the_triangle(D, means.stretch, posterior)
    return mean + np.einsum("...kkp->...p", D), -hessian


def _hessian_of_spreading(
    structure: Structure,
    block: Block,
    nodes: Nodes,
    motion: Motion,
    D: np.ndarray,
    s: np.ndarray,
    second: Partials,
    posterior: np.ndarray,
) -> np.ndarray:
    """What E[h] adds, as a node's u moves by C D t more than the mode's, and its eta by Gamma t."""
    mode, t, root = nodes.mode, nodes.t, slice(block.lower.shape[2], None)
    weights, size = (nodes.share * posterior[..., None])[..., None, :], len(t)
    t_t = (t[:, None] * t).reshape(size**2, -1)

    def moments(values: np.ndarray, of: np.ndarray) -> np.ndarray:
        return np.tensordot(values * weights, of, (-1, -1))

    def total(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return summed_products(*(each.reshape(*each.shape[:3], -1, each.shape[-1]) for each in (left, right)))

    flat = D.reshape(*D.shape[:4], -1)
    CD, Gamma = (mode.C @ flat).reshape(D.shape), (mode.T @ flat).reshape(*mode.T.shape, -1)
    Gamma[..., root] += transposed(structure.times_basis(block.Z) @ mode.C[..., None, :, :])
    s_a, s_b = (moments(each, t)[..., None] for each in by_eta(second))
    W_tt = moments(weight(second), t_t).reshape(*mode.T.shape, size)
    by_eta_half = s_a * motion.ends.d_a[..., None, :] + s_b * motion.ends.d_b[..., None, :] - W_tt @ Gamma / 2

    one = np.ones((1, t.shape[1]))
    mean_t, mean_tt = moments(one, t)[..., None], moments(one, t_t).reshape(*mode.u.shape[:3], 1, size, size)
    by_u_half = -mean_t * motion.d_u[..., None, :] - mean_tt @ CD / 2
    pulls = structure.times_basis(transposed(transposed(block.Z) @ moments(s, t)))  # (t, root, u)
    by_u_half[..., root] += np.moveaxis(pulls, -1, -3)
    half = total(Gamma, by_eta_half) + total(CD, by_u_half)
    return half + transposed(half)


def _hessian_of_the_triangle(D: np.ndarray, stretch: np.ndarray, posterior: np.ndarray) -> np.ndarray:
    """What C, as a Cholesky factor, adds for two changes of H: 2 <stretch, D'D + 2 D D> - tr(D D)."""
    D = np.moveaxis(D, -1, 3)
    partner = D @ stretch[..., None, :, :] + 2 * stretch[..., None, :, :] @ transposed(D) - transposed(D) / 2
    weighted = posterior[..., None, None, None] * D
    half = summed_products(*(transposed(each.reshape(*D.shape[:4], -1)) for each in (weighted, partner)))
    return half + transposed(half)
