"""scikit-learn estimators. They need the ``sklearn`` extra."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.types import Array, Seed

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils.validation import check_array, check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("pycca.sklearn needs scikit-learn 1.6 or later: pip install scikit-learn") from error

from pycca._core.moments import pairwise_cor
from pycca._inputs.matrices import Matrix, shared_rows
from pycca._inputs.sparse_sets import as_settings, as_two_sets
from pycca._methods.cca import rcc
from pycca._methods.sparse.fit import sparse_fit
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import from_polars

__all__ = ["RidgeCCA", "SparseCCA"]


class _TwoSetTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """An estimator whose `fit` leaves a result with `transform` in ``result_``."""

    result_: Any
    _n_features_out: int

    def _checked(self, X: Array, y: Array, least_rows: int) -> tuple[Any, Any]:
        """Both sets after scikit-learn's checks, with their names."""
        _warn_of_other_labels(X, y)
        X = from_polars(X)  # an older scikit-learn loses the names of a newer polars frame
        checks = {"dtype": np.float64, "ensure_min_samples": least_rows}
        names, x_half, y_half = getattr(y, "columns", None), _is_half(X), _is_half(y)
        X, y = validate_data(self, X, y, validate_separately=(checks, checks | {"ensure_2d": False}))
        return _named(X, getattr(self, "feature_names_in_", None), x_half), _named(y, names, y_half)

    def transform(self, X: Array) -> np.ndarray:
        """The X variates of new rows."""
        return self._x_variates(X)

    def transform_y(self, y: Array) -> np.ndarray:
        """The Y variates of new rows."""
        check_is_fitted(self)
        y = _named(check_array(y, ensure_2d=False, dtype=np.float64), getattr(y, "columns", None))
        return self.result_.transform(None, y).to_numpy(copy=True)[:, : self._n_features_out]

    def score(self, X: Array, y: Array) -> float:
        """The correlation of the first pair of variates on these rows."""
        _warn_of_other_labels(X, y)
        return float(pairwise_cor(self._x_variates(X)[:, :1], self.transform_y(y)[:, :1])[0, 0])

    def _x_variates(self, X: Array) -> np.ndarray:
        """An array whatever ``set_output`` has made of `transform`."""
        check_is_fitted(self)
        X = validate_data(self, from_polars(X), reset=False, dtype=np.float64)
        return self.result_.transform(X).to_numpy(copy=True)[:, : self._n_features_out]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        return tags


class RidgeCCA(_TwoSetTransformer):
    """`pycca.rcc` as a scikit-learn transformer: ``fit(X, y)`` takes the second set as `y`.

    Like most estimators it refuses missing values: put an imputer before it.

    Parameters
    ----------
    n_components : int, optional
        The leading dimensions to keep; by default all.
    lambda1, lambda2, scale
        As for `pycca.rcc`. With the default penalties of zero the fit is that of `pycca.cc`.

    Attributes
    ----------
    result_ : CCAResult
        The whole fit.
    correlations_ : ndarray of shape (n_components,)
    x_weights_, y_weights_ : ndarray of shape (p, n_components) and (q, n_components)
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        lambda1: float = 0.0,
        lambda2: float = 0.0,
        scale: bool = False,
    ) -> None:
        self.n_components = n_components
        self.lambda1 = lambda1
        self.lambda2 = lambda2
        self.scale = scale

    def fit(self, X: Array, y: Array) -> "RidgeCCA":
        """Fit X (n, p) against y (n,) or (n, q)."""
        self.result_ = rcc(*self._checked(X, y, 2), self.lambda1, self.lambda2, scale=self.scale)
        most = len(self.result_.cor)
        k = most if self.n_components is None else check_count(self.n_components, "n_components")
        if k > most:
            raise InputError(f"n_components={k} is more than the {most} dimensions of the fit.")
        self.correlations_ = self.result_.cor.to_numpy()[:k].copy()
        self.x_weights_, self.y_weights_ = (
            self.result_[key].to_numpy()[:, :k].copy() for key in ("xcoef", "ycoef")
        )
        self._n_features_out = k
        return self


class SparseCCA(_TwoSetTransformer):
    """`pycca.pma.CCA` as a scikit-learn transformer: ``fit(X, y)`` takes the second set, z, as `y`.

    A column that is constant, as a rare one can be in a fold, gets no weight.

    Parameters
    ----------
    n_components : int
    penaltyx, penaltyz, niter, standardize, upos, uneg, vpos, vneg, n_starts, random_state
        As for `pycca.pma.CCA`.

    Attributes
    ----------
    result_ : SparseFit
        The whole fit.
    correlations_ : ndarray of shape (n_components,)
    x_weights_, y_weights_ : ndarray of shape (p, n_components) and (q, n_components)
        u and v, which apply to the standardized variables.
    """

    def __init__(
        self,
        n_components: int = 1,
        *,
        penaltyx: float = 0.3,
        penaltyz: float = 0.3,
        niter: int = 15,
        standardize: bool = True,
        upos: bool = False,
        uneg: bool = False,
        vpos: bool = False,
        vneg: bool = False,
        n_starts: int = 1,
        random_state: Seed = 0,
    ) -> None:
        self.n_components = n_components
        self.penaltyx = penaltyx
        self.penaltyz = penaltyz
        self.niter = niter
        self.standardize = standardize
        self.upos = upos
        self.uneg = uneg
        self.vpos = vpos
        self.vneg = vneg
        self.n_starts = n_starts
        self.random_state = random_state

    def fit(self, X: Array, y: Array) -> "SparseCCA":
        """Fit X (n, p) against y (n,) or (n, q)."""
        signs = self.upos, self.uneg, self.vpos, self.vneg
        settings = as_settings(self.niter, self.standardize, *signs, self.n_starts)
        given = as_two_sets(*self._checked(X, y, 3), settings.standardize, is_fold=True)
        count, penalties = check_count(self.n_components, "n_components"), (self.penaltyx, self.penaltyz)
        self.result_ = sparse_fit(given, penalties, count, settings, self.random_state)
        self.correlations_, self.x_weights_, self.y_weights_ = (
            self.result_[key].to_numpy(copy=True) for key in ("cors", "u", "v")
        )
        self._n_features_out = self.result_.K
        return self


def _warn_of_other_labels(X: Any, y: Any) -> None:
    """scikit-learn pairs rows by position, where pycca's functions refuse labels that disagree."""
    if all(isinstance(data, pd.DataFrame | pd.Series) for data in (X, y)) and len(X) == len(y):
        rows = np.empty((len(X), 0))
        try:
            shared_rows(Matrix("X", rows, X.index, None), Matrix("y", rows, y.index, None))
        except InputError as error:
            warn(f"Rows are paired by position, as always in scikit-learn. {error}")


def _is_half(data: Any) -> list[bool]:
    """Which columns are float16, or for an array whether all are. scikit-learn's checks widen them."""
    dtypes = data.dtypes if isinstance(data, pd.DataFrame) else [getattr(data, "dtype", None)]
    return [str(dtype) == "float16" for dtype in dtypes]


def _named(values: np.ndarray, names: Any, is_half: Sequence[bool] = (False,)) -> Any:
    """Checked values with their names again, and in float16 if they were: it tells `rcc` their precision."""
    if all(is_half):
        values = values.astype(np.float16)
    elif any(is_half):
        frame = pd.DataFrame(values).astype({j: np.float16 for j, half in enumerate(is_half) if half})
        return frame if names is None else frame.set_axis(list(names), axis=1)
    return values if names is None else pd.DataFrame(values, columns=list(names))
