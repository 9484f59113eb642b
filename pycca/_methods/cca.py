"""cc, rcc and comput."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pycca._core.moments import centre, filled, pairwise_cor
from pycca._core.ridge import is_wide, loadings_from_roots, rank_of
from pycca._core.variates import moments_of_data
from pycca._inputs.diagnose import warn_about_fit
from pycca._inputs.matrices import Matrix, as_matrix, as_pair, complete_rows, in_fitted_order
from pycca._inputs.penalties import as_ridge_penalties
from pycca._inputs.sample import as_sample
from pycca._methods.adjusted import adjusted_fit
from pycca._methods.cca_design import fit_notes
from pycca._methods.cca_result import CCAResult
from pycca._methods.fitting import solve_or_explain, warn_once_about_signs
from pycca._methods.labels import by_dimension, per_dimension
from pycca._methods.names import Names, names_of
from pycca._methods.scores import Scores, Training, labelled_scores
from rcompat._base.checks import check_count, check_flag
from rcompat._base.errors import InputError
from rcompat._base.types import Array


def cc(X: Array, Y: Array, *, covariates: Array | None = None, weights: Array | None = None) -> CCAResult:
    """Canonical correlation analysis, as R's ``CCA::cc``.

    Parameters
    ----------
    X, Y : array, list, Series, or pandas or polars frame
        n x p and n x q, one row per unit. Covariances use pairwise-complete rows; in the scores a
        missing value counts as its column's mean.
    covariates : vector, array or frame, optional
        Removed from both sets by least squares, for a partial analysis (Rao 1969). Text and categories
        become indicators. Their rank is taken off the degrees of freedom of variances and tests.
    weights : vector, optional
        Whole numbers are frequencies, and give the fit of that many copies of each row. Of any others only
        the ratios count, and the summary has no tests.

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
    return rcc(X, Y, 0, 0, covariates=covariates, weights=weights)


def rcc(
    X: Array,
    Y: Array,
    lambda1: float | None = None,
    lambda2: float | None = None,
    *,
    scale: bool = False,
    method: str = "ridge",
    ncomp: int | None = None,
    covariates: Array | None = None,
    weights: Array | None = None,
) -> CCAResult:
    """Regularized canonical correlation analysis, as R's ``CCA::rcc`` and ``mixOmics::rcc``.

    The covariance matrices become ``S_XX + lambda1 I`` and ``S_YY + lambda2 I`` (González et al. 2008,
    section 2.4). A set with more than 2,000 columns and more columns than rows is fitted in its row
    space; `notes` on the result says what differs there.

    Parameters
    ----------
    X, Y, covariates, weights
        As for `cc`.
    lambda1, lambda2 : float
        The penalties, 0 or more, in the units of the variances. The ridge method needs both.
    scale : bool
        Penalize the variables as if each had variance 1. Coefficients stay in the variables' own units.
        With shrinkage, leave the variances unshrunk, so that the units do not matter.
    method : {"ridge", "shrinkage"}
        Shrinkage takes no penalties. It shrinks each set's correlations towards 0 and its variances towards
        their median, by estimated amounts (Schäfer and Strimmer 2005; Opgen-Rhein and Strimmer 2007).
    ncomp : int, optional
        As in mixOmics, the number of dimensions in ``variates``, ``loadings`` and ``similarity()``: by
        default two. The other fields have all dimensions.

    Returns
    -------
    CCAResult

    Examples
    --------
    >>> from pycca import load_nutrimouse, rcc
    >>> d = load_nutrimouse()
    >>> print(round(rcc(d.gene, d.lipid, 0.008096, 0.064).cor[1], 10))
    0.9642137394
    >>> rcc(d.gene, d.lipid, method="shrinkage").lambda_.round(6).tolist()
    [0.135976, 0.139034]
    """
    penalties, scale = as_ridge_penalties(lambda1, lambda2, method), check_flag(scale, "scale")
    ncomp = None if ncomp is None else check_count(ncomp, "ncomp")
    x, y = as_pair(X, Y)
    names = names_of(x, y, labelled=isinstance(X, pd.DataFrame | pd.Series))
    if penalties is None or covariates is not None or weights is not None:
        res = adjusted_fit(as_sample(x, y, covariates, weights), penalties, scale, names)
    else:
        res = _plain_fit(x, y, *penalties, scale, names)
    if ncomp is None:
        return res
    if ncomp > len(res.cor):
        raise InputError(f"ncomp={ncomp} is more than the {len(res.cor)} dimensions of the fit.")
    return replace(res, _design=res._design._replace(ncomp=ncomp))


def _plain_fit(x: Matrix, y: Matrix, lambda1: float, lambda2: float, scale: bool, names: Names) -> CCAResult:
    solution = solve_or_explain(x, y, lambda1, lambda2, scale, ridge_in="rcc")
    warn_about_fit(x, y, lambda1, lambda2, solution)
    wide, cor, moments = is_wide(x.values) or is_wide(y.values), solution.cor, None
    if not wide:
        warn_once_about_signs()
    variates = [solution.x.variates(), solution.y.variates()]
    if x.n_missing or y.n_missing:
        loadings = [pairwise_cor(matrix.values, np.hstack(variates)) for matrix in (x, y)]
        n_complete = int(complete_rows(x, y).sum())
        z = [x.values - solution.x.mean, y.values - solution.y.mean]
        moments = moments_of_data(z, variates, None, None if wide or lambda1 else solution.x.coef)
    else:
        loadings, n_complete = loadings_from_roots(solution), len(x.values)
    return CCAResult(
        cor=per_dimension(cor),
        names=names,
        xcoef=by_dimension(solution.x.coef, x.column_labels),
        ycoef=by_dimension(solution.y.coef, y.column_labels),
        scores=labelled_scores(x, y, variates, loadings),
        lambda1=lambda1,
        lambda2=lambda2,
        notes=tuple(fit_notes(wide, [x.n_missing, y.n_missing], rank_of(cor), len(cor), scale)),
        _x=Training(solution.x.mean, solution.x.sd, x.keys),
        _y=Training(solution.y.mean, solution.y.sd, y.keys),
        _complete_rows=n_complete,
        _moments=moments,
    )


def comput(X: Array, Y: Array, res: CCAResult | Mapping[str, Array]) -> Scores:
    """The variates and loadings of `X` and `Y` under the coefficients of `res`, as R's ``CCA::comput``.

    As in R, the rows are centred with their own means, and are not weighted. `CCAResult.transform` uses
    the means of the fit, and takes covariates.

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
        if res._design.covariates is not None:
            raise InputError(
                "res was adjusted for covariates, which comput cannot remove from these rows. Use "
                "res.transform(X, Y, covariates=...)."
            )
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
