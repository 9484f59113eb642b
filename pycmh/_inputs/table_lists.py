"""A list or dict with a two-way table for each stratum."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.frames import from_polars
from rcompat._base.wording import listing


def is_list_of_tables(data: Any) -> bool:
    """Whether the items are tables. Nested plain lists are not: they are one array, in R's axis order."""
    if isinstance(data, Mapping):
        return bool(data) and all(_n_axes(item) == 2 for item in data.values())
    return isinstance(data, list | tuple) and any(len(getattr(item, "shape", ())) == 2 for item in data)


def _n_axes(item: Any) -> int | None:
    try:
        return int(np.ndim(item))
    except ValueError:
        return None


def aligned_tables(data: Any, argument: str) -> tuple[list[Any], list[pd.Index | None]]:
    """The tables with their rows and columns in one order, and the labels of the three axes."""
    tables = [from_polars(item) for item in (data.values() if isinstance(data, Mapping) else data)]
    strata = pd.Index(list(data), tupleize_cols=False) if isinstance(data, Mapping) else None
    if any(_n_axes(table) != 2 for table in tables):
        raise InputError(f"{argument}: each item must be the two-way table of one stratum.")
    frames = [table for table in tables if isinstance(table, pd.DataFrame)]
    axes: list[pd.Index | None] = [None, None]
    if frames:
        axes = [_all_labels([frame.axes[axis] for frame in frames], argument) for axis in (0, 1)]
        tables = [
            table.reindex(index=axes[0], columns=axes[1], fill_value=0)
            if isinstance(table, pd.DataFrame)
            else table
            for table in tables
        ]
    if len(shapes := dict.fromkeys(np.shape(table) for table in tables)) > 1:
        raise InputError(
            f"{argument}: the tables have the shapes {listing(shapes)}. Give each the same rows and columns, "
            "with 0 in an empty cell."
        )
    return tables, [*axes, strata]


def _all_labels(axes: list[pd.Index], argument: str) -> pd.Index:
    """The labels of one axis in every table. A crosstab lacks those that its stratum never saw."""
    fullest = max(axes, key=len)
    if any(axis.has_duplicates or axis.nlevels > 1 for axis in axes):
        raise InputError(
            f"{argument}: each table needs one label for each row and column, and no label twice."
        )
    if all(axis.isin(fullest).all() for axis in axes):
        is_counted = any(isinstance(axis, pd.RangeIndex) for axis in axes)
        if not is_counted or len(fullest) == min(map(len, axes)):
            return fullest
    elif all(axis.isin(fullest).any() or len(axis) == 1 for axis in axes):
        labels = fullest.append(axes).unique().rename(fullest.name)
        if all(axis.is_monotonic_increasing for axis in axes) and not labels.inferred_type.startswith(
            "mixed"
        ):
            return labels.sort_values()
    other = next(axis for axis in axes if not axis.equals(fullest))
    raise InputError(
        f"{argument}: one table has the labels {listing(fullest)} and another {listing(other)}. "
        "Give them all the same labels, with 0 in an empty cell."
    )
