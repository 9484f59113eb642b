"""Why a pair of blocks cannot be fitted, or should be read with care, in the user's terms."""

import numpy as np

from pycca._blocks import Block
from pycca._factor import collinear_columns, triangle
from pycca._moments import centre, filled, pair_sums, standard_deviations, units
from pycca._solve import WIDE_COLUMNS, Solution, Unfit, is_wide, solve
from rcompat._errors import InputError, listing, warn


def solve_or_explain(x: Block, y: Block, lambda1: float, lambda2: float, scale: bool) -> Solution:
    """The solution, or an error that names the block, the columns at fault and the remedy."""
    try:
        return solve(x.values, y.values, lambda1, lambda2, scale, gaps=bool(x.n_missing or y.n_missing))
    except Unfit as unfit:
        if unfit.side is None:
            raise InputError(_unshared_rows(x, y)) from None
        block, penalty = ((x, lambda1), (y, lambda2))[unfit.side]
        raise InputError(_cause(block, f"lambda{unfit.side + 1}", penalty, scale)) from None


def _cause(block: Block, argument: str, penalty: float, scale: bool) -> str:
    n, p = block.values.shape
    z, mean = centre(block.values)
    sd = standard_deviations(z)
    ridge = f"use a larger {argument}" if penalty else f"use rcc with {argument} > 0"
    if not sd.any():
        return f"{block.name} is constant in {block.describe(sd == 0)}, so nothing in it can correlate."
    if p >= n and not penalty:
        return (
            f"{block.name} has {p:,} variables and only {n:,} rows, so its covariance matrix is singular. "
            f"Keep at most {n - 1:,} variables, or {ridge}; tune chooses the value."
        )
    if not sd.all() and not penalty:
        return f"{block.name} is constant in {block.describe(sd == 0)}. Drop what is constant, or {ridge}."
    if block.n_missing and not is_wide(z):
        covariance = pair_sums(z, z).covariance()
        if np.isnan(covariance).any():
            return _unshared_rows(block, block)
        values, vectors = np.linalg.eigh(covariance / units(sd) / units(sd)[:, None])
        weight = np.abs(vectors[:, 0])
        if values[0] < -1e-10:
            needed = -(values[0] if scale else np.linalg.eigvalsh(covariance)[0])
            return (
                f"The pairwise covariances of {block.name} are not positive definite: because of missing "
                f"values, those of {block.describe(weight > 0.3 * weight.max())} contradict each other. "
                f"Drop or fill the incomplete rows, or use rcc with {argument} > {needed * 1.01:.3g}."
            )
        culprits = weight > 1e-5
    else:
        root = triangle(filled(z))
        culprits = collinear_columns(root, mean, n)
        if not culprits.any():  # dependent only to the precision of a covariance matrix
            culprits = np.abs(np.linalg.svd(root / units(sd))[2][-1]) > 1e-5
    return (
        f"{block.name} is collinear in {block.describe(culprits)}: one is a linear combination of the "
        f"others. Drop what is redundant, or {ridge}."
    )


def _unshared_rows(a: Block, b: Block) -> str:
    j, k = np.argwhere(np.isnan(pair_sums(a.values, b.values).covariance()))[0]
    return (
        f"Column {listing([a.column_labels[j]])} of {a.name} and column {listing([b.column_labels[k]])} of "
        f"{b.name} are both present in fewer than two rows, so they have no covariance. "
        "Drop one of them, or fill the missing values."
    )


def warn_about_fit(x: Block, y: Block, lambda1: float, lambda2: float, solution: Solution) -> None:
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
    for block, side in ((x, solution.x), (y, solution.y)):
        if not side.sd.all():
            warn(
                f"{block.name} is constant in {block.describe(side.sd == 0)}; such a column has NaN loadings."
            )
    warn_about_filling(x, y)


def warn_about_filling(x: Block, y: Block) -> None:
    if (x.n_missing or y.n_missing) and (is_wide(x.values) or is_wide(y.values)):
        warn(
            f"{x.n_missing + y.n_missing:,} missing values count as their column's mean: past "
            f"{WIDE_COLUMNS:,} columns no pairwise covariance matrix is formed."
        )
