"""Tables that are numbered from 1, as in R, and say so when they are indexed as if pandas were R.

``cor[1]`` looks up a label, but ``cor[1:3]`` counts positions from 0, and so loses the first dimension.
pandas asks a table's index to convert each slice, which is where the warning comes from. The tables
themselves stay plain, and their pickles name only pandas.
"""

import dataclasses
import functools
import sys
import warnings
from types import FrameType
from typing import Any, TypeVar

import pandas as pd

from rcompat._base.errors import StatsWarning
from rcompat._base.result import Result

Table = TypeVar("Table", pd.Series, pd.DataFrame)


class _FromOne(pd.RangeIndex):
    """1, 2, 3 and so on. pandas keeps the class in arithmetic, and its tests take it for a RangeIndex."""

    numbered_columns = False  # whether it labels the rows of a table whose columns are numbered too

    def _convert_slice_indexer(self, key: slice, kind: str) -> Any:
        if kind == "getitem" and _is_positive(key.start) and self.start > 0:
            _warn_of_slice(self, key, self.numbered_columns)
        return super()._convert_slice_indexer(key, kind)

    def get_loc(self, key: Any) -> Any:
        if self.start == 1 and pd.api.types.is_integer(key) and key == 0:
            what = "dimensions" if self.name is None else f"{self.name}s"
            raise KeyError(
                f"There is no 0: {what} start at 1. All that is numbered here counts from 1, as in R."
            )
        return super().get_loc(key)

    def __reduce__(self) -> Any:
        return self._plain().__reduce__()

    def __repr__(self) -> str:
        return repr(self._plain())

    def _plain(self) -> pd.RangeIndex:
        return pd.RangeIndex(self.start, self.stop, self.step, name=self.name)


class NumberedResult(Result):
    """A result whose tables are `guarded`, whether it was computed or comes from a pickle of any format."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            for item in value.values() if isinstance(value, dict) else [value]:
                if isinstance(item, pd.Series | pd.DataFrame):
                    guarded(item)


def guarded(table: Table) -> Table:
    """Give a table axes of its own, with the same labels, that warn of R's slices. It is changed in place."""
    numbered_columns = isinstance(table, pd.DataFrame) and _is_range_from_one(table.columns)
    if isinstance(table, pd.DataFrame):
        table.columns = _from_one(table.columns) if numbered_columns else table.columns.copy()
    if _is_range_from_one(table.index):
        table.index = _from_one(table.index)
        table.index.numbered_columns = numbered_columns
    else:
        table.index = _watched(table.index.copy(), numbered_columns)
    return table


def _is_range_from_one(index: pd.Index) -> bool:
    return isinstance(index, pd.RangeIndex) and index.start == index.step == 1


def _from_one(index: pd.Index) -> pd.Index:
    return _FromOne(range(1, len(index) + 1), name=index.name)


def _watched(index: pd.Index, numbered_columns: bool) -> pd.Index:
    """An index of other labels, with the warning on the object: pandas' tests accept no subclass of Index."""
    index._convert_slice_indexer = functools.partial(_convert_slice, index, numbered_columns)
    index._view = lambda: _watched(type(index)._view(index), numbered_columns)  # which a column gets
    return index


def _convert_slice(index: pd.Index, numbered_columns: bool, key: slice, kind: str) -> Any:
    # R has no slice with an open end, so among rows that are not numbered such a slice means what it does.
    goes_by_label = index.dtype.kind == "f" and pd.__version__.startswith("2.")  # and pandas itself warns
    if kind == "getitem" and _is_positive(key.start) and _is_positive(key.stop) and not goes_by_label:
        _warn_of_slice(index, key, numbered_columns)
    return type(index)._convert_slice_indexer(index, key, kind)


def _is_positive(end: Any) -> bool:
    return bool(pd.api.types.is_integer(end) and end > 0)


def _warn_of_slice(index: pd.Index, key: slice, numbered_columns: bool) -> None:
    step = "" if key.step is None else f":{key.step}"
    rest = f"{'' if key.stop is None else key.stop}{step}"
    typed, from_zero = f"{key.start}:{rest}", f"{key.start - 1}:{rest}"
    is_numbered = index.dtype.kind == "i" and index.is_monotonic_increasing and not (index <= 0).any()
    if is_numbered and (key.stop is None or key.stop > 0):
        remedy = f"Use .loc[{typed}] to go by the labels, with both ends included"
    else:
        remedy = f"Use .iloc[{from_zero}] for the rows as R counts them"
    if numbered_columns:
        remedy += f", or .loc[:, {typed}] for a table's numbered columns"
    message = (
        f"[{typed}] counts rows from 0, unlike R, so it starts at row {key.start + 1}. {remedy}. "
        f".iloc[{typed}] gives the same as now, without this warning."
    )
    warnings.warn(message, StatsWarning, stacklevel=_users_level())


def _users_level() -> int:
    """The stack level, for the caller, of the nearest line that is neither here nor in pandas."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith((__name__, "pandas.")):
        frame, level = frame.f_back, level + 1
    return level
