"""Covariates and weights, taken out of the data so that the engine need not know of them."""

import numpy as np

from pycca._core.linalg import solve_upper
from pycca._core.moments import centre, weighted
from pycca._core.qr_route import independent_columns


def slopes(covariates: np.ndarray, z: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """The least-squares slopes of complete, centred columns on independent, centred covariates."""
    if not covariates.shape[1]:
        return np.zeros((0, z.shape[1]))
    basis, upper = np.linalg.qr(weighted(covariates, weights))
    return solve_upper(upper, basis.T @ weighted(z, weights))


def regression(
    covariates: np.ndarray, x: np.ndarray, weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The residuals, intercepts and slopes of each column on centred covariates, over the rows that it has.

    A column has NaN slopes if the covariates are not independent in its rows.
    """
    z, mean = centre(x, weights)
    gaps = np.isnan(z)
    found = np.zeros((covariates.shape[1], x.shape[1]))
    if not covariates.shape[1]:
        return z, mean, found
    found[:, ~gaps.any(axis=0)] = slopes(covariates, z[:, ~gaps.any(axis=0)], weights)
    shift = np.zeros_like(mean)
    for columns in _with_the_same_gaps(gaps):
        rows = ~gaps[:, columns[0]]
        own_weights = None if weights is None else weights[rows]
        own, own_mean = centre(covariates[rows], own_weights)
        if independent_columns(own).all():
            found[:, columns] = slopes(own, z[np.ix_(rows, columns)], own_weights)
            shift[columns] = own_mean @ found[:, columns]
        else:
            found[:, columns] = np.nan
    return z + shift - covariates @ found, mean - shift, found


def _with_the_same_gaps(gaps: np.ndarray) -> list[list[int]]:
    """The columns that have gaps, in groups that miss the same rows."""
    groups: dict[bytes, list[int]] = {}
    for j in np.flatnonzero(gaps.any(axis=0)).tolist():
        groups.setdefault(gaps[:, j].tobytes(), []).append(j)
    return list(groups.values())


def stand_in(
    residuals: np.ndarray, covariates: np.ndarray, weights: np.ndarray | None, df: float
) -> np.ndarray:
    """Centred rows, one fewer for each covariate, whose plain covariance is ``residuals' W residuals / df``.

    They have as many degrees of freedom as the residuals, so the engine's checks of rank hold for them.
    """
    design = np.column_stack([np.ones(len(residuals)), covariates])
    basis, k = np.linalg.qr(weighted(design, weights))[0], design.shape[1]
    z = weighted(residuals, weights)
    # Coordinates in the orthogonal complement of the basis: Theil's BLUS residuals, with no n x n matrix.
    left, singular, right = np.linalg.svd(basis[:k])
    free = z[k:] - basis[k:] @ ((right.T / (1 + singular)) @ (left.T @ z[:k]))
    # A reflection spreads them over one more row, so that each column sums to zero.
    n, total = len(free) + 1, free.sum(axis=0)
    return np.asarray(
        np.vstack([-total / np.sqrt(n), free - total / (n + np.sqrt(n))]) * np.sqrt((n - 1) / df)
    )
