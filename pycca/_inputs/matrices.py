"""From what a user passes to checked, labelled matrices of float64: one for each set of variables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycca._inputs.non_numbers import first_non_number, remedies
from pycca._inputs.strays import warn_of_copies, warn_of_strays
from rcompat._base.errors import InputError
from rcompat._base.frames import from_polars
from rcompat._base.rounding import DOUBLE, rounding_of
from rcompat._base.wording import listing, plural
from rcompat._guesses.labels import without_blanks

_LARGEST_VALUE = 1e140  # sums of squares of anything larger overflow


@dataclass(frozen=True)
class Matrix:
    """One set of variables. `values` may be the user's own array and is never written to.

    `keys` are the columns of a frame, even where they only count from 0 and `columns` is None.
    `rounding` has each column's relative precision, if any has less than that of float64.
    The last three fields describe a set that `sample.Sample` has prepared for the engine: the weights that
    are still to be applied, the number of rows that it stands for, and the rank of the covariates.
    """

    name: str
    values: np.ndarray
    rows: pd.Index | None
    columns: pd.Index | None
    n_missing: int = 0
    keys: pd.Index | None = None
    rounding: np.ndarray | None = None
    weights: np.ndarray | None = None
    n_units: int | None = None
    n_covariates: int = 0

    @property
    def free_rows(self) -> int:
        """The number of rows, less one for each covariate."""
        return (self.n_units or len(self.values)) - self.n_covariates

    def describe_rows(self) -> str:
        """`free_rows` for a message."""
        taken = (
            f" ({self.n_units:,} less {self.n_covariates:,} for the covariates)" if self.n_covariates else ""
        )
        return f"{self.free_rows:,} rows{taken}"

    @property
    def row_labels(self) -> pd.Index:
        return pd.RangeIndex(len(self.values)) if self.rows is None else self.rows

    @property
    def column_labels(self) -> pd.Index:
        return pd.RangeIndex(1, self.values.shape[1] + 1) if self.columns is None else self.columns

    def describe(self, columns: Any) -> str:
        """Name some columns for a message, as ``columns 'a', 'b'``. `columns` is a mask or positions."""
        labels = self.column_labels[columns]
        return f"{plural('column', len(labels))} {listing(labels)}"


def is_default(index: pd.Index) -> bool:
    """Whether `index` only counts from 0, as pandas does when it is given no labels."""
    return pd.api.types.is_integer_dtype(index.dtype) and index.equals(pd.RangeIndex(len(index)))


def as_matrix(data: Any, name: str, keep: pd.Index | None = None) -> Matrix:
    """An array, frame or vector as a `Matrix`. Missing values become NaN.

    Of a frame that has all the columns in `keep`, the others are ignored, whatever they hold.
    """
    rows_are_labelled = isinstance(data, pd.DataFrame | pd.Series)
    data = from_polars(data)
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        data = pd.DataFrame(data)
    if isinstance(data, pd.Series):
        data = data.to_frame(0 if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        if keep is not None and not is_default(keep) and keep.isin(data.columns).all():
            data = data.loc[:, data.columns.isin(keep)]
        columns = None if is_default(data.columns) else data.columns
        rows = data.index if rows_are_labelled else None
        matrix = Matrix(name, np.empty(data.shape), rows, columns, keys=data.columns)
    else:
        data = _as_array(data, name)
        matrix = Matrix(name, np.empty(data.shape), None, None)
    if 0 in data.shape:
        raise InputError(f"{name} is empty: it has {data.shape[0]} rows and {data.shape[1]} columns.")
    matrix = _with_missing_count(replace(matrix, values=_numbers(data, matrix)))
    rounding = rounding_of(matrix.values, data.dtypes if isinstance(data, pd.DataFrame) else [data.dtype])
    return replace(matrix, rounding=rounding) if (rounding > DOUBLE).any() else matrix


def as_pair(
    X: Any, Y: Any, names: tuple[str, str] = ("X", "Y"), least_rows: int = 2
) -> tuple[Matrix, Matrix]:
    """Two sets observed on the same units, ready to be fitted."""
    x, y = as_matrix(X, names[0]), as_matrix(Y, names[1])
    rows = shared_rows(x, y)
    if len(x.values) < least_rows:
        raise InputError(f"{x.name} and {y.name} need at least {least_rows} rows; they have {len(x.values)}.")
    for matrix in (x, y):
        check_not_tiny(matrix)
        if matrix.n_missing and (scarce := (~np.isnan(matrix.values)).sum(axis=0) < 2).any():
            raise InputError(
                f"{matrix.name} has fewer than two values in {matrix.describe(scarce)}. Drop such a column."
            )
    for matrix in (x, y):
        if matrix.columns is not None:
            warn_of_strays(matrix.name, matrix.values, matrix.rows, matrix.columns)
    if x.columns is not None and y.columns is not None and not set(y.columns).isdisjoint(x.columns.tolist()):
        X, Y = (pd.DataFrame(matrix.values, columns=matrix.columns, copy=False) for matrix in (x, y))
        warn_of_copies(X, Y, names)
    return replace(x, rows=rows), replace(y, rows=rows)


def check_not_tiny(matrix: Matrix) -> None:
    """Refuse columns whose squares vanish, which would pass for constant."""
    doubtful = np.flatnonzero(~(np.abs(matrix.values[0]) >= 1 / _LARGEST_VALUE))
    size = np.fmax.reduce(np.abs(matrix.values[:, doubtful]), axis=0)
    if len(tiny := doubtful[(size > 0) & (size < 1 / _LARGEST_VALUE)]):
        raise InputError(
            f"{matrix.name} has values too small to square in {matrix.describe(tiny)}. Change their units."
        )


def shared_rows(x: Matrix, y: Matrix) -> pd.Index | None:
    """The row labels of two sets, which must not contradict each other."""
    if len(x.values) != len(y.values):
        raise InputError(
            f"{x.name} has {len(x.values):,} rows and {y.name} has {len(y.values):,}. "
            "Both need one row per unit, with the variables in columns."
        )
    if x.rows is None or y.rows is None:
        return y.rows if x.rows is None else x.rows
    if x.rows.equals(y.rows):
        return x.rows
    for counted, named in ((x.rows, y.rows), (y.rows, x.rows)):
        # Numbers may be the shuffled rows of a frame that once counted from 0; names cannot.
        if is_default(counted) and not pd.api.types.is_numeric_dtype(named.dtype):
            return named
    pairs = zip(x.rows, y.rows, strict=True)
    differing = [(i, a, b) for i, (a, b) in enumerate(pairs, 1) if str(a) != str(b)]
    if not differing:
        return x.rows
    row, ours, theirs = differing[0]
    remedy = f"Correct the labels, or match the rows by position with {y.name}.to_numpy()."
    if y.rows.is_unique and x.rows.isin(y.rows).all():
        remedy = (
            f"Match them by label with {y.name}.loc[{x.name}.index], or by position with {y.name}.to_numpy()."
        )
    raise InputError(
        f"The row labels of {x.name} and {y.name} disagree: row {row} is {listing([ours])} in {x.name} and "
        f"{listing([theirs])} in {y.name}. {remedy}"
    )


def in_fitted_order(matrix: Matrix, fitted: pd.Index | None, width: int) -> Matrix:
    """New rows with their columns as in the fit: by name where both have names, else by position.

    The numbers that pandas gives to columns count as names only against the same numbers in another order.
    """
    given, count = matrix.keys, matrix.values.shape[1]
    if fitted is not None and given is not None and not given.equals(fitted) and not count == 1 < width:
        absent = [name for name in fitted if name not in given]
        if not (is_default(fitted) or is_default(given)) or (count == width and not absent):
            if absent:
                raise InputError(f"{matrix.name} lacks columns that the fit used: {listing(absent)}.")
            if not (fitted.is_unique and given.is_unique):
                raise InputError(
                    f"{matrix.name} has repeated column names: give the columns in the fit's order."
                )
            values = matrix.values[:, given.get_indexer(fitted)]
            columns = None if is_default(fitted) else fitted
            return Matrix(matrix.name, values, matrix.rows, columns, int(np.isnan(values).sum()), fitted)
    if count != width:
        raise InputError(
            f"The fit used {width} columns of {matrix.name}, and this one has {count}. "
            "Give one row per unit; a single unit is a table of one row."
        )
    return matrix


def as_labels(labels: Any, argument: str, matrix: Matrix) -> pd.Series:
    """One label for each row of `matrix`."""
    rows = labels.index if isinstance(labels, pd.Series | pd.DataFrame) else None
    labels = from_polars(labels)
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    if isinstance(labels, np.ndarray) and labels.shape[1:] == (1,):
        labels = labels[:, 0]
    in_order = pd.api.types.is_list_like(labels, allow_sets=False) and getattr(labels, "ndim", 1) == 1
    series = pd.Series(labels) if in_order else None
    if series is None or (series.dtype == object and not all(map(pd.api.types.is_hashable, series))):
        raise InputError(
            f"{argument} must be a vector with one label per row; got a {type(labels).__name__}."
        )
    if isinstance(labels, dict):
        rows, argument = series.index, f"pandas.Series({argument})"
    shared_rows(matrix, Matrix(argument, np.empty((len(series), 0)), rows, None))
    return without_blanks(series)


def _as_array(data: Any, name: str) -> np.ndarray:
    if hasattr(data, "toarray"):
        raise InputError(f"{name} is a sparse matrix, and centring fills it. Pass {name}.toarray().")
    if np.ma.isMaskedArray(data):
        data = np.where(np.ma.getmaskarray(data), np.nan, np.ma.getdata(data))
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Fill the gaps with NaN.") from None
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        array = np.asarray(data, dtype=object)  # one word has turned every number into text
    if array.ndim not in (1, 2):
        got = f"{array.ndim} dimensions" if array.ndim else f"a {type(data).__name__}"
        raise InputError(f"{name} must be a matrix, a data frame or a vector; got {got}.")
    return array[:, None] if array.ndim == 1 else array


def _numbers(data: np.ndarray | pd.DataFrame, matrix: Matrix) -> np.ndarray:
    if isinstance(data, np.ndarray) and data.dtype.kind in "biuf":
        return data.astype(float, copy=False)
    frame = data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    doubtful = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind not in "biuf"]
    faults = {j: fault for j in doubtful if (fault := first_non_number(frame.iloc[:, j]))}
    if faults:
        remedy = remedies(frame.iloc[:, list(faults)], matrix.name, is_pandas=matrix.rows is not None)
        raise InputError(
            f"{matrix.name} is not numeric in {matrix.describe(list(faults))} "
            f"({next(iter(faults.values()))}). {remedy}"
        )
    if doubtful:
        return np.where(frame.isna(), np.nan, frame.to_numpy(dtype=object)).astype(float)
    return frame.to_numpy(dtype=float, na_value=np.nan)


def _with_missing_count(matrix: Matrix) -> Matrix:
    flat = matrix.values.ravel(order="K")
    with np.errstate(all="ignore"):
        if flat @ flat < _LARGEST_VALUE**2:  # one quick pass rules out NaN, infinities and overflow
            return matrix
    for found, fault, remedy in (
        (np.isinf(matrix.values), "infinite values", "Replace them, with NaN if they are unknown."),
        (np.abs(matrix.values) > _LARGEST_VALUE, "values too large to square", "Change their units."),
    ):
        if found.any():
            row, labels = found.any(axis=1).argmax(), matrix.row_labels
            named = f"{row + 1}, counting from 1" if is_default(labels) else listing([labels[row]])
            where = f"{matrix.describe(found.any(axis=0))} (first in row {named})"
            raise InputError(f"{matrix.name} has {fault} in {where}. {remedy}")
    return replace(matrix, n_missing=int(np.isnan(matrix.values).sum()))


def complete_rows(x: Matrix, y: Matrix) -> np.ndarray:
    """Which rows have no missing value."""
    return ~(np.isnan(x.values).any(axis=1) | np.isnan(y.values).any(axis=1))


def unit_names(rows: pd.Index) -> list[Any]:
    """The labels of the rows. Rows that have none are counted from 1, as in R."""
    return list(range(1, len(rows) + 1)) if is_default(rows) else rows.tolist()
