"""From the covariates that a user passes to numeric columns, and the space that they span."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.adjusting import slopes
from pycca._core.dependence import needed_columns
from pycca._core.moments import centre, column_norms, weighted
from pycca._inputs.matrices import Matrix, as_matrix, check_not_tiny, is_default, shared_rows
from pycca._inputs.non_numbers import first_non_number
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, from_polars
from rcompat._base.rounding import DOUBLE
from rcompat._base.wording import counted, listing
from rcompat._guesses.labels import without_blanks

_MOST_NUMBERS_AS_LEVELS = 10

# Each covariate's name with its levels, or with None if it is numeric.
Coding = tuple[tuple[Hashable, tuple[Any, ...] | None], ...]


@dataclass(frozen=True)
class Covariates:
    """Checked covariates.

    basis: (n, rank), orthonormal, spanning the centred covariates. The intercept is not in it.
    matrix: the covariates as numbers, with an indicator for each level but the first.
    """

    basis: np.ndarray
    matrix: Matrix

    @property
    def rank(self) -> int:
        return int(self.basis.shape[1])


class CovariateModel(NamedTuple):
    """What a fit remembers of its covariates, in order to adjust new rows.

    kept: marks the coded columns that span them all.
    aliases: the other columns as combinations of those, and `slack` how far a row may be from that.
    """

    coding: Coding
    mean: np.ndarray
    kept: np.ndarray
    aliases: np.ndarray
    slack: np.ndarray

    @classmethod
    def of(cls, matrix: Matrix, coding: Coding, weights: np.ndarray | None) -> "CovariateModel":
        """The model of the rows that count in a fit."""
        z, mean = centre(matrix.values, weights)
        kept = spanning_columns(weighted(z, weights), weighted(matrix.values, weights), matrix.rounding)
        aliases = slopes(z[:, kept], z[:, ~kept], weights)
        misses = np.abs(z[:, ~kept] - z[:, kept] @ aliases).max(axis=0)
        size = np.abs(z[:, ~kept]).max(axis=0)
        return cls(coding, mean, kept, aliases, 10 * misses + 1e-7 * size + DOUBLE * np.abs(mean[~kept]))

    def centred(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The kept columns of coded rows, centred, and a mark on the rows of which the fit cannot tell."""
        z = values - self.mean
        misses = np.abs(z[:, ~self.kept] - z[:, self.kept] @ self.aliases)
        return z[:, self.kept], np.asarray((misses > self.slack).any(axis=1))

    def of_new_rows(self, covariates: Any, x: Matrix) -> np.ndarray:
        """The centred covariates of the new rows `x`."""
        if covariates is None:
            raise InputError(
                f"The fit was adjusted for {listing(name for name, _ in self.coding)}, so new rows must be "
                "too. Give theirs as covariates=."
            )
        z, unknown = self.centred(coded_covariates(covariates, x, self.coding)[0].values)
        if unknown.any():
            raise InputError(
                f"The fit cannot adjust row {listing(x.row_labels[unknown])}: its own covariates were "
                "constant or collinear in a way that these are not. Leave such rows out, or fit again "
                "without the redundant covariates."
            )
        return z


def as_covariates(covariates: Any, x: Matrix) -> Covariates:
    """Covariates of the rows of `x`. Text and categories become indicators, and collinear ones count once."""
    matrix = coded_covariates(covariates, x)[0]
    z = centre(matrix.values)[0]
    basis = np.linalg.qr(z[:, spanning_columns(z, matrix.values, matrix.rounding)])[0]
    check_rows_left(len(basis), basis.shape[1])
    return Covariates(basis, matrix)


def coded_covariates(covariates: Any, x: Matrix, coding: Coding | None = None) -> tuple[Matrix, Coding]:
    """The covariates of the rows of `x` as numbers. New rows are given the `coding` of their fit."""
    frame, rows = _as_table(covariates)
    shared_rows(x, Matrix("covariates", np.empty((len(frame), 0)), rows, None))
    if coding is not None:
        frame = _as_fitted(frame, [name for name, _ in coding])
    columns = [without_blanks(column) for _, column in frame.items()]
    _refuse_missing(columns, x)
    if coding is None:
        coding = tuple((column.name, _levels(column)) for column in columns)
    coded = [_coded(column, levels) for column, (_, levels) in zip(columns, coding, strict=True)]
    matrix = as_matrix(pd.concat(coded, axis=1), "covariates")
    check_not_tiny(matrix)
    return replace(matrix, rows=rows), coding


def spanning_columns(z: np.ndarray, values: np.ndarray, rounding: np.ndarray | None) -> np.ndarray:
    """Mark the columns that vary and that earlier ones do not explain. `z` is `values` centred."""
    kept = column_norms(z) > DOUBLE * column_norms(values)
    if kept.any():
        kept[kept] = needed_columns(z[:, kept], values[:, kept], None if rounding is None else rounding[kept])
    return kept


