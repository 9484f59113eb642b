"""Why a pair of sets cannot be fitted, or should be read with care, in the user's terms."""

import numpy as np

from pycca._core.linalg import collinear_columns, triangle
from pycca._core.moments import centre, divisors, filled, pair_sums, standard_deviations
from pycca._core.ridge import WIDE_COLUMNS, Solution, Unfit, is_wide
from pycca._inputs.matrices import Matrix
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import spelled
from rcompat._base.wording import listing


def explain(unfit: Unfit, x: Matrix, y: Matrix, lambda1: float, lambda2: float, scale: bool) -> InputError:
    """The error for a fit that failed. It names the set, the columns at fault and the remedy."""
    if unfit.side is None:
        return InputError(_unshared_rows(x, y))
    if unfit.side == 0:
        return InputError(_cause(x, spelled("lambda1"), lambda1, scale))
    return InputError(_cause(y, spelled("lambda2"), lambda2, scale))


def _cause(matrix: Matrix, argument: str, penalty: float, scale: bool) -> str:
    n, p = matrix.values.shape
    z, mean = centre(matrix.values)
    sd = standard_deviations(z)
    ridge = f"use a larger {argument}" if penalty else f"use rcc with {argument} > 0"
    if not sd.any():
        return f"{matrix.name} is constant in {matrix.describe(sd == 0)}, so nothing in it can correlate."
    if p >= n and not penalty:
        return (
            f"{matrix.name} has {p:,} variables and only {n:,} rows, so its covariance matrix is singular. "
            f"Keep at most {n - 1:,} variables, or {ridge}; tune chooses the value."
        )
    if not sd.all() and not penalty:
        return f"{matrix.name} is constant in {matrix.describe(sd == 0)}. Drop what is constant, or {ridge}."
    if matrix.n_missing and not is_wide(z):
        covariance = pair_sums(z, z).covariance()
        if np.isnan(covariance).any():
            return _unshared_rows(matrix, matrix)
        values, vectors = np.linalg.eigh(covariance / divisors(sd) / divisors(sd)[:, None])
        weight = np.abs(vectors[:, 0])
        if values[0] < -1e-10:
            needed = -(values[0] if scale else np.linalg.eigvalsh(covariance)[0])
            return (
                f"The pairwise covariances of {matrix.name} are not positive definite: because of missing "
                f"values, those of {matrix.describe(weight > 0.3 * weight.max())} contradict each other. "
                f"Drop or fill the incomplete rows, or use rcc with {argument} > {needed * 1.01:.3g}."
            )
        culprits = weight > 1e-5
    else:
        root = triangle(filled(z))
        culprits = collinear_columns(root, mean, n)
        if not culprits.any():  # dependent only to the precision of a covariance matrix
            culprits = np.abs(np.linalg.svd(root / divisors(sd))[2][-1]) > 1e-5
    return (
        f"{matrix.name} is collinear in {matrix.describe(culprits)}: one is a linear combination of the "
        f"others. Drop what is redundant, or {ridge}."
    )


def _unshared_rows(a: Matrix, b: Matrix) -> str:
    j, k = np.argwhere(np.isnan(pair_sums(a.values, b.values).covariance()))[0]
    return (
        f"Column {listing([a.column_labels[j]])} of {a.name} and column {listing([b.column_labels[k]])} of "
        f"{b.name} are both present in fewer than two rows, so they have no covariance. "
        "Drop one of them, or fill the missing values."
    )


def warn_about_fit(x: Matrix, y: Matrix, lambda1: float, lambda2: float, solution: Solution) -> None:
    """Warn about an answer that does not mean what it seems to."""
    (n, p), q = x.values.shape, y.values.shape[1]
    if lambda1 == lambda2 == 0 and p + q >= n:
        warn(
            f"With {p} + {q} variables and only {n} rows, the first {p + q - n + 1} canonical correlation(s) "
            f"are 1 whatever the data. Use at least {p + q + 1} rows, fewer variables, or rcc."
        )
    if solution.cor[0] > 1 + 1e-10:
        warn(
            f"The first canonical correlation is {solution.cor[0]:.4g}, above 1, because missing values put "
            "the pairwise covariances on different rows. Drop or fill the incomplete rows."
        )
    for matrix, side in ((x, solution.x), (y, solution.y)):
        if not side.sd.all():
            warn(
                f"{matrix.name} is constant in {matrix.describe(side.sd == 0)}; "
                "such a column has NaN loadings."
            )
    warn_about_filling(x, y)


def warn_about_filling(x: Matrix, y: Matrix) -> None:
    """Warn if missing values count as means, as they do in wide data."""
    if (x.n_missing or y.n_missing) and (is_wide(x.values) or is_wide(y.values)):
        warn(
            f"{x.n_missing + y.n_missing:,} missing values count as their column's mean: past "
            f"{WIDE_COLUMNS:,} columns no pairwise covariance matrix is formed."
        )


def refuse_constant_set(matrix: Matrix) -> None:
    """Raise an error if no column varies."""
    if not filled(centre(matrix.values)[0]).any():
        raise InputError(f"{matrix.name} is constant in every column, so nothing in it can correlate.")
