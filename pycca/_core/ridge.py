"""The one engine of classical and regularized CCA (sections 2.3 and 2.4 of the paper).

Each set is whitened by the upper Cholesky factor of its penalized covariance; the SVD of the whitened
cross-covariance gives the correlations and, solved back, the coefficients. Three routes reach that SVD.
"""

from typing import NamedTuple

import numpy as np

from pycca._core.linalg import (
    cholesky,
    collinear_columns,
    has_tame_covariance,
    joint_root,
    largest_entry_signs,
    row_space,
    solve_lower,
    solve_upper,
)
from pycca._core.moments import (
    centre,
    column_norms,
    cosines,
    divisors,
    filled,
    pair_sums,
    standard_deviations,
)
from pycca._core.signs import svd_as_in_r

WIDE_COLUMNS = 2000


class Unfit(Exception):
    """Set `side` (0 for X, 1 for Y) has no Cholesky factor; for None, the cross-covariance is not defined."""

    def __init__(self, side: int | None) -> None:
        super().__init__(side)
        self.side = side


class FittedSet(NamedTuple):
    """One set of a solution.

    centred: (n, p), zero where a value is missing.
    root: rows with the inner products of `centred`; fewer of them for tall, complete data.
    """

    coef: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    centred: np.ndarray
    root: np.ndarray

    def variates(self, n_dimensions: int | None = None) -> np.ndarray:
        """The scores (n, dimensions) of the rows on the leading dimensions, by default all."""
        return self.centred @ self.coef[:, :n_dimensions]


class Solution(NamedTuple):
    """The canonical correlations, with the coefficients of both sets."""

    cor: np.ndarray
    x: FittedSet
    y: FittedSet


def rank_of(cor: np.ndarray) -> int:
    """How many of the canonical correlations are more than rounding."""
    return int((cor > 1e-12 * cor[0]).sum())


def is_wide(matrix: np.ndarray) -> bool:
    """Whether a set is fitted in its row space."""
    return matrix.shape[1] > max(WIDE_COLUMNS, len(matrix))


def solve(
    x: np.ndarray,
    y: np.ndarray,
    lambda1: float,
    lambda2: float,
    scale: bool,
    gaps: bool,
    *,
    r_signs: bool,
    weights: np.ndarray | None = None,
) -> Solution:
    """Fit (n, p) against (n, q); `gaps` says whether either holds NaN.

    With `r_signs` each pair has the sign that R gives it; otherwise it is arbitrary, and can be cheaper.
    `weights` are for pairwise covariances alone: other weighted data come as `adjusting.stand_in`.
    """
    z, means = zip(centre(x, weights), centre(y, weights), strict=True)
    n, wide = len(x), is_wide(x) or is_wide(y)
    centred = tuple(filled(matrix) for matrix in z) if gaps else z
    roots = centred if gaps or wide else joint_root(*z)
    sds = [
        standard_deviations(b, weights) if gaps else column_norms(r) / np.sqrt(n - 1)
        for b, r in zip(z, roots, strict=True)
    ]
    scales = [divisors(sd) if scale else np.ones_like(sd) for sd in sds]
    penalties = (lambda1, lambda2)
    ridges = [penalties[side] * scales[side] ** 2 for side in (0, 1)]
    # With more pairs than the rank, n - 1, the size of the rounding noise in the last ones steers the SVD,
    # and so decides the signs of all. Only R's route, through the covariances, has noise of the size of R's.
    # It gives the whole answer where it loses no digits, and otherwise the signs alone.
    past_rank = not wide and min(x.shape[1], y.shape[1]) >= n
    if gaps and not wide:
        cor, *coefs = _from_covariances(z, ridges, r_signs, weights)
    elif past_rank and all(
        has_tame_covariance(z[side] / scales[side], penalties[side] * (n - 1)) for side in (0, 1)
    ):
        cor, *coefs = _from_covariances(z, ridges, r_signs)
        cor[n - 1 :] = 0.0
    else:
        whitened = [
            whiten(roots[side], means[side], scales[side], penalties[side], n, side, capped=wide)
            for side in (0, 1)
        ]
        cor, *directions = _svd(whitened[0].basis.T @ whitened[1].basis, r_signs and not wide)
        cor = np.minimum(cor, 1.0)
        coefs = [matrix.coefficients(d) for matrix, d in zip(whitened, directions, strict=True)]
        if r_signs and past_rank:
            signs = _signs_from_covariances(z, ridges, coefs[1])
            coefs = [coef * signs for coef in coefs]
    if wide:
        loadings = np.nan_to_num(cosines(centred[1], centred[1] @ coefs[1]))
        coefs = [coef * largest_entry_signs(loadings) for coef in coefs]
    return Solution(
        cor, *(FittedSet(*parts) for parts in zip(coefs, means, sds, centred, roots, strict=True))
    )


