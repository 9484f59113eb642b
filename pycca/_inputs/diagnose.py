"""Why a pair of sets cannot be fitted, or should be read with care, in the user's terms."""

from typing import NamedTuple

import numpy as np

from pycca._core.dependence import needed_columns
from pycca._core.linalg import collinear_columns, triangle
from pycca._core.moments import centre, divisors, filled, pair_sums, standard_deviations
from pycca._core.ridge import WIDE_COLUMNS, Solution, is_wide
from pycca._inputs.collinearity import blurred_by_gaps, hidden_dependences
from pycca._inputs.matrices import Matrix, complete_rows
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask_for_names, is_option, spelled
from rcompat._base.wording import counted, listing


def explain(
    sides: list[int | None], x: Matrix, y: Matrix, penalties: tuple[float, float], scale: bool, ridge_in: str
) -> InputError:
    """The error for a fit that failed. It names the sets, the columns at fault and the remedies.

    `sides` are those of `Unfit`. `ridge_in` is the function to turn to for a penalty, if not the one called.
    """
    causes = []
    for side in sides:
        if side is None:
            causes.append(_unshared_rows(x, y))
        else:
            ridge = _Ridge(spelled(f"lambda{side + 1}"), penalties[side], scale, ridge_in)
            causes.append(_cause((x, y)[side], (y, x)[side], ridge))
    return InputError(" ".join(causes))


class _Ridge(NamedTuple):
    """One set's penalty, as the user gave it."""

    argument: str
    penalty: float
    scale: bool
    function: str

    def advice(self, least: float = 0) -> str:
        if self.penalty and not least:
            return f"use a larger {self.argument}"
        bound = f"{self.argument} > {least * 1.01:.3g}"
        return f"use {self.function} with {bound}" if self.function else f"give {bound}"


def _cause(matrix: Matrix, other: Matrix, ridge: _Ridge) -> str:
    n, p = matrix.free_rows, matrix.values.shape[1]
    z = centre(matrix.values, matrix.weights)[0]
    sd = standard_deviations(z, matrix.weights)
    if not sd.any():
        return f"{matrix.name} is constant in {matrix.describe(sd == 0)}, so nothing in it can correlate."
    if p >= n and not ridge.penalty:
        most = n - 1 - other.values.shape[1]  # with more, a correlation is 1 whatever the data
        kept = counted(most, "variable") if most > 0 else f"{n - 1:,} variables in both sets together"
        return (
            f"{matrix.name} has {p:,} variables and only {matrix.describe_rows()}, so its covariance matrix "
            f"is singular. Keep at most {kept}, or {ridge.advice()}; tune chooses the value for rcc."
        )
    if not sd.all() and not ridge.penalty:
        return (
            f"{matrix.name} is constant in {matrix.describe(sd == 0)}. Drop what is constant, "
            f"or {ridge.advice()}."
        )
    culprits, least = np.asarray(hidden_dependences(matrix).any(axis=0)), 0.0
    if matrix.n_missing and not is_wide(z):
        covariance = pair_sums(z, z, matrix.weights).covariance()
        if np.isnan(covariance).any():
            return _unshared_rows(matrix, matrix)
        values, vectors = np.linalg.eigh(covariance / divisors(sd) / divisors(sd)[:, None])
        weight = np.abs(vectors[:, 0])
        if values[0] < -1e-10:
            least = -(values[0] if ridge.scale else np.linalg.eigvalsh(covariance)[0])
        if least and not culprits.any():
            return (
                f"The pairwise covariances of {matrix.name} are not positive definite: because of missing "
                f"values, those of {matrix.describe(weight > 0.3 * weight.max())} contradict each other. "
                f"{_mend_rows(matrix, other)}, or {ridge.advice(least)}."
            )
        culprits = culprits if culprits.any() else weight > 1e-5
    elif not culprits.any():
        culprits = _dependent_columns(matrix)
    fault = "only rounding varies" if culprits.sum() == 1 else "one is a linear combination of the others"
    dropped = matrix.describe(_redundant(matrix, culprits))
    if matrix.columns is None:
        dropped += " (counting from 1)"
    if is_option("exclude"):
        dropped += (
            f" with {ask_for_names('exclude', list(matrix.column_labels[_redundant(matrix, culprits)][:6]))}"
        )
    if matrix.n_units is not None:  # cancor takes neither covariates nor weights
        when = " once the covariates are removed" if matrix.n_covariates else ""
        return (
            f"{matrix.name} is collinear in {matrix.describe(culprits)}{when}: {fault}. Drop {dropped}, or "
            f"{ridge.advice(least)}."
        )
    rows = ", on the complete rows," if matrix.n_missing or other.n_missing else ""
    return (
        f"{matrix.name} is collinear in {matrix.describe(culprits)}: {fault}. Drop {dropped}, or "
        f"{ridge.advice(least)}. pycca.cancor{rows} leaves such columns out by itself."
    )


