"""The bootstrap of canonical correlations and loadings.

Estimates are held as (dimensions, 1 + p + q): the correlation, then the loadings of X and of Y.
"""

import warnings
from typing import NamedTuple

import numpy as np

from pycca._core.moments import centre, filled, pairwise_cor
from pycca._core.ridge import Solution, Unfit, solve
from rcompat._base.progress import reached

SUMMARIES = ["estimate", "lower", "upper", "se", "bias"]


class Original(NamedTuple):
    """The data and the fit that are resampled. `variates` has those of X and of Y, each (n, dimensions)."""

    x: np.ndarray
    y: np.ndarray
    penalties: tuple[float, float]
    scale: bool
    gaps: bool
    variates: tuple[np.ndarray, np.ndarray]


def correlations_and_loadings(
    solution: Solution, x: np.ndarray, y: np.ndarray, signs: np.ndarray
) -> np.ndarray:
    """The estimates on as many dimensions as there are `signs`, each pair of variates times its sign."""
    k = len(signs)
    x_loadings = pairwise_cor(solution.x.variates(k) * signs, x)
    y_loadings = pairwise_cor(solution.y.variates(k) * signs, y)
    return np.hstack([solution.cor[:k, None], x_loadings, y_loadings])


def resampled_estimates(original: Original, rng: np.random.Generator, count: int) -> np.ndarray:
    """The estimates of those among `count` resamples that can be fitted, oriented like the original."""
    (n, k), (u, v) = original.variates[0].shape, original.variates
    # Coefficients times these are the inner products of their variates with the original ones.
    x_toward, y_toward = (
        filled(centre(matrix)[0]).T @ variates for matrix, variates in ((original.x, u), (original.y, v))
    )
    found = []
    for done in range(count):
        reached(done / count)
        rows = rng.integers(n, size=n)
        x, y = original.x[rows], original.y[rows]
        try:
            fit = solve(x, y, *original.penalties, original.scale, original.gaps, r_signs=False)
        except Unfit:
            continue
        if len(fit.cor) >= k:
            a, b = fit.x.coef[:, :k], fit.y.coef[:, :k]
            agreement = (a * x_toward).sum(axis=0) + (b * y_toward).sum(axis=0)
            found.append(correlations_and_loadings(fit, x, y, np.where(agreement < 0, -1.0, 1.0)))
    return np.reshape(found, (len(found), k, 1 + original.x.shape[1] + original.y.shape[1]))


def intervals(estimates: np.ndarray, by_task: list[np.ndarray], level: float) -> np.ndarray:
    """The `SUMMARIES` of each estimate, along a new last axis.

    A loading gets the percentile interval, over the resamples in which its column varies.
    """
    table = np.empty((*estimates.shape, len(SUMMARIES)))
    for k, estimate in enumerate(estimates):
        draws = np.concatenate([part[:, k] for part in by_task])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a column that never varies rightly gives NaN
            quantile = np.nanquantile if np.isnan(draws).any() else np.quantile  # the first goes by column
            lower, upper = quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
            error, mean = np.nanstd(draws, axis=0, ddof=1), np.nanmean(draws, axis=0)
        lower[0], upper[0] = _reflected(estimate[0], upper[0]), _reflected(estimate[0], lower[0])
        table[k] = np.column_stack([estimate, lower, upper, error, mean - estimate])
    return table


def _reflected(cor: float, percentile: float) -> float:
    """A limit of the basic interval: a percentile reflected about the estimate, on Fisher's z scale."""
    z_cor, z_percentile = np.arctanh(np.minimum([cor, percentile], 1 - 1e-15))
    return np.tanh(np.maximum(2 * z_cor - z_percentile, 0))
