"""The covariance matrix of lcmm's vector, from the exact observed information.

It is not carried over from the engine's by the delta method, because at a singular Sigma the Cholesky factor
has standard errors while Sigma has none.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pylcrcr._core.gaussian.derivatives import natural_derivatives
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.lcmm.layout import Layout, Pieces
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.stacks import transposed
from pylcrcr._core.structures import Structure

_NO_INFORMATION = 1e-5  # in standard units, where one subject's information on a parameter is about 1
_LEAK = 1e-3  # a parameter that moves this much along a flat direction is not determined


class Uncertainty(NamedTuple):
    """What the information says about the vector."""

    axes: np.ndarray  # (parameters, directions): one standard error along each direction that is not flat
    slope: np.ndarray  # of the log-likelihood along each of them
    undetermined: np.ndarray

    def factor(self) -> np.ndarray:
        """A matrix C whose C C' is the covariance, with rows of NaN for the undetermined parameters."""
        return np.where(self.undetermined[:, None], np.nan, self.axes)

    def next_step(self) -> np.ndarray:
        """For a further Newton step: its squared length, its gain, and g' H^-1 g per parameter."""
        step, distance = self.axes @ self.slope, self.slope @ self.slope
        return np.array([step @ step, distance / 2, distance / len(step)])


def uncertainty(panel: Panel, scaling: Scaling, layout: Layout, vector: np.ndarray) -> Uncertainty:
    """Invert the information at `vector`, for a panel in standard units."""
    directions = _orthonormal_directions(layout, scaling)
    at = layout.split(vector).in_standard_units(scaling)
    gradient, information = _derivatives(panel, at, _changes(layout, scaling, directions))
    values, vectors = np.linalg.eigh(information)
    known = values > _NO_INFORMATION + 1e-14 * values[-1]
    axes = vectors[:, known] / np.sqrt(values[known])
    leak = np.linalg.norm(directions.T @ vectors[:, ~known], axis=1)
    return Uncertainty(
        directions.T @ axes, gradient @ axes, leak > _LEAK * np.linalg.norm(directions, axis=0)
    )


def _changes(layout: Layout, scaling: Scaling, steps: np.ndarray) -> Pieces:
    """How the standard pieces change with each row of `steps`. They are linear in the vector."""
    pieces = layout.split(steps)
    pieces = pieces._replace(scales=pieces.scales - layout.split(0 * steps).scales)
    return pieces.in_standard_units(scaling._replace(offset=np.zeros_like(scaling.offset)))


def _orthonormal_directions(layout: Layout, scaling: Scaling) -> np.ndarray:
    """Steps of the vector, as rows, that are orthonormal in standard units.

    Along them the information is well conditioned, whatever the user's units are.
    """
    changes = _changes(layout, scaling, np.eye(layout.size))
    flat = np.hstack([piece.reshape(layout.size, -1) for piece in changes])
    return np.linalg.inv(np.linalg.qr(flat.T, mode="r")).T


def _derivatives(panel: Panel, at: Pieces, d: Pieces) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and information along the changes `d`, by the chain rule.

    Class g has Sigma = F F' with F = w_g L, and sigma2 = stderr^2.
    """
    structure = Structure("1A" if at.root.size else "0A", len(at.root))
    free = replace(panel, structure=structure)
    packing = free.packing(len(at.scales))
    _, Sigma, sigma2, _ = packing.parts
    natural = natural_derivatives(free, packing, at.parameters())
    gradient, information = natural.gradient[0], natural.information.reshape(packing.index.size, -1)

    F = at.scales[:, None, None] * at.root
    d_F = at.scales[:, None, None] * d.root[:, None] + d.scales[..., None, None] * at.root
    d_sigma2 = np.broadcast_to(2 * at.stderr * d.stderr[:, None], d.scales.shape)[..., None]
    first = np.concatenate([d.coef, 2 * structure.coordinates(d_F @ transposed(F)), d_sigma2, d.logits], 2)
    first = first.reshape(len(first), -1)

    G = structure.matrix(gradient[:, Sigma])
    crossed = d.scales @ np.einsum("gij,bij->gb", G @ F, d.root)
    second = np.einsum("agij,bgij->ab", d_F, G @ d_F) + crossed + crossed.T
    second += gradient[:, sigma2].sum() * np.outer(d.stderr, d.stderr)
    return first @ gradient.ravel(), first @ information @ first.T - 2 * second
