"""The variates and loadings of a fit, and what it remembers in order to score new rows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.moments import filled
from pycca._inputs.matrices import Matrix, as_matrix, in_fitted_order
from pycca._methods.labels import by_dimension
from rcompat._base.numbering import NumberedResult, guarded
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

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return tuple(self.keys())


class Training(NamedTuple):
    """What a fit remembers of one set."""

    mean: np.ndarray
    sd: np.ndarray
    columns: pd.Index | None

    def score(self, data: Any, name: str, coef: pd.DataFrame) -> pd.DataFrame:
        """The variates of new rows, centred with the means of the fit."""
        matrix = in_fitted_order(as_matrix(data, name, keep=self.columns), self.columns, len(self.mean))
        scores = filled(matrix.values - self.mean) @ coef.to_numpy()
        return guarded(pd.DataFrame(scores, index=matrix.row_labels, columns=coef.columns))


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
