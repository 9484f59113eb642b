"""The change of units that makes every fit well conditioned, and independent of the user's units."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.parameters import Parameters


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

    def apply(self, panel: Panel) -> Panel:
        """A panel in the user's units, in standard ones."""
        membership = panel.membership @ self.membership
        response = (panel.response - (panel.X @ self.offset)[panel.design]) / self.y_unit
        remainder = panel.remainder / self.y_unit**2
        X, Z = panel.X @ self.X, panel.Z @ self.Z
        return replace(panel, X=X, Z=Z, response=response, remainder=remainder, membership=membership)

    def user_loglik(self, standard: np.ndarray | float, n_obs: int) -> np.ndarray:
        """A log-likelihood of the standard panel, as that of the user's responses."""
        return standard - n_obs * np.log(self.y_unit)


def find_scaling(panel: Panel) -> Scaling:
    """Remove the pooled regression, and make the columns as nearly orthonormal as the model allows.

    Triangular matrices keep the segments' own columns apart from the common ones, and the intercept first.
    """
    X = _whitener(pooled_factor(panel.X, panel.design))
    moments = np.einsum("idk,id->k", (panel.X @ X)[panel.design], panel.response)
    offset = X @ moments / panel.n_subjects
    residuals = panel.response - (panel.X @ offset)[panel.design]
    y_unit = float(np.sqrt(((residuals**2).sum() + panel.remainder.sum()) / panel.n_obs))
    factor = pooled_factor(panel.Z, panel.design)
    if not panel.structure.is_full:
        norms = np.linalg.norm(factor, axis=0)
        factor = np.diag(np.full_like(norms, norms.max()) if panel.structure.is_scalar else norms)
    membership = _whitener(pooled_factor(panel.membership[:, None], np.arange(panel.n_subjects)))
    return Scaling(y_unit, offset, X, _whitener(factor), membership)


def pooled_factor(columns: np.ndarray, design: np.ndarray) -> np.ndarray:
    """The triangle R, with no negative diagonal, whose R'R is the mean over subjects of X'X."""
    designs, depth, k = columns.shape
    share = np.bincount(design, minlength=designs) / len(design)
    stacked = (columns * np.sqrt(share)[:, None, None]).reshape(designs * depth, k)
    factor = np.asarray(np.linalg.qr(np.vstack([stacked, np.zeros((k + 1, k))]), mode="r"))
    return factor * np.where(np.diag(factor) < 0, -1, 1)[:, None]


def _whitener(factor: np.ndarray) -> np.ndarray:
    return np.triu(np.linalg.inv(factor))
