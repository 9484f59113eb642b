"""How a subject's mode, and the curvature there, move with the parameters.

``d_x`` is the differential of x: its change for each parameter, on the last axis. The parameters are the
coefficients with the gaps, and then the coordinates of the root, whose basis is E_m.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.intervals import Partials, by_eta
from pylcrcr._core.ordinal.modes import Mode
from pylcrcr._core.ordinal.panel import Block
from pylcrcr._core.stacks import times, transposed
from pylcrcr._core.structures import Structure


class Ends(NamedTuple):
    """The differentials of each row's ends, as the mode moves along."""

    d_a: np.ndarray
    d_b: np.ndarray

    def carry(self, slopes: Partials) -> np.ndarray:
        """The differential of a function of the ends, from its two first derivatives."""
        return slopes[0][..., None] * self.d_a + slopes[1][..., None] * self.d_b


class Motion(NamedTuple):
    """The differentials at the mode."""

    d_u: np.ndarray
    ends: Ends
    d_W: np.ndarray
    d_H: np.ndarray  # whitened and flattened: C' dH C


def motion_of(structure: Structure, block: Block, mode: Mode) -> Motion:
    """The motion of a mode that has its derivatives to the third order."""
    d_u, ends = _shift(structure, block, mode)
    d_W = -ends.carry(by_eta(by_eta(mode.by_order[2])))
    return Motion(d_u, ends, d_W, _change_of_curvature(structure, block, mode, d_W))


def _shift(structure: Structure, block: Block, mode: Mode) -> tuple[np.ndarray, Ends]:
    """A's - u stays zero, so H du = dA's + A'(the change in s if u stood still)."""
    n_coef, A = block.lower.shape[2], mode.A
    d_a = np.empty((*mode.s.shape, n_coef + structure.n_params))
    d_a[..., :n_coef], d_a[..., n_coef:] = block.lower, -block.Z @ transposed(structure.times_basis(mode.u))
    d_b = d_a.copy()
    d_b[..., :n_coef] = block.upper
    s_a, s_b = by_eta(mode.by_order[1])
    push = transposed(A * s_a[..., None]) @ d_a + transposed(A * s_b[..., None]) @ d_b
    push[..., n_coef:] += transposed(structure.times_basis(times(transposed(block.Z), mode.s)))
    d_u = (mode.C @ transposed(mode.C)) @ push
    d_eta = A @ d_u
    return d_u, Ends(d_a - d_eta, d_b - d_eta)


def _change_of_curvature(structure: Structure, block: Block, mode: Mode, d_W: np.ndarray) -> np.ndarray:
    """dH = A' dW A + dA' W A + A' W dA, between C' and C."""
    T, cells = mode.T, structure.size**2
    d_H = transposed((T[..., None] * T[..., None, :]).reshape(*T.shape[:-1], cells)) @ d_W
    ZWT = transposed(block.Z) @ (mode.W[..., None] * T)
    # half[..., k, l, m] is the cell (k, l) of C' E_m Z'WT.
    half = np.moveaxis(structure.bilinear_forms(mode.C[..., None], ZWT[..., None, :], axis=-3), -3, -1)
    d_H[..., block.lower.shape[2] :] += (half + half.swapaxes(-2, -3)).reshape(*T.shape[:-2], cells, -1)
    return d_H
