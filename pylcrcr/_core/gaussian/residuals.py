"""One segment's residuals and predicted random coefficients, each divided by its standard deviation."""

import numpy as np

_NO_VARIANCE = 1e-8  # of the variance before fitting
_BATCH_CELLS = 2_000_000


def standardized(
    y: np.ndarray, Z: np.ndarray, D: np.ndarray, subject: np.ndarray, Sigma: np.ndarray, sigma2: float
) -> tuple[np.ndarray, np.ndarray]:
    """For y less X beta: the residuals (rows,) and the deviations (subjects, random coefficients).

    With Sigma = L L', a subject's prediction is the least-squares fit of (y / sigma, 0) on the matrix
    M = [[Z L / sigma, D], [I, 0]]. If H is its hat matrix, a residual has the variance 1 - H_jj, and the
    deviations have the covariance L (I - H) L' over the last rows. What has no variance is NaN.
    """
    counts, order = np.bincount(subject), np.argsort(subject, kind="stable")
    q, L, sigma = len(Sigma), _root(Sigma), np.sqrt(sigma2)
    A = np.hstack([Z @ L / sigma, D / np.where(D.any(axis=0), np.abs(D).max(axis=0, initial=0), 1)])
    residuals, deviations = np.full(len(y), np.nan), np.full((len(counts), q), np.nan)
    first = np.cumsum(counts) - counts
    for n in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == n)
        for batch in np.array_split(alike, 1 + len(alike) * (n + q) * A.shape[1] // _BATCH_CELLS):
            rows = order[first[batch, None] + np.arange(n)]
            prior = np.broadcast_to(np.eye(q, A.shape[1]), (len(batch), q, A.shape[1]))
            U = _basis(np.concatenate([A[rows], prior], axis=1))
            of_rows, of_deviations = U[:, :n], L @ U[:, n:]
            coordinates = np.einsum("ink,in->ik", of_rows, y[rows] / sigma)[..., None]
            left = y[rows] / sigma - (of_rows @ coordinates)[..., 0]
            residuals[rows] = _scaled(left, 1 - (of_rows**2).sum(axis=2), 1.0)
            variance = np.diag(Sigma) - (of_deviations**2).sum(axis=2)
            deviations[batch] = _scaled((of_deviations @ coordinates)[..., 0], variance, np.diag(Sigma))
    return residuals, deviations


def _root(Sigma: np.ndarray) -> np.ndarray:
    """L with L L' = Sigma, by way of the correlations, since the coefficients have any units."""
    sd = np.sqrt(np.diag(Sigma))
    unit = np.where(sd > 0, sd, 1)
    values, vectors = np.linalg.eigh(Sigma / np.outer(unit, unit))
    return sd[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def _basis(M: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span each matrix of a stack, padded with zeros."""
    if not M.shape[2]:
        return M
    U, values, _ = np.linalg.svd(M, full_matrices=False)
    return U * (values > 1e-10 * values[:, :1])[:, None, :]


def _scaled(values: np.ndarray, variance: np.ndarray, before: np.ndarray | float) -> np.ndarray:
    return values / np.sqrt(np.where(variance > _NO_VARIANCE * before, variance, np.nan))
