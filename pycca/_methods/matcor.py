"""matcor: the correlations within and between the two sets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.moments import pairwise_cor
from pycca._inputs.matrices import as_pair
from pycca._methods.labels import dimensions
from rcompat._base.errors import LimitError, warn
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import r_field
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Array

MAX_MATCOR_COLUMNS = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class MatcorResult(NumberedResult):
    """The result of `matcor`: `Xcor` (p x p), `Ycor` (q x q) and `XYcor`, of all p + q variables."""

    Xcor: pd.DataFrame = r_field()
    Ycor: pd.DataFrame = r_field()
    XYcor: pd.DataFrame = r_field()

    def tidy(self) -> pd.DataFrame:
        """A row for each cell of `XYcor`: the variables ``term`` and ``other``, and their ``estimate``."""
        return tidy_matrix(self.XYcor, "term", "other")

    def _as_r(self) -> Any:
        """Beside a set with names, R gives empty ones to a set without."""
        if isinstance(self.XYcor.index, pd.RangeIndex):
            return super()._as_r()
        labels: list[Any] = []
        for part in (self.Xcor.index, self.Ycor.index):
            is_named = not part.equals(dimensions(len(part)))
            labels += [label if is_named else "" for label in part]
        index = pd.Index(labels, tupleize_cols=False)
        return super()._as_r() | {"XYcor": pd.DataFrame(self.XYcor.to_numpy(), index, index)}


def matcor(X: Array, Y: Array) -> MatcorResult:
    """Correlations within and between two sets, over pairwise-complete rows, as R's ``CCA::matcor``.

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
    for matrix, part in ((x, constant[:p]), (y, constant[p:])):
        if part.any():
            warn(f"{matrix.name} is constant in {matrix.describe(part)}; such a column has NaN correlations.")
    if x.columns is None and y.columns is None:
        labels = pd.RangeIndex(1, p + q + 1)
    else:
        labels = pd.Index([*x.column_labels, *y.column_labels], tupleize_cols=False)
    return MatcorResult(
        pd.DataFrame(cor[:p, :p], x.column_labels, x.column_labels, copy=True),
        pd.DataFrame(cor[p:, p:], y.column_labels, y.column_labels, copy=True),
        pd.DataFrame(cor, labels, labels, copy=False),
    )
