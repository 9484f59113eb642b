"""The results of a fit: R's lists, labelled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pycca._blocks import as_block, in_fitted_order, is_default
from pycca._moments import filled
from rcompat._errors import InputError
from rcompat._result import Result, Section, r_field

if TYPE_CHECKING:
    from pycca._summary import CCASummary

R = TypeVar("R", bound=Result)

_ROUNDING = 1e-12


def dimensions(count: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, count + 1)


def rank_of(cor: np.ndarray) -> int:
    """How many of the correlations are more than rounding."""
    return int((cor > _ROUNDING * cor[0]).sum())


def by_dimension(values: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """A matrix with one column per canonical dimension, numbered from 1."""
    return pd.DataFrame(values, index=index, columns=dimensions(values.shape[1]), copy=False)


def per_dimension(values: np.ndarray) -> pd.Series:
    return pd.Series(values, index=dimensions(len(values)))


@dataclass(frozen=True, eq=False, repr=False)
class MatcorResult(Result):
    """The result of `matcor`: `Xcor` (p x p), `Ycor` (q x q) and `XYcor`, of all p + q variables."""

    Xcor: pd.DataFrame = r_field()
    Ycor: pd.DataFrame = r_field()
    XYcor: pd.DataFrame = r_field()

    def _as_r(self) -> Any:
        """Beside a block with names, R gives empty ones to a block without."""
        if isinstance(self.XYcor.index, pd.RangeIndex):
            return super()._as_r()
        labels: list[Any] = []
        for part in (self.Xcor.index, self.Ycor.index):
            labels += [""] * len(part) if part.equals(dimensions(len(part))) else part.tolist()
        index = pd.Index(labels, tupleize_cols=False)
        return super()._as_r() | {"XYcor": pd.DataFrame(self.XYcor.to_numpy(), index, index)}


@dataclass(frozen=True, eq=False, repr=False)
class Names(Result):
    """The labels of the variables and units, each None if the input had none."""

    Xnames: list[Any] | None = r_field()
    Ynames: list[Any] | None = r_field()
    ind_names: list[Any] | None = r_field("ind.names")

    def _as_r(self) -> Any:
        return {
            key: None if self[key] is None else np.array([str(name) for name in self[key]]) for key in self
        }

    def _sections(self) -> list[Section]:
        return fit_sections(self)


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Result):
    """The canonical variates `xscores` and `yscores`, and each block's correlations with each of them."""

    xscores: pd.DataFrame = r_field()
    yscores: pd.DataFrame = r_field()
    corr_X_xscores: pd.DataFrame = r_field("corr.X.xscores")
    corr_Y_xscores: pd.DataFrame = r_field("corr.Y.xscores")
    corr_X_yscores: pd.DataFrame = r_field("corr.X.yscores")
    corr_Y_yscores: pd.DataFrame = r_field("corr.Y.yscores")

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return tuple(self.keys())


class Training(NamedTuple):
    """What a fit remembers of one block."""

    mean: np.ndarray
    sd: np.ndarray
    columns: pd.Index | None

    def score(self, data: Any, name: str, coef: pd.DataFrame) -> pd.DataFrame:
        block = in_fitted_order(as_block(data, name, keep=self.columns), self.columns, len(self.mean))
        scores = filled(block.values - self.mean) @ coef.to_numpy()
        return pd.DataFrame(scores, index=block.row_labels, columns=coef.columns)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CCAResult(Result):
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
    notes: tuple[str, ...]
    _x: Training
    _y: Training
    _complete_rows: int

    def summary(self) -> CCASummary:
        """Correlations, coefficients, loadings, explained variance, redundancy and sequential tests."""
        from pycca._summary import summarize

        return summarize(self)

    def transform(self, X: Any = None, Y: Any = None) -> Any:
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


def fit_sections(res: Result, prefix: str = "") -> list[Section]:
    """R's fields as R prints a list, with vectors lying in a row, and then the notes."""
    sections: list[Section] = []
    for key, field in res._fields().items():
        value, title = res[key], f"{prefix}${key}"
        if "r" not in field.metadata:
            continue
        if isinstance(value, Result):
            sections += fit_sections(value, title)
        elif isinstance(value, pd.Series | pd.DataFrame):
            sections += [title, value.to_frame("").T if isinstance(value, pd.Series) else value, ""]
        else:
            more = f" ... ({len(value):,} in all)" if value and len(value) > 10 else ""
            sections += [title, " ".join(map(str, (value or ["NULL"])[:10])) + more, ""]
    return [*sections, *getattr(res, "notes", ())]


def as_result(value: Any, kind: type[R], argument: str, makers: str) -> R:
    if not isinstance(value, kind):
        raise InputError(f"{argument} must be the result of {makers}; got a {type(value).__name__}.")
    return value


def unit_names(rows: pd.Index) -> list[Any]:
    """The labels of the rows. Rows that have none are counted from 1, as in R."""
    return list(range(1, len(rows) + 1)) if is_default(rows) else rows.tolist()
