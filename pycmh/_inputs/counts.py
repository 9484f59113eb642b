"""Checks on counts, and the labels of an array of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats
from pycmh._inputs.levels import Levels, numbered, of_axis
from rcompat._base.errors import InputError, LimitError
from rcompat._base.frames import from_polars
from rcompat._base.wording import listing

MAX_COUNT = 2.0**64

_TOTAL_LABELS = {"all", "sum", "total", "totals", "grand total"}


def read_array(table: Any, argument: str, dimnames: Any = None) -> tuple[Floats, list[Levels]]:
    """The counts of a table of two or more dimensions, and the levels along each."""
    table = from_polars(table)
    if isinstance(table, Mapping | str):
        raise InputError(f"{argument} must be a table of counts. For long data, name its columns too.")
    labels = _axis_labels(table, argument)
    counts = as_counts(table, argument)
    if counts.ndim < 2:
        raise InputError(f"{argument} must have rows, columns and perhaps strata; it has {counts.ndim} axes.")
    if dimnames is not None:
        labels = _given_labels(dimnames, counts.shape)
    if labels is None:
        return counts, [numbered(size) for size in counts.shape]
    for axis, index in enumerate(labels):
        _refuse_totals(np.moveaxis(counts, axis, 0), index, argument)
    return counts, [of_axis(index, argument) for index in labels]


def as_counts(values: Any, what: str) -> Floats:
    """Counts of any numeric type as float64, in which no product of margins can overflow."""
    if isinstance(values, pd.DataFrame):
        columns = [as_counts(values.iloc[:, k], f"Column {name!r}") for k, name in enumerate(values.columns)]
        return np.column_stack(columns) if columns else np.empty(values.shape)
    counts = _as_floats(values, what)
    if counts.size and not (counts.min() >= 0 and counts.max() <= MAX_COUNT):
        place = np.argwhere(~((counts >= 0) & (counts <= MAX_COUNT)))[0]
        value = counts[tuple(place)]
        where = _row_of(values, place[0]) if isinstance(values, pd.Series) else place.tolist()
        if MAX_COUNT < value < np.inf:
            raise LimitError(f"{what}: the count {value:g} at {where} is past the limit of 2**64.")
        cause = "negative" if value < 0 else "missing" if np.isnan(value) else "infinite"
        raise InputError(
            f"{what}: the count at {where} is {cause} ({value:g}). "
            "Counts must be finite and not negative; write 0 for an empty cell."
        )
    return counts


def _row_of(values: pd.Series, place: int) -> str:
    return f"{values.index.name or 'row'} {listing(values.index[[place]])}"


def _as_floats(values: Any, what: str) -> Floats:
    try:
        if isinstance(values, pd.Series) and values.dtype.kind in "biufO":
            return values.to_numpy(np.float64, copy=True, na_value=np.nan)
        if np.asarray(values).dtype.kind in "biufO":
            # Always a copy: a result keeps its counts, and the caller may go on to change theirs.
            return np.asarray(np.ma.filled(np.ma.array(values, np.float64, copy=True), np.nan))
    except (TypeError, ValueError, OverflowError):
        pass
    if not isinstance(values, pd.Series):
        raise InputError(f"{what} must be an array of counts, with numbers only and rows of one length.")
    words = values[pd.to_numeric(values.astype(str), errors="coerce").isna() & values.notna()]
    found = f"row {listing(words.index[:1])} holds {listing(words.iloc[:1])}" if len(words) else "it does not"
    raise InputError(
        f"{what} must hold counts, but {found}. If these are long data, name the row and column variables."
    )


def _axis_labels(table: Any, argument: str) -> list[pd.Index] | None:
    if isinstance(table, pd.DataFrame):
        if table.index.nlevels > 1 or table.columns.nlevels > 1:
            raise InputError(
                f"{argument} has nested labels, which do not say which are the strata. "
                "Give frame.groupby([row, col, stratum]).size() instead."
            )
        return [table.index, table.columns]
    if hasattr(table, "dims") and hasattr(table, "get_index"):  # an xarray, as the rdata package makes
        return [table.get_index(name).rename(name) for name in table.dims]
    return None


def _given_labels(dimnames: Any, shape: tuple[int, ...]) -> list[pd.Index]:
    if not isinstance(dimnames, Mapping) or [np.size(labels) for labels in dimnames.values()] != list(shape):
        raise InputError(f"dimnames must map the name of each axis to its labels, of lengths {shape}.")
    return [pd.Index(np.atleast_1d(labels), name=name) for name, labels in dimnames.items()]


def _refuse_totals(slices: Floats, labels: pd.Index, argument: str) -> None:
    is_named_so = len(labels) > 2 and str(labels[-1]).casefold() in _TOTAL_LABELS
    if is_named_so and np.allclose(slices[:-1].sum(axis=0), slices[-1]):
        raise InputError(f"{argument}: {labels[-1]!r} holds the totals of the table. Remove the margins.")
