"""cc, rcc, comput and matcor."""

from typing import Any

import numpy as np
import pandas as pd

from pycca._arguments import as_penalty
from pycca._blocks import Block, as_block, as_pair, in_fitted_order
from pycca._diagnose import solve_or_explain, warn_about_fit
from pycca._moments import centre, cosines, filled, pairwise_cor
from pycca._results import (
    CCAResult,
    MatcorResult,
    Names,
    Scores,
    Training,
    by_dimension,
    per_dimension,
    rank_of,
    unit_names,
)
from pycca._solve import WIDE_COLUMNS, Side, is_wide
from rcompat._checks import check_flag
from rcompat._errors import InputError, LimitError, warn

MAX_MATCOR_COLUMNS = 20_000


def cc(X: Any, Y: Any) -> CCAResult:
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


def rcc(X: Any, Y: Any, lambda1: float, lambda2: float, *, scale: bool = False) -> CCAResult:
    """Regularized canonical correlation analysis, as R's ``CCA::rcc``.

    The covariance matrices become ``S_XX + lambda1 I`` and ``S_YY + lambda2 I`` (González et al. 2008,
    section 2.4). A block with more than 2,000 columns and more columns than rows is fitted in its row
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
    solution = solve_or_explain(x, y, lambda1, lambda2, scale)
    warn_about_fit(x, y, lambda1, lambda2, solution)
    variates = [side.centred @ side.coef for side in (solution.x, solution.y)]
    if x.n_missing or y.n_missing:
        loadings = [pairwise_cor(block.values, np.hstack(variates)) for block in (x, y)]
        complete_rows = int(complete(x, y).sum())
    else:
        loadings, complete_rows = _loadings(solution.x, solution.y), len(x.values)
    return CCAResult(
        cor=per_dimension(solution.cor),
        names=_names(x, y, labelled=isinstance(X, pd.DataFrame | pd.Series)),
        xcoef=by_dimension(solution.x.coef, x.column_labels),
        ycoef=by_dimension(solution.y.coef, y.column_labels),
        scores=_scores(x, y, variates, loadings),
        lambda1=lambda1,
        lambda2=lambda2,
        notes=_notes(x, y, scale, solution.cor),
        _x=Training(solution.x.mean, solution.x.sd, x.keys),
        _y=Training(solution.y.mean, solution.y.sd, y.keys),
        _complete_rows=complete_rows,
    )


def comput(X: Any, Y: Any, res: Any) -> Scores:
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
        coefs = [as_block(res[key], f"res.{key}") for key in ("xcoef", "ycoef")]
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
        in_fitted_order(block, columns, len(coef.values))
        for block, columns, coef in zip(as_pair(X, Y), fitted, coefs, strict=True)
    )
    variates = [
        filled(centre(block.values)[0]) @ coef.values for block, coef in zip((x, y), coefs, strict=True)
    ]
    return _scores(x, y, variates, [pairwise_cor(block.values, np.hstack(variates)) for block in (x, y)])


def matcor(X: Any, Y: Any) -> MatcorResult:
    """Correlations within and between two blocks, over pairwise-complete rows, as R's ``CCA::matcor``.

    Parameters
    ----------
    X, Y
        As for `cc`, with at most 20,000 columns together.

    Returns
    -------
    MatcorResult
    """
    x, y = as_pair(X, Y)
    p, q = x.values.shape[1], y.values.shape[1]
    if p + q > MAX_MATCOR_COLUMNS:
        raise LimitError(
            f"X and Y have {p + q:,} columns, past matcor's limit of {MAX_MATCOR_COLUMNS:,}. "
            "Choose some columns; rcc has no such limit."
        )
    both = np.hstack([x.values, y.values])
    cor = pairwise_cor(both, both)
    constant = np.isnan(np.diag(cor))
    np.fill_diagonal(cor, np.where(constant, np.nan, 1.0))
    for block, part in ((x, constant[:p]), (y, constant[p:])):
        if part.any():
            warn(f"{block.name} is constant in {block.describe(part)}; such a column has NaN correlations.")
    if x.columns is None and y.columns is None:
        labels = pd.RangeIndex(1, p + q + 1)
    else:
        labels = pd.Index([*x.column_labels, *y.column_labels], tupleize_cols=False)
    return MatcorResult(
        pd.DataFrame(cor[:p, :p], x.column_labels, x.column_labels, copy=True),
        pd.DataFrame(cor[p:, p:], y.column_labels, y.column_labels, copy=True),
        pd.DataFrame(cor, labels, labels, copy=False),
    )


def complete(x: Block, y: Block) -> np.ndarray:
    """Which rows have no missing value."""
    return ~(np.isnan(x.values).any(axis=1) | np.isnan(y.values).any(axis=1))


def _loadings(x: Side, y: Side) -> list[np.ndarray]:
    """From the roots, which spares tall data another pass over its rows."""
    variates = np.hstack([x.root @ x.coef, y.root @ y.coef])
    return [cosines(x.root, variates), cosines(y.root, variates)]


def _scores(x: Block, y: Block, variates: list[np.ndarray], loadings: list[np.ndarray]) -> Scores:
    """`loadings` holds each block's correlations with the X variates and then the Y variates."""
    k = variates[0].shape[1]
    return Scores(
        xscores=by_dimension(variates[0], x.row_labels),
        yscores=by_dimension(variates[1], y.row_labels),
        corr_X_xscores=by_dimension(loadings[0][:, :k], x.column_labels),
        corr_Y_xscores=by_dimension(loadings[1][:, :k], y.column_labels),
        corr_X_yscores=by_dimension(loadings[0][:, k:], x.column_labels),
        corr_Y_yscores=by_dimension(loadings[1][:, k:], y.column_labels),
    )


def _names(x: Block, y: Block, labelled: bool) -> Names:
    """As in R, the units are named after the rows of X, and only a frame has such names."""
    units = unit_names(x.row_labels) if labelled else None
    x_names, y_names = (None if block.columns is None else block.columns.tolist() for block in (x, y))
    return Names(x_names, y_names, units)


def _notes(x: Block, y: Block, scale: bool, cor: np.ndarray) -> tuple[str, ...]:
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
