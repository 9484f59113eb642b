"""Each subject's most probable u in each segment, around which its integral is taken.

The mode maximizes h(u) = sum_j log p_j - u'u / 2, which is concave with curvature H = I + A'WA, for A = Z R.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.intervals import Partials, by_eta, partials, score, weight
from pylcrcr._core.ordinal.links import Link
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.stacks import inverse_root, summed_products, times, transposed

_MOST_STEPS = 100


class Mode(NamedTuple):
    """The mode, and the responses as they look from there."""

    log_f: np.ndarray  # Laplace's approximation to the log of the subject's likelihood
    u: np.ndarray  # (..., random coefficients)
    C: np.ndarray  # the upper triangle with C C' = H^-1
    log_det: np.ndarray  # of C
    A: np.ndarray  # (..., rows, random coefficients)
    T: np.ndarray  # A C
    a: np.ndarray  # (..., rows)
    b: np.ndarray
    by_order: list[Partials]  # the derivatives of each row's log probability
    s: np.ndarray
    W: np.ndarray


def find_mode(
    link: Link, block: Block, coef: np.ndarray, root: np.ndarray, tolerance: float, order: int
) -> Mode:
    """The modes for coefficients that hold the gaps. Their error is about the square of `tolerance`."""
    a = np.tensordot(coef, block.lower, (2, 2)) + block.lower_open
    b = np.tensordot(coef, block.upper, (2, 2)) + block.upper_open
    n_rows, size = block.Z.shape[1:]
    A = (block.Z.reshape(block.lower_open.size, size) @ root).reshape(*root.shape[:2], *block.Z.shape)
    A, u = np.broadcast_to(A, (*a.shape, size)), np.zeros((*a.shape[:3], size))
    if size:
        flat = a.reshape(-1, n_rows), b.reshape(-1, n_rows), A.reshape(-1, n_rows, size)
        u = _climb(link, *flat, tolerance).reshape(u.shape)
        eta = times(A, u)
        a, b = a - eta, b - eta
    log_p = link.log_between(a, b)
    by_order = partials(link, a, b, log_p, order)
    s, W = score(by_order[0]), weight(by_order[1])
    C, log_det = _spread(A, W)
    log_f = log_p.sum(axis=-1) - (u**2).sum(axis=-1) / 2 + log_det
    return Mode(log_f, u, C, log_det, A, A @ C, a, b, by_order, s, W)


def coef_scores(block: Block, mode: Mode) -> np.ndarray:
    """The slopes of h in the coefficients and the gaps."""
    by_a, by_b = mode.by_order[0]
    return times(transposed(block.lower), by_a) + times(transposed(block.upper), by_b)


def coef_information(block: Block, mode: Mode, w: np.ndarray) -> np.ndarray:
    """Minus the curvature of h in those, as u follows them: summed over the subjects with weights `w`."""
    lower, upper = block.lower, block.upper
    aa, ab, bb = ((w[..., None] * each)[..., None] for each in mode.by_order[1])
    known = summed_products(lower, aa * lower + ab * upper) + summed_products(upper, ab * lower + bb * upper)
    s_a, s_b = by_eta(mode.by_order[1])
    taken = transposed(mode.T * s_a[..., None]) @ lower + transposed(mode.T * s_b[..., None]) @ upper
    return -known - summed_products(w[..., None, None] * taken, taken)


def _spread(A: np.ndarray, W: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return inverse_root(np.eye(A.shape[-1]) + transposed(A) @ (W[..., None] * A))


def _climb(link: Link, a: np.ndarray, b: np.ndarray, A: np.ndarray, tolerance: float) -> np.ndarray:
    """Newton's method for a flat stack of problems, which leave as they converge. A losing step is halved."""
    found, active = np.zeros(A.shape[::2]), np.arange(len(A))
    u, step, height = np.zeros_like(found), np.zeros_like(found), np.full(len(A), -np.inf)
    for _ in range(_MOST_STEPS):
        trial = u + step
        eta = times(A, trial)
        lower, upper = a - eta, b - eta
        log_p = link.log_between(lower, upper)
        first, second = partials(link, lower, upper, log_p, 2)
        C, _ = _spread(A, weight(second))
        onward = times(C, times(transposed(C), times(transposed(A), score(first)) - trial))
        reached = np.einsum("ij->i", log_p) - np.einsum("ij,ij->i", trial, trial) / 2
        lost = reached < height - 1e-10 * (1 - height)
        onward[lost], trial[lost], reached[lost] = step[lost] / 2, u[lost], height[lost]
        u, step, height = trial, onward, reached
        found[active] = u + step
        going = np.einsum("ij,ij->i", step, step) > tolerance**2
        if not going.any():
            break
        if going.mean() < 0.8:
            active, a, b, A, u, step, height = (each[going] for each in (active, a, b, A, u, step, height))
    return found
