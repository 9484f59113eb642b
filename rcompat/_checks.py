"""Checks on the arguments that every package takes."""

import difflib
import math
import numbers
from collections.abc import Collection, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from rcompat._errors import InputError, LimitError, listing

MAX_RESAMPLES = 10_000_000


def suggestion(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a list of them."""
    by_text = {str(item).casefold(): item for item in known}
    near = difflib.get_close_matches(str(name).casefold(), by_text, n=1)
    if near:
        return f"Did you mean {listing([by_text[near[0]]])}?"
    return f"Choose from {listing(by_text.values(), 12)}."


def check_choice(value: Any, argument: str, choices: Collection[Any]) -> Any:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, Hashable) or value not in choices:
        raise InputError(f"{argument}={value!r} is not known. {suggestion(value, choices)}")
    return value


def check_count(value: Any, argument: str, least: int = 1, most: int | None = None) -> int:
    """Return a whole number from `least` up; past `most`, a size limit, raise `LimitError`."""
    whole = isinstance(value, numbers.Real) and math.isfinite(value) and value == math.floor(value)
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{argument} must be a whole number, {least} or more; got {value!r}.")
    if most is not None and value > most:
        raise LimitError(f"{argument}={int(value):,} is past the limit of {most:,}. Ask for fewer.")
    return int(value)


def check_flag(value: Any, argument: str) -> bool:
    """A switch. Text is refused, because "FALSE" and "no" would count as true."""
    if isinstance(value, bool | np.bool_) or (isinstance(value, numbers.Integral) and int(value) in (0, 1)):
        return bool(value)
    raise InputError(f"{argument} must be True or False; got {value!r}.")


def check_level(value: Any, argument: str = "conf_level") -> float:
    """Return a probability strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"{argument} must lie between 0 and 1, such as 0.95; got {value!r}.")
    return float(value)


def seed_sequence(random_state: Any) -> np.random.SeedSequence:
    """The root of all random streams of one call. Spawn one child per task, never per worker."""
    if isinstance(random_state, np.random.Generator):
        return np.random.SeedSequence(random_state.integers(2**32, size=4).tolist())
    if isinstance(random_state, np.random.RandomState):
        return np.random.SeedSequence(random_state.randint(2**31, size=4).tolist())
    if random_state is None:
        return np.random.SeedSequence()
    return np.random.SeedSequence(check_count(random_state, "random_state", least=0))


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
