"""From the user's table or long data to a labelled layout, with a count of what was left out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycmh._counts import as_counts, read_array
from pycmh._layout import Layout, from_records, from_table
from pycmh._levels import Levels, encode, numbered, reorder
from pycmh._margin import Bools, Floats, Ints
from pycmh._results import Dropped
from rcompat._checks import as_frame, column, from_polars
from rcompat._errors import InputError, listing, warn

_TALLEST_TABLE = 15
_NO_INFORMATION = "The data hold no information on association"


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
        if len(complete) and not complete.any():
            self._refuse_empty_variable()
        count = self.count if complete.all() else self.count * complete
        stratum = self.stratum if complete.all() else np.maximum(self.stratum, 0)
        layout, kept = from_records(self.row, self.col, stratum, count, len(self.strata))
        missing = self.count[~complete].sum()
        return _labelled(layout, self.rows, self.cols, self.strata, missing, self.absent), kept

    def _refuse_empty_variable(self) -> None:
        named = zip(
            (self.row, self.col, self.stratum), (self.rows.labels, self.cols.labels, self.strata), strict=True
        )
        for codes, labels in named:
            if (codes < 0).all() and None not in labels.names:
                raise InputError(
                    f"{_NO_INFORMATION}: every observation has a missing value in {listing(labels.names)}."
                )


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
        design = table_design(data, "data", row_order=row_order, col_order=col_order)
        if isinstance(data := from_polars(data), pd.DataFrame) and _looks_long(data):
            warn("data is taken as a table of counts. If each row is an observation, give row= and col=.")
        return design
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


def _looks_long(frame: pd.DataFrame) -> bool:
    is_unlabelled = frame.index.name is None and frame.index.dtype.kind == "i"
    return is_unlabelled and frame.columns.inferred_type == "string" and len(frame) > _TALLEST_TABLE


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


def _labelled(
    layout: Layout, rows: Levels, cols: Levels, strata: pd.Index, missing: float, absent: int = 0
) -> Design:
    informative = layout.informative
    if not informative.any():
        raise InputError(f"{_NO_INFORMATION}: {_why_not(layout, missing)}.")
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
