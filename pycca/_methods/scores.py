"""The variates and loadings of a fit, and what it remembers in order to score new rows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.moments import filled
from pycca._inputs.matrices import Matrix, as_matrix, in_fitted_order
from pycca._methods.labels import by_dimension
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import r_field
from rcompat._base.tidy import tidy_matrix


@dataclass(frozen=True, eq=False, repr=False)
class Scores(NumberedResult):
    """The canonical variates `xscores` and `yscores`, and each set's correlations with each of them."""

    xscores: pd.DataFrame = r_field()
    yscores: pd.DataFrame = r_field()
    corr_X_xscores: pd.DataFrame = r_field("corr.X.xscores")
    corr_Y_xscores: pd.DataFrame = r_field("corr.Y.xscores")
    corr_X_yscores: pd.DataFrame = r_field("corr.X.yscores")
    corr_Y_yscores: pd.DataFrame = r_field("corr.Y.yscores")

    def tidy(self) -> pd.DataFrame:
        """A row for each score: ``row``, ``dimension``, ``term`` (xscores or yscores) and ``estimate``."""
        tables = [tidy_matrix(self[key], "row", "dimension", term=key) for key in ("xscores", "yscores")]
        return pd.concat(tables, ignore_index=True)

    def _flipped(self, signs: np.ndarray) -> "Scores":
        return Scores(*(self[key] * signs for key in self))

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return tuple(self.keys())


class Training(NamedTuple):
    """What a fit remembers of one set."""

    mean: np.ndarray
    sd: np.ndarray
    columns: pd.Index | None
    slopes: np.ndarray | None = None  # on the covariates

    def new_rows(self, data: Any, name: str) -> Matrix:
        """New rows, with their columns as in the fit."""
        return in_fitted_order(as_matrix(data, name, keep=self.columns), self.columns, len(self.mean))

    def expected(self, covariates: np.ndarray | None) -> np.ndarray:
        """The means of the fit; with covariates, which are centred, those that each row's lead to expect."""
        return (
            self.mean if covariates is None or self.slopes is None else self.mean + covariates @ self.slopes
        )

    def variates(self, matrix: Matrix, covariates: np.ndarray | None, coef: np.ndarray) -> np.ndarray:
        """The variates of `new_rows`."""
        return np.asarray(filled(matrix.values - self.expected(covariates)) @ coef)


def labelled_scores(x: Matrix, y: Matrix, variates: list[np.ndarray], loadings: list[np.ndarray]) -> Scores:
    """Label both sets' variates, and each set's correlations with the X variates and then the Y variates."""
    k = variates[0].shape[1]
    return Scores(
        xscores=by_dimension(variates[0], x.row_labels),
        yscores=by_dimension(variates[1], y.row_labels),
        corr_X_xscores=by_dimension(loadings[0][:, :k], x.column_labels),
        corr_Y_xscores=by_dimension(loadings[1][:, :k], y.column_labels),
        corr_X_yscores=by_dimension(loadings[0][:, k:], x.column_labels),
        corr_Y_yscores=by_dimension(loadings[1][:, k:], y.column_labels),
    )
