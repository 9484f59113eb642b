"""R's tables of counts, with a row per cell."""

from typing import Any

import numpy as np
import pandas as pd

from rcompat._guesses.flat_tables import with_roles
from rcompat._r.read_rds import named_axes
from rcompat._r.values import Attributed


def holds_counts(value: Any, attributes: dict[str, Any]) -> bool:
    """Whether an R array is a table of counts, and not a matrix of variables."""
    return value.ndim > 2 or bool({"table", "ftable"} & set(attributes.get("class", [])))


def cells_of(table: Any, attributes: dict[str, Any]) -> pd.DataFrame:
    """A contingency table with a row per cell, as R's ``as.data.frame`` gives it."""
    counts = np.asarray(table)
    if "ftable" in list(attributes.get("class", [])):
        return _cells_of_ftable(counts, attributes)
    unnamed = attributes.get("dimnames", [None] * counts.ndim)
    return _cells(counts, named_axes(unnamed, counts.shape) if isinstance(table, np.ndarray) else table.axes)


def _cells_of_ftable(counts: np.ndarray, attributes: dict[str, Any]) -> pd.DataFrame:
    """An ftable is a matrix, along each side of which the last variable changes fastest."""
    axes = []
    for variables in (attributes.get("row.vars") or {}, attributes.get("col.vars") or {}):
        levels = variables.value if isinstance(variables, Attributed) else variables
        sizes = tuple(len(labels) for labels in (levels.values() if isinstance(levels, dict) else levels))
        axes += named_axes(variables, sizes) if sizes else []
    cells = _cells(counts.reshape([len(axis) for axis in axes]), axes)
    return with_roles(cells, range(len(axes))) if len(axes) > 2 else cells


def _cells(counts: np.ndarray, axes: list[pd.Index]) -> pd.DataFrame:
    positions = np.unravel_index(np.arange(counts.size), counts.shape, order="F")
    columns = []
    for k, (axis, at) in enumerate(zip(axes, positions, strict=True), 1):
        labels = axis + 1 if isinstance(axis, pd.RangeIndex) else axis
        columns.append(
            pd.Series(pd.Categorical(labels[at], labels.dropna().unique()), name=axis.name or f"Var{k}")
        )
    return pd.concat([*columns, pd.Series(counts.ravel(order="F"), name="Freq")], axis=1)
