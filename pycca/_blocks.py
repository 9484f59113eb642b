"""From what a user passes to two checked blocks of float64 with their labels."""

import itertools
import math
import numbers
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from rcompat._checks import from_polars
from rcompat._errors import InputError, LimitError, listing

MAX_GRID = 1000
_LARGEST_VALUE = 1e140  # sums of squares of anything larger overflow


@dataclass(frozen=True)
class Block:
    """One set of variables. `values` may be the user's own array and is never written to."""

    name: str
    values: np.ndarray
    rows: pd.Index | None
    columns: pd.Index | None
    n_missing: int = 0

    @property
    def row_labels(self) -> pd.Index:
        return pd.RangeIndex(len(self.values)) if self.rows is None else self.rows

    @property
    def column_labels(self) -> pd.Index:
        return pd.RangeIndex(1, self.values.shape[1] + 1) if self.columns is None else self.columns

    def describe(self, columns: Any) -> str:
        """``columns 'a', 'b'``, for a message; `columns` is a mask or positions."""
        labels = self.column_labels[columns]
        return f"column{'s' * (len(labels) > 1)} {listing(labels)}"


def is_default(index: pd.Index) -> bool:
    """Whether `index` only counts from 0, as pandas does when it is given no labels."""
    return pd.api.types.is_integer_dtype(index.dtype) and index.equals(pd.RangeIndex(len(index)))


