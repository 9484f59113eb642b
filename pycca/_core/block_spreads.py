"""Whether blocks of unequal variance can spoil a permutation test with covariates."""

import numpy as np

from pycca._core.moments import column_norms, divisors

_ROWS_FOR_A_VARIANCE = 8


def shared_spread(x: np.ndarray, y: np.ndarray, block: np.ndarray) -> float:
    """The covariance, over the rows, of the variances that two sets of residuals have in each row's block.

    Variances are relative to their variable's, and averaged over a set. Small blocks count as average.
    """
    sizes = np.bincount(block)
    df, excess = np.maximum(sizes - 1, 0), []
    for z in (x, y):
        squares = np.bincount(block, ((z / divisors(column_norms(z))) ** 2).sum(axis=1))
        excess.append(squares / squares.sum() * df.sum() / np.maximum(df, 1) - 1)
    return float((df * excess[0] * excess[1])[sizes >= _ROWS_FOR_A_VARIANCE].sum() / df.sum())


def has_own_slopes(nuisance: np.ndarray, block: np.ndarray) -> bool:
    """Whether a regression on the nuisance is a separate one in each block, so that none affects another."""
    scaled = nuisance * np.cos(block)[:, None]  # by a factor that no two blocks share
    return bool(np.allclose(scaled, nuisance @ (nuisance.T @ scaled), rtol=0, atol=1e-8))
