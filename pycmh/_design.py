"""From the user's table or long data to a labelled layout, with a count of what was left out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycmh._layout import Bools, Floats, Ints, Layout, from_records, from_table
from pycmh._levels import Levels, encode, numbered, of_axis, reorder
from pycmh._results import Dropped
from rcompat._checks import as_frame, column, from_polars
from rcompat._errors import InputError, LimitError, listing

MAX_COUNT = 2.0**64

_TOTAL_LABELS = {"all", "sum", "total", "totals", "grand total"}


@dataclass(frozen=True, eq=False)
class Design:
    """A layout with its labels. `strata` labels every stratum that `layout.sizes` counts."""

    layout: Layout
    rows: Levels
    cols: Levels
    strata: pd.Index
    dropped: Dropped

    @property
    def row_labels(self) -> pd.Index:
        return self.rows.labels[self.layout.rows.used]

    @property
    def col_labels(self) -> pd.Index:
        return self.cols.labels[self.layout.cols.used]

    @property
    def stratum_labels(self) -> pd.Index:
        return self.strata[self.layout.strata]


@dataclass(frozen=True, eq=False)
class Records:
    """Coded long data, with -1 for a missing label. `absent` counts the combinations that never occur."""

    row: Ints
    col: Ints
    stratum: Ints
    count: Floats
    rows: Levels
    cols: Levels
    strata: pd.Index
    absent: int = 0

    def design(self) -> tuple[Design, Bools]:
        """The design, and which of the records are its cells."""
        complete = (self.row >= 0) & (self.col >= 0) & (self.stratum >= 0)
        count = self.count if complete.all() else self.count * complete
        stratum = self.stratum if complete.all() else np.maximum(self.stratum, 0)
        layout, kept = from_records(self.row, self.col, stratum, count, len(self.strata))
        missing = self.count[~complete].sum()
        return _labelled(layout, self.rows, self.cols, self.strata, missing, self.absent), kept


def read_design(
    data: Any,
    row: Any = None,
    col: Any = None,
    strata: Any = None,
    count: Any = None,
    *,
    row_order: Any = None,
    col_order: Any = None,
) -> Design:
    """The design of long data if columns are named, and otherwise of a table of counts."""
    if row is None and col is None and strata is None and count is None:
        return table_design(data, "data", row_order=row_order, col_order=col_order)
    if row is None or col is None:
        raise InputError(
            "Long data needs both row= and col=, the names of two columns. "
            "A table of counts needs none: its axes are the rows, the columns and the strata."
        )
    frame = as_frame(data, "data")
    stratifiers = names_of(strata, frame)
    check_distinct([row, col, *stratifiers, count])
    variables = [column(frame, row, "row"), column(frame, col, "col")]
    variables += [column(frame, name, "strata") for name in stratifiers]
    counts = None if count is None else column(frame, count, "count")
    return long_records(variables, counts, row_order=row_order, col_order=col_order).design()[0]


def names_of(names: Any, frame: pd.DataFrame) -> list[Any]:
    """One column name or several, as a list."""
    several = isinstance(names, list | pd.Index | np.ndarray)
    if several or (isinstance(names, tuple) and names not in list(frame.columns)):
        return list(names)
    return [] if names is None else [names]


def check_distinct(names: list[Any]) -> None:
    given = [name for name in names if isinstance(name, str | int)]
    repeated = {name for name in given if given.count(name) > 1}
    if repeated:
        raise InputError(f"Column {listing(repeated)} is named for two roles. Each needs its own column.")


def long_records(
    variables: Sequence[pd.Series],
    counts: pd.Series | None = None,
    *,
    row_order: Any = None,
    col_order: Any = None,
    like_r: bool = False,
) -> Records:
    """The records of a row variable, a column variable and any stratifiers."""
    row, rows = reorder(*encode(variables[0], like_r), row_order, "row_order")
    col, cols = reorder(*encode(variables[1], like_r), col_order, "col_order")
    stratum, strata, absent = cross(variables[2:], len(row), like_r)
    count = np.ones(len(row))
    if counts is not None:
        count = as_counts(counts, "The counts" if counts.name is None else f"Column {counts.name!r}")
    return Records(row, col, stratum, count, rows, cols, strata, absent)


def cross(variables: Sequence[pd.Series], size: int, like_r: bool = False) -> tuple[Ints, pd.Index, int]:
    """Codes and labels of the combinations that occur, the first variable fastest, and how many do not."""
    if not variables:
        return np.zeros(size, np.intp), numbered(1).labels, 0
    coded = [encode(variable, like_r) for variable in variables]
    if len(coded) == 1:
        return coded[0][0], coded[0][1].labels, 0
    complete = np.logical_and.reduce([codes >= 0 for codes, _ in coded])
    key = np.zeros(complete.sum(), np.intp)
    for codes, levels in reversed(coded):  # renumbering at each step keeps the key from overflowing
        key = pd.factorize(key * len(levels) + codes[complete], sort=True)[0]
    example = np.empty(key.max(initial=-1) + 1, np.intp)
    example[key] = np.flatnonzero(complete)
    stratum = np.full(size, -1)
    stratum[complete] = key
    labels = pd.MultiIndex.from_arrays([levels.labels[codes[example]] for codes, levels in coded])
    return stratum, labels, math.prod(len(levels) for _, levels in coded) - len(labels)


def table_design(
    table: Any, argument: str, *, row_order: Any = None, col_order: Any = None, like_r: bool = False
) -> Design:
    """The design of an array, a two-way frame, or a Series with one index level a variable."""
    if is_tally(table):
        variables = tally_variables(table)
        return long_records(
            variables, table, row_order=row_order, col_order=col_order, like_r=like_r
        ).design()[0]
    counts, axes = read_array(table, argument)
    for axis, (order, name) in enumerate([(row_order, "row_order"), (col_order, "col_order")]):
        if order is not None:
            place, axes[axis] = reorder(np.arange(len(axes[axis])), axes[axis], order, name)
            moved = np.zeros((len(axes[axis]), *np.moveaxis(counts, axis, 0).shape[1:]))
            moved[place] = np.moveaxis(counts, axis, 0)
            counts = np.moveaxis(moved, 0, axis)
    return array_design(counts, axes)


def is_tally(table: Any) -> bool:
    return isinstance(table, pd.Series) and table.index.nlevels > 1


def tally_variables(tally: pd.Series) -> list[pd.Series]:
    index = tally.index
    return [pd.Series(index.get_level_values(k), name=index.names[k]) for k in range(index.nlevels)]


def array_design(counts: Floats, axes: list[Levels]) -> Design:
    """The design of a checked array. Axes past the second make the strata, the first of them fastest."""
    layers = [axis.labels for axis in axes[2:]] or [numbered(1).labels]
    strata = layers[0]
    if len(layers) > 1:
        strata = pd.MultiIndex.from_product(layers[::-1]).reorder_levels(range(len(layers))[::-1])
    table = np.ascontiguousarray(counts.reshape((*counts.shape[:2], len(strata)), order="F"))
    missing = 0.0
    for axis, labels in enumerate((axes[0].labels, axes[1].labels)):
        if labels.hasnans:
            unlabelled = np.expand_dims(labels.isna(), (1 - axis, 2))
            missing, table = missing + (table * unlabelled).sum(), table * ~unlabelled
    return _labelled(from_table(table), axes[0], axes[1], strata, missing)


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
        where = f"row {listing(values.index[place[:1]])}" if isinstance(values, pd.Series) else place.tolist()
        if MAX_COUNT < value < np.inf:
            raise LimitError(f"{what}: the count {value:g} at {where} is past the limit of 2**64.")
        cause = "negative" if value < 0 else "missing" if np.isnan(value) else "infinite"
        raise InputError(
            f"{what}: the count at {where} is {cause} ({value:g}). "
            "Counts must be finite and not negative; write 0 for an empty cell."
        )
    return counts


def _as_floats(values: Any, what: str) -> Floats:
    try:
        if isinstance(values, pd.Series) and values.dtype.kind in "biufO":
            return values.to_numpy(np.float64, na_value=np.nan)
        if np.asarray(values).dtype.kind in "biufO":
            return np.ma.filled(np.ma.asarray(values, np.float64), np.nan)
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


def _labelled(
    layout: Layout, rows: Levels, cols: Levels, strata: pd.Index, missing: float, absent: int = 0
) -> Design:
    informative = layout.informative
    if not informative.any():
        raise InputError(f"The data hold no information on association: {_why_not(layout, missing)}.")
    sizes = layout.sizes
    dropped = Dropped(
        missing=int(missing) if missing == int(missing) else float(missing),
        empty_rows=int(rows.labels.notna().sum()) - layout.rows.n_levels,
        empty_columns=int(cols.labels.notna().sum()) - layout.cols.n_levels,
        empty_strata=int((sizes == 0).sum()) + absent,
        singleton_strata=int(((sizes > 0) & (sizes <= 1)).sum()),
        constant_strata=int((~informative).sum()),
    )
    return Design(layout, rows, cols, strata, dropped)


def _why_not(layout: Layout, missing: float) -> str:
    if not layout.sizes.any():
        return "every observation has a missing value" if missing else "there are no observations"
    if not len(layout.strata):
        return "no stratum has two observations. Use coarser strata, and counts rather than proportions"
    if layout.rows.n_levels == 1 or layout.cols.n_levels == 1:
        which = "row (treatment)" if layout.rows.n_levels == 1 else "column (response)"
        return f"the {which} variable takes only one value. Both variables must vary"
    return "there is no stratum (block) within which both variables vary. Check the choice of strata"
