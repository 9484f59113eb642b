"""The correlation and the normal-theory ellipse of points in a plane, each counted `weights` times."""

import numpy as np

_POINTS = 100


def _moments(points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The means, the roots of the centred sums of squares, and the correlation, which may be NaN."""
    mean = np.average(points, axis=0, weights=weights)
    centred = points - mean
    products = centred.T @ (centred * weights[:, None])
    spread = np.sqrt(np.diag(products))
    return mean, spread, float(np.clip(products[0, 1] / spread.prod(), -1, 1)) if spread.all() else np.nan


def as_counts(weights: np.ndarray) -> np.ndarray:
    """Whole weights as they are. Others are scaled to sum to Kish's effective number of points."""
    return weights if (weights == np.rint(weights)).all() else weights * weights.sum() / (weights @ weights)


def plane_correlation(points: np.ndarray, weights: np.ndarray) -> float:
    """The correlation of the two coordinates; NaN if one is constant."""
    return _moments(points, weights)[2]


def normal_ellipse(points: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """The outline that holds `level` of a normal distribution with the points' mean and covariance.

    It is traced as in Murdoch and Chow (1996): two cosines, whose phases differ by arccos(r).
    """
    mean, spread, r = _moments(points, weights)
    radius = np.sqrt(-2 * np.log1p(-level))  # the root of chi-squared's quantile, on 2 degrees of freedom
    half = np.arccos(np.nan_to_num(r)) / 2
    angles = np.linspace(0, 2 * np.pi, _POINTS)[:, None] + [half, -half]
    return np.asarray(mean + radius * spread / np.sqrt(weights.sum() - 1) * np.cos(angles))
