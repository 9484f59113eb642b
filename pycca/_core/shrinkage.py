"""How far to shrink correlations (Schäfer and Strimmer 2005) and variances (Opgen-Rhein and Strimmer 2007).

Each intensity is the estimated variance of the entries over their squared distance from the target.
"""

from typing import NamedTuple

import numpy as np

from pycca._core.moments import divisors

# Stands for the infinite penalty of an intensity of 1. Its error and that of rounding are both near 1e-11.
_LARGEST_PENALTY = 1e11


class Shrinkage(NamedTuple):
    """One set's covariance, as ``D ((1 - intensity) R + intensity I) D``.

    sd_ratio: the standard deviations over the shrunk ones, which are D.
    """

    intensity: float
    sd_ratio: np.ndarray

    @property
    def penalty(self) -> float:
        """The ridge penalty on standardized variables that gives the same directions."""
        return self.intensity / max(1 - self.intensity, 1 / _LARGEST_PENALTY)

    def coefficients(self, of_ridge: np.ndarray) -> np.ndarray:
        """The coefficients under the shrunk covariance, from those of the ridge fit at `penalty`."""
        return np.asarray(of_ridge * (np.sqrt(1 + self.penalty) * self.sd_ratio)[:, None])


def estimate(z: np.ndarray, weights: np.ndarray | None, df: float, variances_too: bool) -> Shrinkage:
    """The shrinkage of complete, centred columns that have `df` degrees of freedom."""
    shares = np.full(len(z), 1 / len(z)) if weights is None else weights / weights.sum()
    variances = shares @ z**2
    standard = z / divisors(np.sqrt(variances))
    ratio = _sd_ratio(standard, variances, shares, df) if variances_too else np.ones(len(variances))
    return Shrinkage(_intensity(standard, shares, df), ratio)


def _intensity(standard: np.ndarray, shares: np.ndarray, df: float) -> float:
    """That of the correlations, towards 0. Sums over pairs of columns come from the smaller Gram matrix."""
    if standard.shape[1] == 1:
        return 0.0  # there is no correlation to shrink
    rows, squares = standard * np.sqrt(shares)[:, None], standard**2
    if len(rows) < rows.shape[1]:
        squared_cor = ((rows @ rows.T) ** 2).sum() - ((shares @ squares) ** 2).sum()
    else:
        squared_cor = 2 * (np.triu(rows.T @ rows, 1) ** 2).sum()
    squared_products = shares @ (squares.sum(axis=1) ** 2 - np.einsum("ij,ij->i", squares, squares))
    return _clipped((squared_products - squared_cor) / df, squared_cor)


def _sd_ratio(standard: np.ndarray, variances: np.ndarray, shares: np.ndarray, df: float) -> np.ndarray:
    """Shrink the variances towards their median."""
    relative = variances / variances.max()  # or their squares could overflow
    target = np.median(relative)
    noise = relative**2 @ (shares @ (standard**2 - 1) ** 2) / df
    intensity = _clipped(noise, ((relative - target) ** 2).sum())
    shrunk = intensity * target + (1 - intensity) * relative
    return np.sqrt(np.divide(relative, shrunk, out=np.ones_like(shrunk), where=shrunk > 0))


def _clipped(noise: float, distance: float) -> float:
    return 1.0 if noise >= distance or distance <= 0 else max(float(noise / distance), 0.0)
