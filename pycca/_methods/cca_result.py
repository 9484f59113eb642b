"""The result of a fit: R's list, labelled."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.ridge import rank_of
from pycca._methods.cca_summary import CCASummary, name_of_cor, summarize
from pycca._methods.labels import fit_sections
from pycca._methods.scores import Scores, Training
from pycca._methods.two_sets import TwoSetFit
from rcompat._base.errors import InputError
from rcompat._base.result import Result, Section, r_field
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Names(Result):
    """The labels of the variables and units, each None if the input had none."""

    Xnames: list[Any] | None = r_field()
    Ynames: list[Any] | None = r_field()
    ind_names: list[Any] | None = r_field("ind.names")

    def tidy(self) -> pd.DataFrame:
        """A row for each ``label``, with the field that holds it as ``term``."""
        rows = [(key, label) for key in self for label in self[key] or ()]
        return tidy_table(term=[key for key, _ in rows], label=[label for _, label in rows])

    def _as_r(self) -> Any:
        return {
            key: None if self[key] is None else np.array([str(name) for name in self[key]]) for key in self
        }

    def _sections(self) -> list[Section]:
        return fit_sections(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CCAResult(TwoSetFit):
    """The result of `cc` and `rcc`. Dimensions are numbered from 1: ``res.cor[1]``, ``res.xcoef[1]``.

    Attributes
    ----------
    cor : Series
        The canonical correlations; for a ridge fit, the penalized criterion that R calls by that name.
    names
        ``Xnames``, ``Ynames`` and ``ind_names``.
    xcoef, ycoef : DataFrame
        Coefficients of the centred variables, in their own units.
    scores : Scores
        The variates and the loadings.
    lambda1, lambda2 : float
        The penalties.
    notes : tuple of str
        How missing values and wide data were treated, and which dimensions are arbitrary.
    """

    cor: pd.Series = r_field()
    names: Names = r_field()
    xcoef: pd.DataFrame = r_field()
    ycoef: pd.DataFrame = r_field()
    scores: Scores = r_field()
    lambda1: float
    lambda2: float
    notes: tuple[str, ...] = field()
    _x: Training
    _y: Training
    _complete_rows: int

    def summary(self) -> CCASummary:
        """Correlations, coefficients, loadings, explained variance, redundancy and sequential tests."""
        return summarize(
            self.cor,
            (self.xcoef, self.ycoef),
            self.scores,
            (self._x.sd, self._y.sd),
            penalties=(self.lambda1, self.lambda2),
            n_complete=self._complete_rows,
            notes=self.notes,
        )

    def tidy(self) -> pd.DataFrame:
        """A row for each ``dimension``, with `cor` as its ``estimate`` and what that measures as ``term``."""
        term = name_of_cor(self.lambda1, self.lambda2)
        return tidy_table(dimension=self.cor.index, term=term, estimate=self.cor)

    def transform(self, X: Array | None = None, Y: Array | None = None) -> Any:
        """Score new rows, centred with the means of the fit.

        Columns are matched by name where both sides have names. A missing value counts as the mean.

        Returns
        -------
        DataFrame, or a pair of them if both `X` and `Y` are given
        """
        given = [(self._x, X, "X", self.xcoef), (self._y, Y, "Y", self.ycoef)]
        scores = [side.score(data, name, coef) for side, data, name, coef in given if data is not None]
        if not scores:
            raise InputError("transform needs new rows of X, of Y, or of both.")
        return tuple(scores) if len(scores) == 2 else scores[0]

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("xcoef", "ycoef", *(f"scores${key}" for key in self.scores))

    def _arbitrary_columns(self) -> tuple[int, ...]:
        return tuple(range(rank_of(self.cor.to_numpy()), len(self.cor)))

    def _sections(self) -> list[Section]:
        return fit_sections(self)
