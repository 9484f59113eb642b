"""The table in an .rds or .RData file."""

from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._r.read_rds import choose_object, r_objects
from rcompat._r.values import Attributed, DataFrame, Opaque
from rcompat._reading.options import ReadOptions
from rcompat._reading.r_counts import cells_of, holds_counts


def read_r_frame(data: bytes, source: str, options: ReadOptions) -> pd.DataFrame:
    """The object that the options name, which may be inside a list (``study$gene``), or the only table."""
    objects = r_objects(data, source)
    name, path = options.name, []
    if name is not None and name not in objects:
        path = name.split("$")
        only = _bare(next(iter(objects.values()))) if len(objects) == 1 else None
        is_inside = None in objects or (isinstance(only, dict) and path[0] not in objects)
        name = None if is_inside else path.pop(0)
    tables = {key: value for key, value in objects.items() if _is_table(value)}
    value = choose_object(tables if tables and name is None else objects, name, source, ask("name"))
    for key in path:
        items = _bare(value) if isinstance(_bare(value), dict) else {}
        if key not in items:
            hint = suggestion(key, items) if items else f"Leave out {ask('name')}."
            raise InputError(f"{source} holds no {options.name!r}. {hint}")
        value = items[key]
    if isinstance(_bare(value), dict):
        prefix = name if not path else options.name
        choices = [f"{prefix}${key}" if prefix else key for key in _bare(value)]
        raise InputError(f"{source} holds a list. Name one of {listing(choices)} with {ask('name')}.")
    return _as_frame(value, source)


def _bare(value: Any) -> Any:
    return value.value if isinstance(value, Attributed) else value


def _is_table(value: Any) -> bool:
    value = _bare(value)
    return isinstance(value, DataFrame | pd.DataFrame) or (isinstance(value, np.ndarray) and value.ndim > 1)


def _as_frame(value: Any, source: str) -> pd.DataFrame:
    attributes = value.attributes if isinstance(value, Attributed) else {}
    value = _bare(value)
    if isinstance(value, DataFrame):
        frame = value.frame  # numbered from 1, as write.csv would, since another file may refer to that
        return frame.set_axis(list(frame.index + 1)) if isinstance(frame.index, pd.RangeIndex) else frame
    if not isinstance(value, np.ndarray | pd.Series | pd.DataFrame | pd.Categorical):
        kind = value.kind if isinstance(value, Opaque) else "NULL" if value is None else "a list"
        raise InputError(f"{source} holds {kind}, and not a table. In R, save a data frame or a matrix.")
    if holds_counts(value, attributes):
        return cells_of(value, attributes)
    frame = pd.DataFrame(value)
    if isinstance(frame.columns, pd.RangeIndex):
        frame.columns = pd.Index([f"V{j + 1}" for j in frame.columns])
    return frame
