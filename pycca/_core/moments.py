"""Means, covariances and correlations over pairwise-complete rows, as R's package takes them.

Where a function takes `weights`, they are positive, and a row counts as that many rows.
"""

from typing import Any, NamedTuple

import numpy as np


def centre(x: np.ndarray, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The centred columns, NaN kept, and their means. A constant column becomes exactly zero."""
    if weights is not None:
        z, mean = centre(x)
        rest = weights @ filled(z) / np.maximum(counts(z, weights), np.finfo(float).tiny)
        return z - rest, mean + rest
    mean = x.sum(axis=0) / len(x)
    gaps = np.isnan(mean)
    if gaps.any():
        mean[gaps] = _observed_mean(x[:, gaps])
    z = x - mean
    # Where the level dwarfs the spread, the mean's rounding error matters; a second pass removes it.
    again = gaps | (np.abs(z[0]) <= 1e-2 * np.abs(mean))
    if again.any():
        rest = _observed_mean(z[:, again])
        z[:, again] -= rest
        mean[again] += rest
    return z, mean


def _observed_mean(x: np.ndarray) -> np.ndarray:
    return np.nansum(x, axis=0) / np.maximum((~np.isnan(x)).sum(axis=0), 1)


def counts(x: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The number of values that each column has."""
    return np.asarray((~np.isnan(x)).sum(axis=0) if weights is None else weights @ ~np.isnan(x))


def weighted(z: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Rows whose plain inner products are the weighted ones."""
    return z if weights is None else z * np.sqrt(weights)[:, None]


def filled(z: np.ndarray) -> np.ndarray:
    """Centred columns with each missing value replaced by the mean, which is zero."""
    return np.where(np.isnan(z), 0.0, z)


def column_norms(z: np.ndarray) -> np.ndarray:
    """The Euclidean length of each column."""
    return np.sqrt(np.einsum("ij,ij->j", z, z))


def standard_deviations(z: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The standard deviation of each centred column, over the values that are there."""
    df = counts(z, weights) - 1
    return column_norms(weighted(filled(z), weights)) / np.sqrt(np.where(df > 0, df, 1))


def divisors(sd: np.ndarray) -> np.ndarray:
    """What ``scale=True`` divides by: the standard deviations, with 1 for a constant column."""
    return np.where(sd > 0, sd, 1.0)


class PairSums(NamedTuple):
    """Sums for each pair of columns (j, k), over the rows that have both. Leading axes are batches."""

    rows: np.ndarray
    left: np.ndarray
    right: np.ndarray
    products: np.ndarray

    def covariance(self) -> np.ndarray:
        """The covariance of each pair, with divisor n - 1; NaN for a pair with fewer than two rows."""
        rows = np.where(self.rows > 1, self.rows, np.nan)
        return (self.products - self.left * self.right / rows) / (rows - 1)


def pair_sums(a: np.ndarray, b: np.ndarray, weights: np.ndarray | None = None) -> PairSums:
    """The `PairSums` of matrices (..., n, p) and (..., n, q), roughly centred so that no digits cancel."""
    a = a.swapaxes(-1, -2)
    in_a, in_b = ~np.isnan(a), ~np.isnan(b)
    if weights is None and in_a.all() and in_b.all():
        rows = np.full((1, 1), float(a.shape[-1]))
        return PairSums(rows, a.sum(axis=-1, keepdims=True), b.sum(axis=-2, keepdims=True), a @ b)
    a, b, in_a, in_b = filled(a), filled(b), in_a.astype(float), in_b.astype(float)
    if weights is not None:
        a, in_a = a * weights, in_a * weights
    return PairSums(in_a @ in_b, a @ in_b, in_a @ b, a @ b)


def cosines(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Correlations of complete, centred columns; NaN for a constant one."""
    return correlations(a.T @ b, column_norms(a)[:, None], column_norms(b))


def paired_correlations(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The correlation of each complete, centred column of `a` with the same column of `b`."""
    return correlations(np.einsum("ij,ij->j", a, b), column_norms(a), column_norms(b))


def bisector_loadings(u: np.ndarray, v: np.ndarray, with_u: Any, with_v: Any) -> Any:
    """The correlations of complete variables with u + v, from those with the centred variates u and v."""
    length = column_norms(u + v)
    return (with_u * column_norms(u) + with_v * column_norms(v)) / np.where(length > 0, length, np.nan)


def pairwise_cor(a: np.ndarray, b: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """R's ``cor(a, b, use = "pairwise")``: means and spreads, too, come from each pair's own rows."""
    a, b = centre(a, weights)[0], centre(b, weights)[0]
    in_a, in_b = ~np.isnan(a), ~np.isnan(b)
    if in_a.all() and in_b.all():
        return cosines(weighted(a, weights), weighted(b, weights))
    sums = pair_sums(a, b, weights)
    rows = np.where(sums.rows > 1, sums.rows, np.nan)
    spread_a = _spread((weighted(filled(a), weights) ** 2).T @ in_b, sums.left, rows)
    spread_b = _spread(in_a.T @ weighted(filled(b), weights) ** 2, sums.right, rows)
    return correlations(sums.products - sums.left * sums.right / rows, spread_a, spread_b)


def _spread(squares: np.ndarray, total: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The root of the centred sum of squares; zero where only rounding is left of it."""
    centred = squares - total**2 / rows
    return np.sqrt(np.where(centred > 1e-13 * squares, centred, 0.0))


def correlations(products: np.ndarray, spread_a: np.ndarray, spread_b: np.ndarray) -> np.ndarray:
    """Centred products over both spreads; NaN where a spread is zero."""
    result = products / np.where(spread_a > 0, spread_a, np.nan)
    result /= np.where(spread_b > 0, spread_b, np.nan)
    return np.clip(result, -1, 1, out=result)
