"""The `Table` of a file that came with its names and types, to which only a few options and guesses apply."""

from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.frames import without_levels
from rcompat._guesses.cells import any_number
from rcompat._guesses.counts import variables_of_cells
from rcompat._guesses.summaries import unit_rows
from rcompat._reading.options import ReadOptions
from rcompat._reading.table import Table


def table_of_frame(frame: pd.DataFrame, source: str, options: ReadOptions) -> Table:
    """The table, with the user's further missing values, and without rows of totals."""
    if frame.empty:
        raise InputError(f"{source} holds a table with no data.")
    codes = frame.attrs.pop("codes", {})  # pandas would copy them at every step
    frame = frame.set_axis([str(label) for label in frame.columns], axis=1).infer_objects()
    for j in range(frame.shape[1] if options.na else 0):
        frame.isetitem(j, _with_missing(frame.iloc[:, j], options.na, codes.get(frame.columns[j], {})).array)
    kept = np.flatnonzero(_unit_rows(frame, source))
    frame = frame if len(kept) == len(frame) else frame.take(kept)
    return Table(frame, source, kept + 1, "row", options, value_codes=codes)


def _with_missing(values: pd.Series, na: tuple[str, ...], codes: dict[str, Any]) -> pd.Series:
    marks = [*na, *(number for number in map(any_number, na) if number is not None)]
    if isinstance(values.dtype, pd.CategoricalDtype):
        return without_levels(values, [*marks, *(label for label in codes if codes[label] in marks)])
    return values.mask(values.astype(object).isin(marks)) if values.dtype.kind in "iufO" else values


def _unit_rows(frame: pd.DataFrame, source: str) -> np.ndarray:
    """All but the rows whose name or first cell says that they sum up the others. A table's margins stay."""
    if variables_of_cells(frame) is not None:
        return np.ones(len(frame), bool)
    labels = frame.index if frame.index.dtype.kind == "O" else frame.iloc[:, 0]
    return unit_rows(labels, frame, source)
