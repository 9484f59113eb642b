"""cc_from_cov: the classical fit of a covariance or correlation matrix."""

import numpy as np

from pycca._core.ridge import rank_of, solve_factors
from pycca._core.variates import moments_of_covariance
from pycca._inputs.covariance_matrix import as_covariance, factor_of_set
from pycca._inputs.matrices import Matrix
from pycca._methods.cca_design import Design, fit_notes
from pycca._methods.cca_result import CCAResult
from pycca._methods.fitting import warn_once_about_signs
from pycca._methods.labels import by_dimension, per_dimension
from pycca._methods.names import names_of
from pycca._methods.scores import Training, labelled_scores
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError, warn
from rcompat._base.types import Array


def cc_from_cov(S: Array, p: int, n: int) -> CCAResult:
    """Canonical correlation analysis of a covariance or correlation matrix (Hotelling 1936).

    The coefficients, loadings, summary and tests are those that `cc` gives for the data behind the matrix.
    There are no rows, so the scores are empty, and `transform` and `predict` are refused.

    Parameters
    ----------
    S : array, frame or list of rows
        Covariances with divisor n - 1, or correlations, with X's variables first. One triangle with the
        diagonal is enough: the other may be NaN, all zero or left off.
    p : int
        The number of X variables.
    n : int
        The number of rows behind `S`; for partial correlations, less the number of covariates.

    Returns
    -------
    CCAResult

    Examples
    --------
    >>> from pycca import cc_from_cov
    >>> S = [[1], [0.4, 1], [0.5, 0.3, 1], [0.6, 0.4, 0.2, 1]]
    >>> cc_from_cov(S, 2, 100).cor.round(4).tolist()
    [0.7387, 0.0302]
    """
    matrix = as_covariance(S)
    p, n, k = check_count(p, "p"), check_count(n, "n", least=3), len(matrix.values)
    if p >= k:
        raise InputError(f"p={p} leaves no variable for Y: S has {k} in all, of which the first p are X's.")
    parts = {"X": slice(0, p), "Y": slice(p, k)}
    factors = [factor_of_set(matrix, part, name) for name, part in parts.items()]
    if n <= k:
        warn(f"n={n} rows are too few for {p} + {k - p} variables, so there are no tests. Check n.")
    warn_once_about_signs()
    cor, xcoef, ycoef = solve_factors(factors, matrix.values[:p, p:], r_signs=True)
    cor = np.minimum(cor, 1.0)
    loadings, moments = moments_of_covariance(matrix.values, cor, xcoef, ycoef)
    x, y = (_without_rows(matrix, part, name) for name, part in parts.items())
    sd = np.sqrt(np.diag(matrix.values))
    kind = "correlation" if np.allclose(sd, 1) else "covariance"
    return CCAResult(
        cor=per_dimension(cor),
        names=names_of(x, y, labelled=False),
        xcoef=by_dimension(xcoef, x.column_labels),
        ycoef=by_dimension(ycoef, y.column_labels),
        scores=labelled_scores(x, y, [np.empty((0, len(cor)))] * 2, [loadings[:p], loadings[p:]]),
        lambda1=0.0,
        lambda2=0.0,
        notes=(
            f"Fitted from the {kind} matrix of {n:,} rows, so there are no scores.",
            *fit_notes(False, [0, 0], rank_of(cor), len(cor), False),
        ),
        _x=Training(np.full(p, np.nan), sd[:p], x.columns),
        _y=Training(np.full(k - p, np.nan), sd[p:], y.columns),
        _complete_rows=n,
        _design=Design(n=n),
        _moments=moments,
    )


def _without_rows(matrix: Matrix, part: slice, name: str) -> Matrix:
    columns = None if matrix.columns is None else matrix.columns[part]
    return Matrix(name, matrix.values[:0, part], None, columns)
