"""cc, rcc and comput."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pycca._core.moments import centre, filled, pairwise_cor
from pycca._core.ridge import WIDE_COLUMNS, is_wide, loadings_from_roots, rank_of
from pycca._inputs.diagnose import warn_about_fit
from pycca._inputs.matrices import Matrix, as_matrix, as_pair, complete_rows, in_fitted_order, unit_names
from pycca._inputs.penalties import as_penalty
from pycca._methods.cca_result import CCAResult, Names
from pycca._methods.fitting import solve_or_explain, warn_once_about_signs
from pycca._methods.labels import by_dimension, per_dimension
from pycca._methods.scores import Scores, Training, labelled_scores
from rcompat._base.checks import check_flag
from rcompat._base.errors import InputError
from rcompat._base.types import Array


def cc(X: Array, Y: Array) -> CCAResult:
    """Canonical correlation analysis, as R's ``CCA::cc``.

    Parameters
    ----------
    X, Y : array, list, Series, or pandas or polars frame
        n x p and n x q, one row per unit. Covariances use pairwise-complete rows; in the scores a
        missing value counts as its column's mean.

    Returns
    -------
    CCAResult

    Examples
    --------
    >>> from pycca import cc, load_nutrimouse
    >>> d = load_nutrimouse()
    >>> res = cc(d.gene.iloc[:, :3], d.lipid.iloc[:, :4])
    >>> res.xcoef.shape
    (3, 3)
    """
    return rcc(X, Y, 0, 0)


def rcc(X: Array, Y: Array, lambda1: float, lambda2: float, *, scale: bool = False) -> CCAResult:
    """Regularized canonical correlation analysis, as R's ``CCA::rcc``.

    The covariance matrices become ``S_XX + lambda1 I`` and ``S_YY + lambda2 I`` (González et al. 2008,
    section 2.4). A set with more than 2,000 columns and more columns than rows is fitted in its row
    space; `notes` on the result says what differs there.

    Parameters
    ----------
    X, Y
        As for `cc`.
    lambda1, lambda2 : float
        The penalties, 0 or more, in the units of the variances.
    scale : bool
        Penalize the variables as if each had variance 1. Coefficients stay in the variables' own units.

    Returns
    -------
    CCAResult

    Examples
    --------
    >>> from pycca import load_nutrimouse, rcc
    >>> d = load_nutrimouse()
    >>> print(round(rcc(d.gene, d.lipid, 0.008096, 0.064).cor[1], 10))
    0.9642137394
    """
    lambda1, lambda2 = as_penalty(lambda1, "lambda1"), as_penalty(lambda2, "lambda2")
    scale = check_flag(scale, "scale")
    x, y = as_pair(X, Y)
    solution = solve_or_explain(x, y, lambda1, lambda2, scale, ridge_in="rcc")
    warn_about_fit(x, y, lambda1, lambda2, solution)
    if not (is_wide(x.values) or is_wide(y.values)):
        warn_once_about_signs()
    variates = [solution.x.variates(), solution.y.variates()]
    if x.n_missing or y.n_missing:
        loadings = [pairwise_cor(matrix.values, np.hstack(variates)) for matrix in (x, y)]
        n_complete = int(complete_rows(x, y).sum())
    else:
        loadings, n_complete = loadings_from_roots(solution), len(x.values)
    return CCAResult(
        cor=per_dimension(solution.cor),
        names=_names(x, y, labelled=isinstance(X, pd.DataFrame | pd.Series)),
        xcoef=by_dimension(solution.x.coef, x.column_labels),
        ycoef=by_dimension(solution.y.coef, y.column_labels),
        scores=labelled_scores(x, y, variates, loadings),
        lambda1=lambda1,
        lambda2=lambda2,
        notes=_notes(x, y, scale, solution.cor),
        _x=Training(solution.x.mean, solution.x.sd, x.keys),
        _y=Training(solution.y.mean, solution.y.sd, y.keys),
        _complete_rows=n_complete,
    )


def comput(X: Array, Y: Array, res: CCAResult | Mapping[str, Array]) -> Scores:
    """The variates and loadings of `X` and `Y` under the coefficients of `res`, as R's ``CCA::comput``.

    As in R, the rows are centred with their own means. `CCAResult.transform` uses those of the fit.

    Parameters
    ----------
    X, Y
        As for `cc`.
    res
        A result of `cc` or `rcc`, or a dict with ``xcoef`` and ``ycoef``.

    Returns
    -------
    Scores
    """
    try:
        coefs = [as_matrix(res[key], f"res.{key}") for key in ("xcoef", "ycoef")]
    except (KeyError, TypeError, IndexError):
        raise InputError("res must be the result of cc or rcc, with xcoef and ycoef.") from None
    if coefs[0].values.shape[1] != coefs[1].values.shape[1]:
        raise InputError(
            "res.xcoef and res.ycoef must have one column per dimension, the same number in both."
        )
    if isinstance(res, CCAResult):
        fitted = [res._x.columns, res._y.columns]
    else:
        fitted = [None if isinstance(coef.rows, pd.RangeIndex) else coef.rows for coef in coefs]
    x, y = (
        in_fitted_order(matrix, columns, len(coef.values))
        for matrix, columns, coef in zip(as_pair(X, Y), fitted, coefs, strict=True)
    )
    variates = [
        filled(centre(matrix.values)[0]) @ coef.values for matrix, coef in zip((x, y), coefs, strict=True)
    ]
    return labelled_scores(
        x, y, variates, [pairwise_cor(matrix.values, np.hstack(variates)) for matrix in (x, y)]
    )


def _names(x: Matrix, y: Matrix, labelled: bool) -> Names:
    """As in R, the units are named after the rows of X, and only a frame has such names."""
    units = unit_names(x.row_labels) if labelled else None
    x_names, y_names = (None if matrix.columns is None else matrix.columns.tolist() for matrix in (x, y))
    return Names(x_names, y_names, units)


def _notes(x: Matrix, y: Matrix, scale: bool, cor: np.ndarray) -> tuple[str, ...]:
    notes = []
    wide = is_wide(x.values) or is_wide(y.values)
    if wide:
        notes.append(
            f"Past {WIDE_COLUMNS:,} columns the fit is made in the row space: dimensions stop at the rank, "
            "and in each the largest Y loading is positive."
        )
    if x.n_missing or y.n_missing:
        how = "each counts as its column's mean" if wide else "covariances use pairwise-complete rows"
        notes.append(f"Missing values: {x.n_missing:,} in X and {y.n_missing:,} in Y; {how}.")
    if (rank := rank_of(cor)) < len(cor):
        notes.append(
            f"From dimension {rank + 1} on the correlation is 0: those coefficients, scores and loadings "
            "are arbitrary, here as in R."
        )
    if scale:
        notes.append("The penalties apply to standardized variables.")
    return tuple(notes)