def as_block(data: Any, name: str, keep: pd.Index | None = None) -> Block:
    """A matrix, frame or vector as a block. Missing values become NaN.

    Of a frame that has all the columns in `keep`, the others are ignored, whatever they hold.
    """
    rows_are_labelled = isinstance(data, pd.DataFrame | pd.Series)
    data = from_polars(data)
    if isinstance(data, pd.Series):
        data = data.to_frame(0 if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        if keep is not None and keep.isin(data.columns).all():
            data = data.loc[:, data.columns.isin(keep)]
        columns = None if is_default(data.columns) else data.columns
        block = Block(name, np.empty(data.shape), data.index if rows_are_labelled else None, columns)
    else:
        data = _as_matrix(data, name)
        block = Block(name, np.empty(data.shape), None, None)
    if 0 in data.shape:
        raise InputError(f"{name} is empty: it has {data.shape[0]} rows and {data.shape[1]} columns.")
    return _with_missing_count(replace(block, values=_numbers(data, block)))


def as_pair(X: Any, Y: Any, names: tuple[str, str] = ("X", "Y"), least_rows: int = 2) -> tuple[Block, Block]:
    """Two blocks observed on the same units, ready to be fitted."""
    x, y = as_block(X, names[0]), as_block(Y, names[1])
    rows = shared_rows(x, y)
    if len(x.values) < least_rows:
        raise InputError(f"{x.name} and {y.name} need at least {least_rows} rows; they have {len(x.values)}.")
    for block in (x, y):
        if block.n_missing and (scarce := (~np.isnan(block.values)).sum(axis=0) < 2).any():
            raise InputError(
                f"{block.name} has fewer than two values in {block.describe(scarce)}. Drop or fill them."
            )
    return replace(x, rows=rows), replace(y, rows=rows)


def shared_rows(x: Block, y: Block) -> pd.Index | None:
    """The row labels of two blocks, which must not contradict each other."""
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
    raise InputError(
        f"The row labels of {x.name} and {y.name} disagree: row {row} is {listing([ours])} in {x.name} and "
        f"{listing([theirs])} in {y.name}. Match them by label with {y.name}.loc[{x.name}.index], "
        f"or by position with {y.name}.to_numpy()."
    )


def in_fitted_order(block: Block, fitted: pd.Index | None, width: int) -> Block:
    """New rows with their columns as in the fit: by name where both have names, else by position."""
    if fitted is not None and block.columns is not None and not block.columns.equals(fitted):
        if absent := [name for name in fitted if name not in block.columns]:
            raise InputError(f"{block.name} lacks columns that the fit used: {listing(absent)}.")
        if not (fitted.is_unique and block.columns.is_unique):
            raise InputError(f"{block.name} has repeated column names: give the columns in the fit's order.")
        values = block.values[:, block.columns.get_indexer(fitted)]
        return replace(block, values=values, columns=fitted, n_missing=int(np.isnan(values).sum()))
    if block.values.shape[1] != width:
        raise InputError(
            f"The fit used {width} columns of {block.name}, and this one has {block.values.shape[1]}. "
            "Give one row per unit; a single unit is a table of one row."
        )
    return block


def as_labels(labels: Any, argument: str, block: Block) -> pd.Series:
    """One label for each row of `block`."""
    rows = labels.index if isinstance(labels, pd.Series | pd.DataFrame) else None
    labels = from_polars(labels)
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    if not pd.api.types.is_list_like(labels) or getattr(labels, "ndim", 1) != 1:
        raise InputError(
            f"{argument} must be a vector with one label per row; got a {type(labels).__name__}."
        )
    series = pd.Series(labels)
    shared_rows(block, Block(argument, np.empty((len(series), 0)), rows, None))
    return series


def as_grid(values: Any, argument: str) -> np.ndarray:
    """One or more ridge penalties."""
    if not pd.api.types.is_list_like(values):
        values = [values]
    values = list(itertools.islice(values, MAX_GRID + 1))
    if len(values) > MAX_GRID:
        raise LimitError(
            f"{argument} is past the limit of {MAX_GRID:,} values. Use fewer, or let tune search."
        )
    if not values:
        raise InputError(f"{argument} is empty. Give at least one penalty.")
    return np.array([as_penalty(value, f"{argument}[{i}]") for i, value in enumerate(values)])


def as_penalty(value: Any, argument: str) -> float:
    """One ridge penalty."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{argument} must be one finite number, 0 or more; got {value!r}.")
    if value < 0:
        raise InputError(f"{argument} is negative ({value}). A penalty is added to variances: use 0 or more.")
    return float(value)


def _as_matrix(data: Any, name: str) -> np.ndarray:
    if hasattr(data, "toarray"):
        raise InputError(f"{name} is a sparse matrix, and centring fills it. Pass {name}.toarray().")
    if np.ma.isMaskedArray(data):
        data = np.where(np.ma.getmaskarray(data), np.nan, np.ma.getdata(data))
    try:
        matrix = np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Fill the gaps with NaN.") from None
    if matrix.dtype.kind in "US" and not isinstance(data, np.ndarray):
        matrix = np.asarray(data, dtype=object)  # one word has turned every number into text
    if matrix.ndim not in (1, 2):
        got = f"{matrix.ndim} dimensions" if matrix.ndim else f"a {type(data).__name__}"
        raise InputError(f"{name} must be a matrix, a data frame or a vector; got {got}.")
    return matrix[:, None] if matrix.ndim == 1 else matrix


def _numbers(data: np.ndarray | pd.DataFrame, block: Block) -> np.ndarray:
    if isinstance(data, np.ndarray) and data.dtype.kind in "biuf":
        return data.astype(float, copy=False)
    frame = pd.DataFrame(data)
    doubtful = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind not in "biuf"]
    faults = {j: fault for j in doubtful if (fault := _first_non_number(frame.iloc[:, j]))}
    if faults:
        raise InputError(
            f"{block.name} is not numeric in {block.describe(list(faults))} ({next(iter(faults.values()))}). "
            "Drop or convert them, move labels to the index, or code categories with pandas.get_dummies."
        )
    if doubtful:
        return np.where(frame.isna(), np.nan, frame.to_numpy(dtype=object)).astype(float)
    return frame.to_numpy(dtype=float, na_value=np.nan)


def _first_non_number(column: pd.Series) -> str | None:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "it is categorical"
    for row, (value, missing) in enumerate(zip(column, column.isna(), strict=True), 1):
        if not missing and not isinstance(value, numbers.Real | Decimal | np.bool_):
            return f"row {row} holds {value!r}"
    return None


def _with_missing_count(block: Block) -> Block:
    flat = block.values.ravel(order="K")
    with np.errstate(all="ignore"):
        if flat @ flat < _LARGEST_VALUE**2:  # one quick pass rules out NaN, infinities and overflow
            return block
    for found, problem, remedy in (
        (np.isinf(block.values), "infinite values", "Replace them, with NaN if they are unknown."),
        (np.abs(block.values) > _LARGEST_VALUE, "values too large to square", "Change their units."),
    ):
        if found.any():
            row, labels = found.any(axis=1).argmax(), block.row_labels
            named = row + 1 if is_default(labels) else listing([labels[row]])
            where = f"{block.describe(found.any(axis=0))} (first in row {named})"
            raise InputError(f"{block.name} has {problem} in {where}. {remedy}")
    return replace(block, n_missing=int(np.isnan(block.values).sum()))
