"""Checks on counts, and the labels of an array of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats
from pycmh._inputs.levels import Levels, numbered, of_axis
from pycmh._inputs.table_lists import aligned_tables, is_list_of_tables
from rcompat._base.errors import InputError, LimitError
from rcompat._base.frames import from_polars
from rcompat._base.wording import listing
from rcompat._guesses.labels import are_blank, warn_of_blanks
from rcompat._guesses.margins import margins_of_axis, report_margins
from rcompat._guesses.two_way import warn_of_hidden_strata, warn_of_percentages, without_shares

MAX_COUNT = 2.0**64


class CountArray(NamedTuple):
    """The counts of a table, the levels along each axis, and the labels of the margins left out."""

    counts: Floats
    axes: list[Levels]
    totals: tuple[str, ...]


def read_array(table: Any, argument: str, dimnames: Any = None) -> CountArray:
    """A table of two or more dimensions, or a list with the two-way table of each stratum."""
    counts, labels = _counts_and_labels(from_polars(table), argument)
    if counts.ndim < 2:
        raise InputError(f"{argument} must have rows, columns and perhaps strata; it has {counts.ndim} axes.")
    if dimnames is not None:
        labels = list(_given_labels(dimnames, counts.shape))
    axes, totals = [], []
    for axis, index in enumerate(labels or [None] * counts.ndim):
        margins = margins_of_axis(counts.swapaxes(0, axis), index)
        if index is None:
            axes.append(numbered(counts.shape[axis]))
            continue
        if margins:
            totals += list(index[margins])
            counts, index = np.delete(counts, margins, axis), index.delete(margins).infer_objects()
        if (is_blank := are_blank(index)).any():
            warn_of_blanks(index.name, counts.compress(is_blank, axis).sum(), "observation")
            index = index.where(~is_blank)
        axes.append(of_axis(index, argument))
    warn_of_percentages(counts)
    if totals:
        report_margins(totals)
    return CountArray(counts, axes, tuple(dict.fromkeys(totals)))


def _counts_and_labels(table: Any, argument: str) -> tuple[Floats, list[pd.Index | None] | None]:
    if is_list_of_tables(table):
        tables, labels = aligned_tables(table, argument)
        return np.dstack([as_counts(item, f"Table {k}") for k, item in enumerate(tables, 1)]), labels
    if isinstance(table, Mapping | str):
        raise InputError(f"{argument} must be a table of counts. For long data, name its columns too.")
    if isinstance(table, pd.DataFrame):
        table = without_shares(table)
        warn_of_hidden_strata(table.index, table.columns)
        return as_counts(table, argument), [table.index, table.columns]
    if hasattr(table, "dims") and hasattr(table, "get_index"):  # an xarray, as the rdata package makes
        return as_counts(table, argument), [table.get_index(name).rename(name) for name in table.dims]
    return as_counts(table, argument), None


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


def column_counts(counts: pd.Series) -> Floats:
    """`as_counts` of a column of long data, whose faults are reported under its name."""
    return as_counts(counts, "The counts" if counts.name is None else f"Column {counts.name!r}")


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


def _given_labels(dimnames: Any, shape: tuple[int, ...]) -> list[pd.Index]:
    if not isinstance(dimnames, Mapping) or [np.size(labels) for labels in dimnames.values()] != list(shape):
        raise InputError(f"dimnames must map the name of each axis to its labels, of lengths {shape}.")
    return [pd.Index(np.atleast_1d(labels), name=name) for name, labels in dimnames.items()]