def check_rows_left(n: int, rank: int) -> None:
    """Refuse covariates that leave fewer than two degrees of freedom, where every correlation is 1."""
    if rank and n - 1 - rank < 2:
        raise InputError(
            f"The covariates take {rank:,} of the {n - 1:,} degrees of freedom of {counted(n, 'row')}, "
            "which leaves nothing to correlate. Use fewer covariates, or merge rare categories."
        )


def _as_table(covariates: Any) -> tuple[pd.DataFrame, pd.Index | None]:
    """A frame whose unnamed columns count from 1, and the labels of its rows if the user gave any."""
    labelled = isinstance(covariates, pd.DataFrame | pd.Series)
    data = from_polars(covariates)
    if isinstance(data, dict):
        labelled = any(isinstance(column, pd.Series) for column in data.values())
        data = as_frame(data, "covariates")
    if not pd.api.types.is_list_like(data, allow_sets=False) or getattr(data, "ndim", 1) > 2:
        raise InputError(
            f"covariates must be a vector or a table with one row per unit, such as data[['age', 'sex']]; "
            f"got a {type(data).__name__}."
        )
    frame = pd.DataFrame(data).infer_objects()
    if 0 in frame.shape:
        raise InputError("covariates is empty. To adjust for nothing, leave the argument out.")
    if is_default(frame.columns):
        frame = frame.set_axis(pd.RangeIndex(1, frame.shape[1] + 1), axis=1)
    return frame.reset_index(drop=True), frame.index if labelled else None


def _as_fitted(frame: pd.DataFrame, names: list[Hashable]) -> pd.DataFrame:
    """New covariates in the order of the fit's: by name where both have names, else by position."""
    unnamed = list(range(1, len(names) + 1))
    if names != unnamed and list(frame.columns) not in (names, list(range(1, frame.shape[1] + 1))):
        if absent := [name for name in names if name not in frame.columns]:
            raise InputError(f"covariates lacks columns that the fit used: {listing(absent)}.")
        frame = frame[names]
    if frame.shape[1] != len(names):
        raise InputError(
            f"The fit used {counted(len(names), 'column')} of covariates, and this has {frame.shape[1]}."
        )
    return frame


def _refuse_missing(columns: list[pd.Series], x: Matrix) -> None:
    gaps = np.column_stack([column.isna() for column in columns])
    if gaps.any():
        names = [column.name for column in columns if column.hasnans]
        raise InputError(
            f"covariates has missing values in {counted(gaps.any(axis=1).sum(), 'row')} (column "
            f"{listing(names)}), and such a row of {x.name} cannot be adjusted. Fill them, or drop these "
            "rows from both sets and from the covariates."
        )


def _levels(column: pd.Series) -> tuple[Any, ...] | None:
    """The categories that occur in a column, or None if it holds numbers."""
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    if column.dtype.kind in "biuf" or first_non_number(column) is None:
        return None
    if not is_categorical and pd.api.types.infer_dtype(column) not in ("string", "bytes", "mixed-integer"):
        raise InputError(
            f"The covariate {column.name!r} is neither numbers nor text ({first_non_number(column)}). "
            "Convert it to numbers, such as days, or to categories with .astype('category')."
        )
    levels = tuple(column.unique().tolist())
    words = column[pd.to_numeric(column.astype(str), errors="coerce").isna()]
    is_doubtful = len(levels) > _MOST_NUMBERS_AS_LEVELS or len(words) > 0
    if not is_categorical and len(words) < len(column) / 2 and is_doubtful:
        beside = f", beside {listing(words.unique())}, which may mean missing" if len(words) else ""
        raise InputError(
            f"The covariate {column.name!r} has numbers stored as text{beside}. Convert it with "
            "pandas.to_numeric, or, if they name categories, with .astype('category')."
        )
    if len(levels) == len(column) > 2 and not is_categorical:
        raise InputError(
            f"The covariate {column.name!r} has another label in every row, so it would explain everything. "
            "Drop it, or make it the index."
        )
    return levels


def _coded(column: pd.Series, levels: tuple[Any, ...] | None) -> pd.DataFrame:
    if levels is None:
        if column.dtype.kind not in "biuf" and (fault := first_non_number(column)):
            raise InputError(f"The covariate {column.name!r} held numbers in the fit, and here {fault}.")
        return column.to_frame()
    codes = pd.Index(levels, dtype=object, tupleize_cols=False).get_indexer(column.astype(object))
    if (codes < 0).any():
        raise InputError(
            f"The covariate {column.name!r} has {listing(column[codes < 0].unique())}, which the fit did not "
            f"see. Its categories were {listing(levels)}."
        )
    shown = np.arange(min(1, len(levels) - 1), len(levels))  # a lone level stays, as a constant
    return pd.DataFrame(codes[:, None] == shown, columns=[f"{column.name}={levels[k]}" for k in shown])