def _dependent_columns(matrix: Matrix) -> np.ndarray:
    z, mean = centre(matrix.values)
    root = triangle(filled(z))
    culprits = collinear_columns(root, mean, len(z))
    if culprits.any():
        return culprits
    # They are dependent only to the precision of a covariance matrix.
    return np.abs(np.linalg.svd(root / divisors(standard_deviations(z)))[2][-1]) > 1e-5


def _redundant(matrix: Matrix, culprits: np.ndarray) -> np.ndarray:
    """The positions of the culprits that earlier ones explain."""
    places, values = np.flatnonzero(culprits), matrix.values[:, culprits]
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) <= len(places):
        return places[-1:]
    rounding = None if matrix.rounding is None else matrix.rounding[places]
    kept = needed_columns(centre(values)[0], values, rounding)
    return places[-1:] if kept.all() else places[~kept]


def _mend_rows(x: Matrix, y: Matrix) -> str:
    """Dropping rows is a remedy only if enough of them are left."""
    is_enough = complete_rows(x, y).sum() > x.values.shape[1] + y.values.shape[1]
    return "Drop or fill the incomplete rows" if is_enough else "Fill the missing values"


def _unshared_rows(a: Matrix, b: Matrix) -> str:
    j, k = np.argwhere(np.isnan(pair_sums(a.values, b.values, a.weights).covariance()))[0]
    return (
        f"Column {listing([a.column_labels[j]])} of {a.name} and column {listing([b.column_labels[k]])} of "
        f"{b.name} are both present in fewer than two rows, so they have no covariance. "
        "Drop one of them, or fill the missing values."
    )


def warn_about_fit(x: Matrix, y: Matrix, lambda1: float, lambda2: float, solution: Solution) -> None:
    """Warn about an answer that does not mean what it seems to."""
    n, p, q = x.free_rows, x.values.shape[1], y.values.shape[1]
    if lambda1 == lambda2 == 0 and p + q >= n:
        warn(
            f"With {p} + {q} variables and only {x.describe_rows()}, the first {p + q - n + 1} canonical "
            f"correlation(s) are 1 whatever the data. Use at least {p + q + 1 + x.n_covariates} rows, fewer "
            "variables, or rcc with penalties."
        )
    if solution.cor[0] > 1 + 1e-10:
        warn(
            f"The first canonical correlation is {solution.cor[0]:.4g}, above 1, because missing values put "
            f"the pairwise covariances on different rows. {_mend_rows(x, y)}."
        )
    for matrix, side in ((x, solution.x), (y, solution.y)):
        if not side.sd.all():
            warn(
                f"{matrix.name} is constant in {matrix.describe(side.sd == 0)}; "
                "such a column has NaN loadings."
            )
    warn_about_filling(x, y)


def warn_about_gaps(matrix: Matrix, penalty: float) -> None:
    """Warn of collinear columns that pairwise covariances let through, as they do in R."""
    if not penalty and (culprits := blurred_by_gaps(matrix)).any():
        warn(
            f"{matrix.name} is collinear in {matrix.describe(culprits)}: where none is missing, one follows "
            f"from the others. Drop {matrix.describe(_redundant(matrix, culprits))}, "
            "or the gaps make a dimension."
        )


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
