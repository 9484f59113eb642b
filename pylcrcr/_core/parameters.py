"""The parameters of a batch of fits, and their place in the vector that the optimizers move."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylcrcr._core.structures import Structure


class Parameters(NamedTuple):
    """Axes: fit, segment, and then the parameter's own. A variance that all share has one segment."""

    coef: np.ndarray  # the segment's own coefficients, then the common ones
    Sigma: np.ndarray
    sigma2: np.ndarray
    logits: np.ndarray  # coefficients of the membership model

    def take(self, segments: np.ndarray) -> "Parameters":
        """The segments that each row of `segments` lists, with nothing shared. One fit serves every row."""

        def listed(part: np.ndarray) -> np.ndarray:
            is_shared = part.shape[1] == 1
            return part[np.arange(len(part))[:, None], np.zeros_like(segments) if is_shared else segments]

        return Parameters(*map(listed, self))


class Parts(NamedTuple):
    """Where each kind of parameter lies among those of one segment."""

    coef: slice
    Sigma: slice  # in the vector, the coordinates of its square root
    sigma2: slice  # in the vector, its logarithm
    logits: slice


@dataclass(frozen=True)
class Packing:
    """How `Parameters` become the vector x: own and common coefficients, Sigma's root, log sigma2, logits.

    The vector is unconstrained, and a zero variance is an ordinary point of it, at which Newton's method
    converges as fast as anywhere. The last segment's logits are zero.

    Proportional matrices share one root, and the vector ends with each w_s - 1 but the last. The w_s have a
    mean of 1, so that any of them can be zero.
    """

    structure: Structure
    n_segments: int
    n_own: int
    n_common: int
    n_membership: int
    has_sigma2: bool = True  # or else it is 1, and has no place in the vector

    @cached_property
    def parts(self) -> Parts:
        """Where each kind of parameter lies in one segment's row of `index`."""
        widths = self.n_own + self.n_common, self.structure.n_params, int(self.has_sigma2), self.n_membership
        a, b, c, d = np.cumsum(widths)
        return Parts(slice(0, a), slice(a, b), slice(b, c), slice(c, d))

    @property
    def sigma2_places(self) -> np.ndarray:
        """The position in the vector of each segment's log sigma2."""
        return self.index[:, self.parts.sigma2].ravel()

    @cached_property
    def index(self) -> np.ndarray:
        """The position in the vector of each segment's parameters. The last logits point past its end."""
        structure, columns, start = self.structure, [], 0
        for width, is_shared in [
            (self.n_own, False),
            (self.n_common, True),
            (structure.n_params, structure.shares_covariance or structure.is_proportional),
            (int(self.has_sigma2), structure.shares_residual),
            (self.n_membership, False),
        ]:
            copies = 1 if is_shared else self.n_segments
            places = start + np.arange(copies * width).reshape(copies, width)
            columns.append(np.broadcast_to(places, (self.n_segments, width)))
            start += copies * width
        index, end = np.hstack(columns), start - self.n_membership
        return np.where(index < end, index, end + self.n_scales)

    @property
    def n_scales(self) -> int:
        """How many of the w_s are free."""
        return self.n_segments - 1 if self.structure.is_proportional else 0

    @cached_property
    def scale_slopes(self) -> np.ndarray:
        """The derivatives of the w_s by the vector: (segments, size)."""
        slopes = np.zeros((self.n_segments, self.size))
        slopes[: self.n_scales] = np.eye(self.size)[self.size - self.n_scales :]
        slopes[-1] = -slopes.sum(axis=0)
        return slopes

    @cached_property
    def size(self) -> int:
        """The length of the vector: the number of free parameters."""
        return int(self.index[-1, -1])

    @cached_property
    def selection(self) -> np.ndarray:
        """`index` as a 0/1 array: (segments, a segment's parameters, size)."""
        return (self.index[..., None] == np.arange(self.size)).astype(float)

    def by_segment(self, x: np.ndarray) -> np.ndarray:
        """Vectors (fits, size) as (fits, segments, a segment's parameters)."""
        rows = np.concatenate([x, np.zeros((len(x), 1))], axis=1)[:, self.index]
        if self.n_scales:
            rows[..., self.parts.Sigma] *= 1 + (x @ self.scale_slopes.T)[..., None]
        return rows

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        """The derivatives of `by_segment`: (fits or 1, segments, a segment's parameters, size)."""
        if not self.n_scales:
            return self.selection[None]
        Sigma, jacobian = self.parts.Sigma, np.tile(self.selection, (len(x), 1, 1, 1))
        jacobian[:, :, Sigma] *= 1 + (x @ self.scale_slopes.T)[..., None, None]
        jacobian[:, :, Sigma] += x[:, self.index[:, Sigma], None] * self.scale_slopes[:, None]
        return jacobian

    def unpack(self, x: np.ndarray) -> Parameters:
        """The parameters of vectors (fits, size)."""
        rows, structure = self.by_segment(x), self.structure
        coef, root, log_sigma2, logits = (rows[..., part] for part in self.parts)
        root = structure.matrix(root[:, :1] if structure.shares_covariance else root)
        sigma2 = np.exp((log_sigma2[:, :1] if structure.shares_residual else log_sigma2).sum(axis=2))
        return Parameters(coef, root @ root, sigma2, logits)

    def pack(self, parameters: Parameters) -> np.ndarray:
        """The vectors (fits, size) of parameters that obey the structure."""
        coef, Sigma, sigma2, logits = parameters
        x = np.empty((len(coef), self.size + 1))
        if self.n_scales:
            Sigma, scales = proportional_parts(Sigma)
            x[:, self.size - self.n_scales : -1] = scales[:, : self.n_scales] - 1
        values = coef, self.structure.root(Sigma), np.log(sigma2)[..., None], logits - logits[:, -1:]
        for part, value in zip(self.parts, values, strict=True):
            x[:, self.index[:, part]] = value
        return x[:, :-1]


def proportional_parts(Sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matrices w_s^2 Sigma as Sigma (fits, 1, ...) and the w_s (fits, segments), whose mean is 1."""
    sizes = np.sqrt(np.abs(np.einsum("...jj->...", Sigma))) + 1e-150
    scales = sizes / sizes.mean(axis=1, keepdims=True)
    return Sigma.sum(axis=1, keepdims=True) / (scales**2).sum(axis=1)[:, None, None, None], scales
