"""Data with a row for each observation or each cell, whichever form they came in."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycmh._inputs.counts import column_counts
from rcompat._base.errors import warn
from rcompat._base.frames import column, from_polars, without_levels
from rcompat._base.keywords import ask_for_names, is_option
from rcompat._guesses.counts import (
    R_COUNT,
    cell_labels,
    has_every_cell_once,
    is_expanded,
    overlooked_counts,
    r_counts,
    variables_of_cells,
)
from rcompat._guesses.flat_tables import find_flat_table, of_nested_labels
from rcompat._guesses.labels import warn_of_merged_cells
from rcompat._guesses.margins import margin_rows
from rcompat._guesses.strata import warn_of_roles

Remedy = Callable[[Hashable], str]


@dataclass(frozen=True, eq=False)
class LongData:
    """The row variable, the column variable and any stratifiers. `totals` names the margins left out."""

    variables: Sequence[pd.Series]
    counts: pd.Series | None = None
    totals: tuple[str, ...] = ()


def by_keyword(name: Hashable) -> str:
    """How to say which column holds the counts, to a function that takes `count`."""
    return f"give {ask_for_names('count', [name])}"


def by_repeating(name: Hashable) -> str:
    """The same, to one that takes only observations."""
    return f"repeat each row, with data.iloc[np.repeat(range(len(data)), data[{name!r}])]"


def of_columns(frame: pd.DataFrame, names: Sequence[Hashable], count: Hashable, remedy: Remedy) -> LongData:
    """Columns that are known to be there, without margins. Unless `count` is given, R's Freq counts."""
    warn_of_merged_cells(frame, names)
    if count is None and r_counts(frame, names):
        count = R_COUNT
    if count is None:
        warn_of_overlooked_counts(frame, names, remedy)
        return LongData([frame[name] for name in names])
    counts = column(frame, count, "count")
    labels = cell_labels(frame, names, count) if frame.columns.is_unique else frame[list(names)]
    if count == R_COUNT and frame.columns.is_unique and is_expanded(frame, names, count):
        how = "give --count none" if is_option("count") else "drop that column"
        warn(f"Each row is already repeated {R_COUNT} times, and counts as many. To count it once, {how}.")
    return _without_margins(labels, len(names), counts)


def _without_margins(labels: pd.DataFrame, n_variables: int, counts: pd.Series) -> LongData:
    """The first columns of `labels` are the variables. A margin of any other would double the counts."""
    numbers = column_counts(counts)
    is_total, totals = margin_rows(labels.set_axis(range(labels.shape[1]), axis=1), numbers)
    variables = [labels.iloc[:, k] for k in range(n_variables)]
    if totals:
        variables = [_without_rows(values, is_total) for values in variables]
    return LongData(variables, counts[~is_total] if totals else counts, tuple(totals))


def _without_rows(values: pd.Series, is_total: np.ndarray) -> pd.Series:
    kept = values[~is_total]
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return kept.infer_objects()
    return without_levels(kept, set(values[is_total].dropna()) - set(kept))


def warn_of_overlooked_counts(frame: pd.DataFrame, names: Sequence[Hashable], remedy: Remedy) -> None:
    """Warn if rows that are about to count once each seem to be cells."""
    name = overlooked_counts(frame, names, by_name_alone=is_option("count"))
    if name is not None:
        warn(f"Each row is taken as one observation. If {name!r} holds counts, {remedy(name)}.")


def warn_of_bare_cells(variables: Sequence[pd.Series]) -> None:
    """Warn if loose sequences are the labels of a table's cells, whose counts were left behind."""
    if has_every_cell_once(pd.DataFrame({k: values.array for k, values in enumerate(variables)})):
        warn(
            "Every combination of the labels occurs exactly once, so no test can find anything. If they "
            f"label the cells of a table, give their frame alone, with the counts last, as {R_COUNT}."
        )


def is_tally(table: Any) -> bool:
    """Whether counts are a Series with an index level for each variable, as ``groupby().size()`` gives."""
    return isinstance(table, pd.Series) and table.index.nlevels > 1


def is_nested(table: Any) -> bool:
    """Whether a frame has several levels of labels, as a crosstab of three variables has."""
    return isinstance(table, pd.DataFrame) and table.index.nlevels + table.columns.nlevels > 2


def as_cells(table: Any, names: Sequence[Hashable]) -> Any:
    """A tally or crosstab whose axes have these names as a frame of cells. Anything else is as it was."""
    if is_tally(table) and R_COUNT not in table.index.names:
        return table.rename(R_COUNT).reset_index()
    if isinstance(table, pd.DataFrame) and not table.columns.isin(list(names)).any():
        axes = [*table.index.names, *table.columns.names]
        if all(name in axes for name in names) and table.columns.names[0] is not None:
            return of_nested_labels(table).cells()
    return table


def of_table(table: Any, roles_remedy: str | None = None) -> LongData | None:
    """Counts that label their own cells: a tally, R's frame with Freq, or a wide table with strata.

    None for an array or a two-way frame. `roles_remedy` says how to choose the variables to test.
    """
    table = from_polars(table)
    if is_tally(table):
        labels = table.index.to_frame(index=False, allow_duplicates=True).set_axis(table.index.names, axis=1)
        if roles_remedy is not None:
            warn_of_roles(labels, list(labels.columns), roles_remedy)
        return _without_margins(labels, labels.shape[1], table)
    if not isinstance(table, pd.DataFrame):
        return None
    flat = of_nested_labels(table) if is_nested(table) else None
    if flat is None and table.index.dtype.kind == "i" and table.index.name is None:
        flat = find_flat_table(table, "data")
    cells = table if flat is None else flat.in_roles()
    names = variables_of_cells(cells)
    if names is None:
        return None
    if roles_remedy is not None:
        warn_of_roles(cells, names, roles_remedy)
    return of_columns(cells, names, R_COUNT, by_keyword)
