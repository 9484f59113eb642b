"""From a published covariance or correlation matrix, or a triangle of it, to a checked square one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.linalg import cholesky
from pycca._inputs.matrices import Matrix, as_matrix, is_default
from rcompat._base.errors import InputError
from rcompat._base.rounding import DOUBLE
from rcompat._base.wording import listing

_ROUNDING = 1e-10


def as_covariance(S: Any) -> Matrix:
    """A symmetric matrix that data could have given. Its `columns` name the variables."""
    matrix = as_matrix(_padded(S), "S")
    n_rows, n_columns = matrix.values.shape
    if n_rows != n_columns or n_rows < 2:
        raise InputError(
            f"S must be a square matrix of at least two variables; it is {n_rows:,} x {n_columns:,}. Give a "
            "triangle as a list of rows, such as [[1], [0.4, 1], [0.2, 0.3, 1]], and raw data to cc."
        )
    matrix = replace(matrix, columns=_variable_names(matrix), values=_mirrored(matrix.values))
    variances = np.diag(matrix.values)
    if (faulty := ~(variances > 0)).any():
        raise InputError(
            f"The diagonal of S is not positive in {matrix.describe(faulty)}. It must hold the variances, "
            "or 1 for correlations."
        )
    cor = matrix.values / np.sqrt(variances) / np.sqrt(variances)[:, None]
    _check_entries(matrix, cor)
    _check_definite(matrix, cor)
    return replace(matrix, values=(matrix.values + matrix.values.T) / 2)


def factor_of_set(matrix: Matrix, part: slice, name: str) -> np.ndarray:
    """The lower Cholesky factor of one set's covariances."""
    block = matrix.values[part, part]
    lower, sound = cholesky(block)
    sd = np.sqrt(np.diag(block))
    values, vectors = np.linalg.eigh(block / sd / sd[:, None])
    if not sound or values[0] <= _noise(matrix):
        culprits = np.arange(len(matrix.values))[part][np.abs(vectors[:, 0]) > 1e-5]
        raise InputError(
            f"S is singular within {name}: in {matrix.describe(culprits)}, one is a linear combination of "
            "the others. Drop the row and the column of one of them."
        )
    return lower


def _noise(matrix: Matrix) -> float:
    return DOUBLE if matrix.rounding is None else float(matrix.rounding.max())


def _padded(S: Any) -> Any:
    """Rows of length 1, 2, 3 and so on, or the reverse, as a square with gaps."""
    if not isinstance(S, list | tuple) or not all(pd.api.types.is_list_like(row) for row in S):
        return S
    rows, k = [list(row) for row in S], len(S)
    if [len(row) for row in rows] == list(range(1, k + 1)):
        return [row + [np.nan] * (k - len(row)) for row in rows]
    if [len(row) for row in rows] == list(range(k, 0, -1)):
        return [[np.nan] * (k - len(row)) + row for row in rows]
    return S


def _variable_names(matrix: Matrix) -> pd.Index | None:
    rows, columns = matrix.rows, matrix.columns
    if rows is None or is_default(rows):
        return columns
    if columns is None:
        return rows
    if not rows.equals(columns) and rows.isin(columns).all():
        raise InputError("The rows of S are in another order than its columns. Give S.loc[S.columns].")
    # Journals number the columns and name the rows.
    return rows if columns.astype(str).str.fullmatch(r"\(?\d+[.)]?").all() else columns


def _mirrored(values: np.ndarray) -> np.ndarray:
    """The whole matrix, if one triangle is all gaps or all zeros."""
    above = np.triu(np.ones(values.shape, dtype=bool), 1)
    for blank in (above, above.T):
        if np.isnan(values[blank]).all():
            return np.where(blank, values.T, values)
    for blank in (above, above.T):
        if not values[blank].any():
            return np.where(blank, values.T, values)
    return values


def _check_entries(matrix: Matrix, cor: np.ndarray) -> None:
    def first(faulty: np.ndarray) -> tuple[int, int, str]:
        i, j = np.argwhere(faulty)[0]
        return i, j, f"{listing([matrix.column_labels[i]])} and {listing([matrix.column_labels[j]])}"

    slack = max(_ROUNDING, _noise(matrix))
    if (gaps := np.isnan(cor)).any():
        raise InputError(f"S has no value for variables {first(gaps)[2]}. Fill it, or drop one of the two.")
    if (unequal := np.abs(cor - cor.T) > slack).any():
        i, j, pair = first(unequal)
        raise InputError(
            f"S is not symmetric: for variables {pair} it has {matrix.values[i, j]:.10g} above the diagonal "
            f"and {matrix.values[j, i]:.10g} below. Correct it, or give one triangle, as numpy.tril(S)."
        )
    if (too_large := np.abs(cor) > 1 + slack).any():
        i, j, pair = first(too_large)
        raise InputError(
            f"S gives variables {pair} a correlation of {cor[i, j]:.4g}. Check that entry, and that the "
            "diagonal holds the variances, or 1 for correlations."
        )


def _check_definite(matrix: Matrix, cor: np.ndarray) -> None:
    values, vectors = np.linalg.eigh(cor)
    if values[0] < -max(_ROUNDING, _noise(matrix) * len(cor)):
        weight = np.abs(vectors[:, 0])
        raise InputError(
            f"S is not positive definite (as correlations, its least eigenvalue is {values[0]:.3g}), so no "
            f"data can have given it: the entries of {matrix.describe(weight > 0.3 * weight.max())} "
            "contradict each other. Look for a typing error there; if it comes from rounding or from "
            "pairwise deletion, drop one of these variables."
        )
