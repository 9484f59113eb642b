"""From the user's array, frame or long data to a labelled table."""

from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats
from pycmh._core.stratified_table import from_array
from pycmh._inputs.counts import read_array
from pycmh._inputs.labelled_table import LabelledTable, with_labels
from pycmh._inputs.levels import Levels, numbered, reorder
from pycmh._inputs.records import long_records
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import as_frame, column, from_polars
from rcompat._base.keywords import ask
from rcompat._base.wording import listing

_TALLEST_TABLE = 15


def read_counts(
    data: Any,
    row: Any = None,
    col: Any = None,
    strata: Any = None,
    count: Any = None,
    *,
    row_order: Any = None,
    col_order: Any = None,
) -> LabelledTable:
    """The table of long data if columns are named, and otherwise of an array or frame of counts."""
    if row is None and col is None and strata is None and count is None:
        labelled = table_of_counts(data, "data", row_order=row_order, col_order=col_order)
        if isinstance(data := from_polars(data), pd.DataFrame) and _looks_long(data):
            warn(
                f"The data are taken as a table of counts. If each row is an observation, give {ask('row')} "
                f"and {ask('col')}."
            )
        return labelled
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
    return long_records(variables, counts, row_order=row_order, col_order=col_order).tabulate()[0]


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
    """Refuse a column that is named for two roles."""
    given = [name for name in names if isinstance(name, str | int)]
    repeated = {name for name in given if given.count(name) > 1}
    if repeated:
        raise InputError(f"Column {listing(repeated)} is named for two roles. Each needs its own column.")


def table_of_counts(
    table: Any, argument: str, *, row_order: Any = None, col_order: Any = None, like_r: bool = False
) -> LabelledTable:
    """The table of an array, a two-way frame, or a Series with one index level a variable."""
    if is_tally(table):
        variables = tally_variables(table)
        return long_records(
            variables, table, row_order=row_order, col_order=col_order, like_r=like_r
        ).tabulate()[0]
    counts, axes = read_array(table, argument)
    for axis, (order, name) in enumerate([(row_order, "row_order"), (col_order, "col_order")]):
        if order is not None:
            place, axes[axis] = reorder(np.arange(len(axes[axis])), axes[axis], order, name)
            moved = np.zeros((len(axes[axis]), *np.moveaxis(counts, axis, 0).shape[1:]))
            moved[place] = np.moveaxis(counts, axis, 0)
            counts = np.moveaxis(moved, 0, axis)
    return table_of_array(counts, axes)


def is_tally(table: Any) -> bool:
    """Whether counts are a Series with an index level for each variable, as ``groupby().size()`` gives."""
    return isinstance(table, pd.Series) and table.index.nlevels > 1


def tally_variables(tally: pd.Series) -> list[pd.Series]:
    """The levels of a tally's index, as the columns of long data."""
    index = tally.index
    return [pd.Series(index.get_level_values(k), name=index.names[k]) for k in range(index.nlevels)]


def table_of_array(counts: Floats, axes: list[Levels]) -> LabelledTable:
    """The table of a checked array. Axes past the second make the strata, the first of them fastest."""
    layers = [axis.labels for axis in axes[2:]] or [numbered(1).labels]
    strata = layers[0]
    if len(layers) > 1:
        strata = pd.MultiIndex.from_product(layers[::-1]).reorder_levels(range(len(layers))[::-1])
    counts = np.ascontiguousarray(counts.reshape((*counts.shape[:2], len(strata)), order="F"))
    missing = 0.0
    for axis, labels in enumerate((axes[0].labels, axes[1].labels)):
        if labels.hasnans:
            unlabelled = np.expand_dims(labels.isna(), (1 - axis, 2))
            missing, counts = missing + (counts * unlabelled).sum(), counts * ~unlabelled
    return with_labels(from_array(counts), axes[0], axes[1], strata, missing)
