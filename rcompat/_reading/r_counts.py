"""R's tables of counts, with a row per cell."""

from typing import Any

import numpy as np
import pandas as pd

from rcompat._r.read_rds import named_axes


def holds_counts(value: Any, attributes: dict[str, Any]) -> bool:
    """Whether an R array is a table of counts, and not a matrix of variables."""
    return value.ndim > 2 or "table" in list(attributes.get("class", []))


def cells_of(table: Any, attributes: dict[str, Any]) -> pd.DataFrame:
    """A contingency table with a row per cell, as R's ``as.data.frame`` gives it."""
    counts = np.asarray(table)
    unnamed = attributes.get("dimnames", [None] * counts.ndim)
    axes = named_axes(unnamed, counts.shape) if isinstance(table, np.ndarray) else table.axes
    positions = np.unravel_index(np.arange(counts.size), counts.shape, order="F")
    columns = []
    for k, (axis, at) in enumerate(zip(axes, positions, strict=True), 1):
        labels = axis + 1 if isinstance(axis, pd.RangeIndex) else axis
        columns.append(
            pd.Series(pd.Categorical(labels[at], labels.dropna().unique()), name=axis.name or f"Var{k}")
        )
    return pd.concat([*columns, pd.Series(counts.ravel(order="F"), name="Freq")], axis=1)
