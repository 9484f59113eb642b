"""Users' tables as pandas frames, and their columns by name."""

from collections.abc import Collection, Hashable
from typing import Any

import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.wording import suggestion


def from_polars(data: Any) -> Any:
    """A polars frame or series as pandas, without needing pyarrow. Anything else is returned as it is."""
    if type(data).__module__.partition(".")[0] != "polars":
        return data
    if hasattr(data, "collect"):
        data = data.collect()
    if hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: from_polars(column) for column in data.get_columns()})
    if type(data.dtype).__name__ == "Enum":
        levels = data.dtype.categories.to_list()
        return pd.Series(pd.Categorical(data.to_list(), levels, ordered=True), name=data.name)
    if type(data.dtype).__name__.startswith(("Int", "UInt")) and data.null_count():
        return pd.Series(pd.array(data.to_list()), name=data.name)  # floats would merge large IDs
    return pd.Series(data.to_numpy(), name=data.name or None)


def as_frame(data: Any, argument: str) -> pd.DataFrame:
    """A pandas or polars frame, or a dict of columns, as a DataFrame that callers must not modify."""
    data = from_polars(data)
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, dict):
        raise InputError(f"{argument} must be a data frame or a dict of columns; got {type(data).__name__}.")
    try:
        return pd.DataFrame(data)
    except ValueError as error:
        raise InputError(f"{argument} does not make a table: {error}.") from None


def column(frame: pd.DataFrame, name: Any, argument: str) -> pd.Series:
    """The one column of `frame` that `argument` names."""
    if not isinstance(name, Hashable):
        raise InputError(f"{argument} must be a column name; got a {type(name).__name__}.")
    if name not in frame.columns:
        raise InputError(f"{argument}: there is no column {name!r}. {suggestion(name, frame.columns)}")
    found = frame[name]
    if isinstance(found, pd.DataFrame):
        raise InputError(f"{argument}: {found.shape[1]} columns are named {name!r}. Rename all but one.")
    return found


def without_levels(values: pd.Series, levels: Collection[Any]) -> pd.Series:
    """A categorical less some levels. pandas' `remove_categories` would sort the rest."""
    return values.cat.set_categories([level for level in values.cat.categories if level not in levels])
