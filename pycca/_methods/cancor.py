"""cancor, the canonical correlation of R's stats package."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.dependence import needed_columns
from pycca._core.moments import centre
from pycca._core.qr_route import canonical_by_qr
from pycca._inputs.matrices import Matrix, as_matrix, as_pair, in_fitted_order
from pycca._methods.fitting import warn_once_about_signs
from pycca._methods.labels import by_dimension, fit_sections, per_dimension
from rcompat._base.errors import InputError, warn
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section, r_field
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CancorResult(NumberedResult):
    """The result of `cancor`: R's `cor`, `xcoef`, `ycoef`, `xcenter` and `ycenter`, and `notes`."""

    cor: pd.Series = r_field()
    xcoef: pd.DataFrame = r_field()
    ycoef: pd.DataFrame = r_field()
    xcenter: pd.Series = r_field()
    ycenter: pd.Series = r_field()
    notes: tuple[str, ...] = field()

    def tidy(self) -> pd.DataFrame:
        """A row for each ``dimension``, with `cor` as its ``estimate``."""
        return tidy_table(dimension=self.cor.index, term="canonical_correlation", estimate=self.cor)

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("xcoef", "ycoef")

    def _sections(self) -> list[Section]:
        return fit_sections(self)


def cancor(x: Array, y: Array, xcenter: bool | Array = True, ycenter: bool | Array = True) -> CancorResult:
    """Canonical correlations by QR decomposition, as R's ``stats::cancor``.

    Unlike `cc`, it scales variates to unit sum of squares, gives a full square matrix of coefficients for
    each set, and leaves out a column that depends on earlier ones; `notes` names it.

    Parameters
    ----------
    x, y
        As for `cc`, without missing values.
    xcenter, ycenter : bool or sequence of float
        Subtract the column means, nothing, or these values.

    Returns
    -------
    CancorResult
    """
    matrices = as_pair(x, y, names=("x", "y"), least_rows=1)
    (zx, x_centre), (zy, y_centre) = _centred(matrices[0], xcenter), _centred(matrices[1], ycenter)
    x_kept, y_kept = _independent(zx, matrices[0]), _independent(zy, matrices[1])
    n, p, q = len(zx), int(x_kept.sum()), int(y_kept.sum())
    on_means = all(isinstance(given, bool | np.bool_) and given for given in (xcenter, ycenter))
    if (forced := p + q - (n - 1 if on_means else n)) > 0:
        warn(
            f"With {p} + {q} independent variables and only {n} rows, the first {forced} "
            "canonical correlation(s) are 1 whatever the data. Use more rows, fewer variables, or "
            "rcc with penalties."
        )
    warn_once_about_signs()
    cor, xcoef, ycoef = canonical_by_qr(zx[:, x_kept], zy[:, y_kept])
    x_labels, y_labels = (matrix.column_labels for matrix in matrices)
    return CancorResult(
        cor=per_dimension(cor),
        xcoef=by_dimension(xcoef, x_labels if x_kept.all() else x_labels[x_kept]),
        ycoef=by_dimension(ycoef, y_labels if y_kept.all() else y_labels[y_kept]),
        xcenter=pd.Series(x_centre, x_labels),
        ycenter=pd.Series(y_centre, y_labels),
        notes=tuple(
            f"Left out of {matrix.name}, as constant or dependent on earlier columns: "
            f"{matrix.describe(~kept)}."
            for matrix, kept in zip(matrices, (x_kept, y_kept), strict=True)
            if not kept.all()
        ),
    )


def _centred(matrix: Matrix, given: Any) -> tuple[np.ndarray, np.ndarray]:
    """The columns less what `xcenter` or `ycenter` says to subtract, and what was subtracted."""
    p, argument = matrix.values.shape[1], f"{matrix.name}center"
    expected = f"{argument} must be True, False, or one number for each of the {p} columns."
    if matrix.n_missing:
        gaps = np.isnan(matrix.values).any(axis=0)
        raise InputError(
            f"{matrix.name} has missing values in {matrix.describe(gaps)}. Drop the incomplete rows from "
            "both x and y, or use cc."
        )
    if isinstance(given, bool | np.bool_):
        return centre(matrix.values) if given else (matrix.values, np.zeros(p))
    if isinstance(given, pd.Series):
        given = in_fitted_order(as_matrix(given.to_frame().T, argument, matrix.keys), matrix.keys, p).values
    if isinstance(given, str) or given is None:
        raise InputError(expected)
    values = as_matrix([given] * p if np.isscalar(given) else given, argument)
    if values.values.size != p or values.n_missing:
        raise InputError(expected)
    return matrix.values - values.values.ravel(), values.values.ravel().copy()


def _independent(z: np.ndarray, matrix: Matrix) -> np.ndarray:
    kept = needed_columns(z, matrix.values, matrix.rounding)
    if not kept.any():
        raise InputError(
            f"{matrix.name} is constant in {matrix.describe(~kept)}, so nothing in it can correlate."
        )
    return kept
