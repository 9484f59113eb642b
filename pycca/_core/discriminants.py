"""Fisher's linear discriminants, from the canonical variates of the variables against the groups."""

import numpy as np

from pycca._core.linalg import largest_entry_signs
from pycca._core.moments import column_norms


def within_group_norms(residuals: np.ndarray, coef: np.ndarray, penalty: float) -> np.ndarray:
    """The root of each variate's penalized sum of squares within groups. `residuals` are from group means.

    1 - rho^2 gives the same variance, but loses its digits when the groups lie far apart.
    """
    ridge = np.sqrt(penalty * (len(residuals) - 1)) * column_norms(coef)
    return np.hypot(column_norms(residuals @ coef), ridge)


def discriminants(
    sphering: np.ndarray, means: np.ndarray, prior: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """The principal axes of the group means, weighted by the prior, and the spread along each.

    `sphering` has the coefficients of variates with unit variance within groups.
    """
    centroids = (means - prior @ means) @ sphering
    weights = np.sqrt(n * prior / (len(prior) - 1))
    _, spread, rotation = np.linalg.svd(weights[:, None] * centroids, full_matrices=False)
    axes = rotation[spread > 1e-4 * spread[0]].T  # where MASS, too, stops
    # Two equal groups lie equally far out; the small tilt gives such a tie to the later group.
    tilt = 1 + 1e-9 * np.arange(len(prior))[:, None]
    return sphering @ axes * largest_entry_signs(centroids @ axes * tilt), spread[: axes.shape[1]]


def classify(
    x: np.ndarray, means: np.ndarray, prior: np.ndarray, scaling: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's posterior probability of each group, and its discriminant scores."""
    scores, centroids = (x - prior @ means) @ scaling, (means - prior @ means) @ scaling
    with np.errstate(divide="ignore"):
        log_odds = scores @ centroids.T - (centroids**2).sum(axis=1) / 2 + np.log(prior)
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True), scores
