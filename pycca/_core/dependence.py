"""Linear dependences that the fit's own checks cannot see, as rounding or missing values blur them."""

import numpy as np

from pycca._core.moments import centre, column_norms
from pycca._core.qr_route import independent_columns
from rcompat._base.rounding import dependences


def blurred_dependences(x: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    """A row for each dependence among the columns of `x`, marking those in it.

    With missing values a dependence must hold in every row that has its own columns, and these rows must
    be too many for it to hold by chance.
    """
    among: np.ndarray = np.ones(x.shape[1], dtype=bool)
    rows = ~np.isnan(x).any(axis=1)
    while rows.sum() > among.sum() + 1:
        part = x if rows.all() and among.all() else x[np.ix_(rows, among)]
        marked = dependences_left(centre(part)[0], part, rounding[among], n_fitted=1)
        found = np.zeros((len(marked), len(among)), dtype=bool)
        found[:, among] = marked
        among = np.asarray(found.any(axis=0))
        more_rows = ~np.isnan(x[:, among]).any(axis=1)
        if not among.any() or more_rows.sum() == rows.sum():
            return found
        rows = more_rows
    return np.zeros((0, len(among)), dtype=bool)


def dependences_left(residuals: np.ndarray, x: np.ndarray, rounding: np.ndarray, n_fitted: int) -> np.ndarray:
    """The dependences among what is left of the complete columns `x` once `n_fitted` means are removed."""
    n, p = x.shape
    return dependences(residuals, rounding * column_norms(x), spare=max(n - n_fitted - p + 1, 1) / n)


def needed_columns(z: np.ndarray, x: np.ndarray, rounding: np.ndarray | None) -> np.ndarray:
    """Mark the columns that earlier ones do not explain, even to their rounding. `z` is `x` less a centre."""
    kept = independent_columns(z)
    while rounding is not None and kept.any():
        involved = dependences_left(z[:, kept], x[:, kept], rounding[kept], n_fitted=1).any(axis=0)
        if not involved.any():
            break
        kept[np.flatnonzero(kept)[involved][-1]] = False
    return kept