def loadings_from_roots(solution: Solution) -> list[np.ndarray]:
    """Each set's correlations with the X variates and then the Y variates, for complete data.

    The roots spare tall data another pass over its rows.
    """
    x, y = solution.x, solution.y
    variates = np.hstack([x.root @ x.coef, y.root @ y.coef])
    return [cosines(x.root, variates), cosines(y.root, variates)]


def _svd(cross: np.ndarray, r_signs: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Singular values and both sets of vectors. R's signs need the wider set as rows."""
    if cross.shape[0] < cross.shape[1]:
        singular, right, left = _svd(cross.T, r_signs)
        return singular, left, right
    left, singular, right = svd_as_in_r(cross) if r_signs else np.linalg.svd(cross, full_matrices=False)
    return singular, left, right.T


def _from_covariances(
    z: tuple[np.ndarray, ...], ridges: list[np.ndarray], r_signs: bool, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """R's route, and the only one for missing values: pairwise covariances are inner products of no data."""
    factors = []
    for side, matrix in enumerate(z):
        lower, sound = cholesky(pair_sums(matrix, matrix, weights).covariance() + np.diag(ridges[side]))
        if not sound or (not ridges[side].any() and matrix.shape[1] >= len(matrix)):
            raise Unfit(side)
        factors.append(lower)
    cross = pair_sums(z[0], z[1], weights).covariance()
    if np.isnan(cross).any():
        raise Unfit(None)
    return solve_factors(factors, cross, r_signs)


def solve_factors(
    factors: list[np.ndarray], cross: np.ndarray, r_signs: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Correlations and coefficients, from each set's lower Cholesky factor and the cross-covariance."""
    cor, left, right = _svd(solve_lower(factors[1], solve_lower(factors[0], cross).T).T, r_signs)
    return cor, solve_upper(factors[0].T, left), solve_upper(factors[1].T, right)


def _signs_from_covariances(
    z: tuple[np.ndarray, ...], ridges: list[np.ndarray], ycoef: np.ndarray
) -> np.ndarray:
    """The signs that turn each pair as R's route does."""
    try:
        in_r = _from_covariances(z, ridges, r_signs=True)[2]
    except Unfit:  # R has no answer either
        return np.ones(ycoef.shape[1])
    agreement = ((z[1] @ in_r) * (z[1] @ ycoef)).sum(axis=0)
    return np.where(agreement < 0, -1.0, 1.0)


class Whitened(NamedTuple):
    """``basis = matrix @ factor^-1``, where the factor is that of the penalized covariance.

    In the row space `factor` is None, and ``matrix.T @ dual`` stands for its inverse.
    """

    basis: np.ndarray
    factor: np.ndarray | None
    matrix: np.ndarray
    dual: np.ndarray | None
    scales: np.ndarray

    def coefficients(self, directions: np.ndarray) -> np.ndarray:
        """Directions of the whitened space as coefficients of the variables, in their own units."""
        if self.factor is not None:
            return solve_upper(self.factor, directions) / self.scales[:, None]
        return self.matrix.T @ (self.dual @ directions) / self.scales[:, None]


def whiten(
    root: np.ndarray, mean: np.ndarray, scales: np.ndarray, penalty: float, n: int, side: int, capped: bool
) -> Whitened:
    """Whiten complete data without forming its covariance. `capped` keeps only as many axes as its rank."""
    p = root.shape[1]
    if (penalty == 0 and p >= n) or not root.any():
        raise Unfit(side)
    matrix = root if (scales == 1).all() else root / scales
    if capped and penalty > 0:
        left, singular = row_space(matrix)
        spread = np.sqrt(singular**2 + penalty * (n - 1))
        dual = left * (np.sqrt(n - 1) / (singular * spread))
        return Whitened(left * (singular / spread), None, matrix, dual, scales)
    stacked = np.vstack([matrix, np.sqrt(penalty * (n - 1)) * np.eye(p)]) if penalty else matrix
    basis, upper = np.linalg.qr(stacked)
    # A penalty of any size worth the name makes the columns independent, which saves looking.
    negligible = penalty <= 1e-24 * (column_norms(matrix) ** 2 / n + (mean / scales) ** 2).max()
    if negligible and collinear_columns(upper, mean / scales, n).any():
        raise Unfit(side)
    signs = np.sign(np.diag(upper))  # with a positive diagonal, the QR's factor is the Cholesky factor
    return Whitened(basis[: len(root)] * signs, upper * signs[:, None] / np.sqrt(n - 1), matrix, None, scales)
