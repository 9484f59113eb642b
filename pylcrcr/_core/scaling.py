"""The change of units that makes every fit well conditioned, and independent of the user's units."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.parameters import Parameters
from pylcrcr._core.structures import Structure


class Scaling(NamedTuple):
    """The standard panel has (y - X offset) / y_unit, and X, Z and the membership times these matrices."""

    y_unit: float
    offset: np.ndarray
    X: np.ndarray
    Z: np.ndarray
    membership: np.ndarray

    def to_user(self, standard: Parameters) -> Parameters:
        """Parameters in standard units, in the user's."""
        coef, Sigma, sigma2, logits = standard
        return Parameters(
            self.offset + self.y_unit * coef @ self.X.T,
            self.y_unit**2 * self.Z @ Sigma @ self.Z.T,
            self.y_unit**2 * sigma2,
            logits @ self.membership.T,
        )

    def to_standard(self, user: Parameters) -> Parameters:
        """Parameters in the user's units, in standard ones."""
        coef, Sigma, sigma2, logits = user
        X, Z, membership = (np.linalg.inv(matrix) for matrix in (self.X, self.Z, self.membership))
        return Parameters(
            (coef - self.offset) @ X.T / self.y_unit,
            Z @ Sigma @ Z.T / self.y_unit**2,
            sigma2 / self.y_unit**2,
            logits @ membership.T,
        )

    def user_loglik(self, standard: np.ndarray | float, n_obs: int) -> np.ndarray:
        """A log-likelihood of the standard panel, as that of the user's responses."""
        return standard - n_obs * np.log(self.y_unit)


def pooled_factor(columns: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The triangle R, with no negative diagonal, whose R'R is the mean over subjects of X'X."""
    designs, depth, k = columns.shape
    share = np.bincount(design, minlength=designs) / len(design)
    stacked = (columns * np.sqrt(share)[:, None, None]).reshape(designs * depth, k)
    factor = np.asarray(np.linalg.qr(np.vstack([stacked, np.zeros((k + 1, k))]), mode="r"))
    return factor * np.where(np.diag(factor) < 0, -1, 1)[:, None]


def whitener(factor: np.ndarray) -> np.ndarray:
    """The triangle that makes columns orthonormal, from their `pooled_factor`."""
    return np.triu(np.linalg.inv(factor))


def random_whitener(factor: np.ndarray, structure: Structure) -> np.ndarray:
    """The same for the random columns, as far as that leaves Sigma in its structure."""
    if structure.is_full:
        return whitener(factor)
    norms = np.linalg.norm(factor, axis=0)
    return whitener(np.diag(np.full_like(norms, norms.max(initial=0)) if structure.is_scalar else norms))


def membership_whitener(membership: np.ndarray) -> np.ndarray:
    """The same for the membership covariates, (subjects, covariates)."""
    return whitener(pooled_factor(membership[:, None], np.arange(len(membership))))


def span_without(units: np.ndarray, columns: list[int]) -> np.ndarray:
    """The orthonormal combinations of standard columns that span the user's, less some of those.

    Triangles in the user's columns, deleted and made triangular again, keep the order of the others.
    """
    return np.asarray(np.linalg.qr(np.delete(np.linalg.inv(units), columns, axis=1))[0])


def membership_without(membership: np.ndarray, scaling: Scaling, covariates: list[int]) -> np.ndarray:
    """Standard membership covariates less some of the user's. The first is still 1."""
    span = span_without(scaling.membership, covariates)
    return membership @ (span * np.sign(span[0, 0]))
