"""A subject's likelihood in a segment by adaptive quadrature, and its derivatives.

The nodes are u = mode + C t, for the nodes t of a rule. The gradient is exactly that of the rule's sum. The
information is made of posterior means by the rule, so it is that of the integral, to the rule's accuracy.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.intervals import by_eta, partials, score, weight
from pylcrcr._core.ordinal.links import Link
from pylcrcr._core.ordinal.modes import Mode
from pylcrcr._core.ordinal.motion import motion_of
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.ordinal.rules import Rule
from pylcrcr._core.stacks import times, transposed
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
    """Each subject's scores, and the information summed with the weights `posterior`, by Louis's formula."""
    first, second = partials(link, nodes.a, nodes.b, nodes.log_p, 2)
    s, by_coef = score(first), transposed(block.lower) @ first[0] + transposed(block.upper) @ first[1]
    by_root = structure.bilinear_forms(transposed(block.Z) @ s, nodes.u)
    at_nodes = np.concatenate([by_coef, by_root], axis=-2)
    scores = times(at_nodes, nodes.share)
    weights, centred = nodes.share * posterior[..., None], at_nodes - scores[..., None]
    missing = ((centred * weights[..., None, :]) @ transposed(centred)).sum(axis=2)
    information = _complete_information(structure, block, second, nodes.u, weights) - missing
    return scores + _drift(structure, block, nodes, s), information


def _drift(structure: Structure, block: Block, nodes: Nodes, s: np.ndarray) -> np.ndarray:
    """What the sum gains as its nodes follow the mode and C: nothing, if the rule were exact.

    C changes by -C U, where U is the upper triangle of C' dH C with half its diagonal.
    """
    mode, size = nodes.mode, structure.size
    motion = motion_of(structure, block, mode)
    slopes = (transposed(mode.A) @ s - nodes.u) * nodes.share[..., None, :]  # of h, in u
    stretch = (np.eye(size) + transposed(mode.C) @ (slopes @ nodes.t.T)) * (
        1 - np.tri(size) + np.eye(size) / 2
    )
    by_C = times(transposed(motion.d_H), stretch.reshape(*mode.log_f.shape, -1))
    return times(transposed(motion.d_u), slopes.sum(axis=-1)) - by_C


def _complete_information(
    structure: Structure, block: Block, second: list[np.ndarray], u: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The mean information if u were known. A coordinate m of the root moves eta by z' E_m u."""
    fits, segments, n_subjects, size, n_nodes = u.shape
    n_rows = block.lower_open.size
    lower, upper, Z = (each.reshape(n_rows, each.shape[2]) for each in (block.lower, block.upper, block.Z))

    def mean(values: np.ndarray, moments: np.ndarray) -> np.ndarray:
        return (values @ transposed(moments)).reshape(fits, segments, n_rows, moments.shape[-2])

    weighted = u * weights[..., None, :]
    aa, ab, bb = (mean(each, weights[..., None, :]) for each in second)
    coef = lower.T @ (aa * lower + ab * upper) + upper.T @ (ab * lower + bb * upper)
    by_a, by_b = (structure.bilinear_forms(Z.T, transposed(mean(each, weighted))) for each in by_eta(second))
    crossed = by_a @ lower + by_b @ upper
    squares = (weighted[..., None, :] * u[..., None, :, :]).reshape(fits, segments, n_subjects, -1, n_nodes)
    W_uu = mean(weight(second), squares).reshape(fits, segments, n_rows, size, size)
    root = structure.trace_products(Z[:, :, None] * Z[:, None], W_uu)
    return np.block([[-coef, -transposed(crossed)], [-crossed, root]])
