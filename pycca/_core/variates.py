"""The second moments of the variates, from which similarities and predictions follow without the data."""

from typing import NamedTuple

import numpy as np

from pycca._core.moments import (
    bisector_loadings,
    column_norms,
    counts,
    filled,
    pair_sums,
    paired_correlations,
    pairwise_cor,
    weighted,
)


class VariateMoments(NamedTuple):
    """Of the variates U and V. The last axis of each array is the dimension.

    gram, with_y: the covariances of U with itself and of Y with U, up to a common factor.
    pair_cor: the correlation of each U_k with V_k.
    x_bisector, y_bisector: each set's correlations with U_k + V_k.
    """

    gram: np.ndarray
    with_y: np.ndarray
    pair_cor: np.ndarray
    x_bisector: np.ndarray
    y_bisector: np.ndarray

    def flipped(self, signs: np.ndarray) -> "VariateMoments":
        return VariateMoments(
            self.gram * signs * signs[:, None],
            self.with_y * signs,
            self.pair_cor,
            self.x_bisector * signs,
            self.y_bisector * signs,
        )

    def slopes(self, k: int) -> np.ndarray:
        """The least-squares slopes (k, q) of Y on the first k variates of X."""
        sd = np.sqrt(np.diag(self.gram)[:k])[:, None]  # a penalty can make them very unequal
        return np.asarray(np.linalg.solve(self.gram[:k, :k] / sd / sd.T, self.with_y[:, :k].T / sd) / sd)


def moments_of_data(
    z: list[np.ndarray],
    variates: list[np.ndarray],
    weights: np.ndarray | None,
    pairwise_xcoef: np.ndarray | None,
) -> VariateMoments:
    """The moments from both centred sets, which may have gaps.

    `pairwise_xcoef` is given where it makes the pairwise covariance of X the identity. Y is then regressed
    through pairwise covariances, like the fit itself; otherwise on the scores, with their filled gaps.
    """
    u, v = (weighted(variate, weights) for variate in variates)
    if pairwise_xcoef is not None:
        gram, with_y = np.eye(u.shape[1]), pair_sums(z[1], z[0], weights).covariance() @ pairwise_xcoef
    else:
        n = len(u) if weights is None else weights.sum()
        gram = u.T @ u / n
        with_y = weighted(filled(z[1]), weights).T @ u / counts(z[1], weights)[:, None]
    bisectors = [pairwise_cor(matrix, variates[0] + variates[1], weights) for matrix in z]
    return VariateMoments(gram, with_y, paired_correlations(u, v), *bisectors)


def moments_of_scores(
    u: np.ndarray, v: np.ndarray, x_loadings: list[np.ndarray], y_loadings: list[np.ndarray], y_sd: np.ndarray
) -> VariateMoments:
    """The moments of complete, unweighted data, from each set's correlations with U and with V."""
    df = len(u) - 1
    with_y = np.nan_to_num(y_loadings[0]) * y_sd[:, None] * column_norms(u) / np.sqrt(df)
    bisectors = [bisector_loadings(u, v, *loadings) for loadings in (x_loadings, y_loadings)]
    return VariateMoments(u.T @ u / df, with_y, paired_correlations(u, v), *bisectors)


def moments_of_covariance(
    covariance: np.ndarray, cor: np.ndarray, xcoef: np.ndarray, ycoef: np.ndarray
) -> tuple[np.ndarray, VariateMoments]:
    """All variables' correlations with U and then V, and the moments, for a classical fit of this matrix."""
    p = len(xcoef)
    with_u, with_v = covariance[:, :p] @ xcoef, covariance[:, p:] @ ycoef
    sd = np.sqrt(np.diag(covariance))[:, None]
    bisector = (with_u + with_v) / sd / np.sqrt(2 + 2 * cor)
    moments = VariateMoments(np.eye(len(cor)), with_u[p:], cor.copy(), bisector[:p], bisector[p:])
    return np.clip(np.hstack([with_u, with_v]) / sd, -1, 1), moments
