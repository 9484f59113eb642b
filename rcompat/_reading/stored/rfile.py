"""The table in an .rds or .RData file."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.files import damaged
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._r.read_rds import Saved, choose_object, saved_objects
from rcompat._r.values import Attributed, DataFrame, Opaque, PartlyRead
from rcompat._reading.options import ReadOptions
from rcompat._reading.stored.odd_columns import leave_out_columns
from rcompat._reading.stored.r_counts import cells_of, holds_counts
from rcompat._reading.stored.value_labels import with_value_labels


def read_r_frame(data: bytes, source: str, options: ReadOptions) -> pd.DataFrame:
    """The object that the options name, which may be inside a list (``study$gene``), or the only table."""
    objects = saved_objects(io.BytesIO(data), source)
    name, path = options.name, []
    if name is not None and name not in objects:
        path = name.split("$")
        is_one_list = len(objects) == 1 and bool(next(iter(objects.values())).parts())
        is_inside = None in objects or (is_one_list and path[0] not in objects)
        name = None if is_inside else path.pop(0)
    # Names with a leading dot are hidden in R, as .Last.value is.
    tables = {key: saved for key, saved in objects.items() if str(key)[:1] != "." and saved.is_table()}
    saved = choose_object(tables if tables and name is None else objects, name, source, ask("name"))
    for key in path:
        if key not in (parts := saved.parts()):
            hint = suggestion(key, parts) if parts else f"Leave out {ask('name')}."
            raise InputError(f"{source} holds no {options.name!r}. {hint}")
        saved = parts[key]
    if parts := saved.parts():
        prefix = name if not path else options.name
        tables_first = sorted(parts, key=lambda key: not parts[key].is_table())
        choices = [f"{prefix}${key}" if prefix else key for key in tables_first]
        raise InputError(f"{source} holds a list. Name one of {listing(choices)} with {ask('name')}.")
    return _as_frame(saved, source, options)


def _as_frame(saved: Saved, source: str, options: ReadOptions) -> pd.DataFrame:
    value, attributes = saved.value(), {}
    if isinstance(value, Attributed):
        value, attributes = value.value, value.attributes
    if isinstance(value, DataFrame | PartlyRead):
        frame = _plain_columns(value, source, options)
        # Numbered from 1, as write.csv would, since another file may refer to that.
        return frame.set_axis(list(frame.index + 1)) if isinstance(frame.index, pd.RangeIndex) else frame
    if not isinstance(value, np.ndarray | pd.Series | pd.DataFrame | pd.Categorical):
        kind = value.kind if isinstance(value, Opaque) else "NULL" if value is None else "a list"
        raise InputError(f"{source} holds {kind}, and not a table. In R, save a data frame or a matrix.")
    if holds_counts(value, attributes):
        try:
            return cells_of(value, attributes)
        except InputError:
            raise
        except (ValueError, TypeError) as error:  # labels that do not fit the counts
            raise damaged(source) from error
    if value.ndim == 1 and "class" in attributes:
        return _plain_columns(saved.as_column("V1"), source, options)
    if "integer64" in list(attributes.get("class", [])):
        raise InputError(f"{source} holds a matrix of 64-bit integers. In R, save it as a data frame.")
    frame = pd.DataFrame(value)
    if isinstance(frame.columns, pd.RangeIndex):
        frame.columns = pd.Index([f"V{j + 1}" for j in frame.columns])
    return frame


def _plain_columns(table: DataFrame | PartlyRead, source: str, options: ReadOptions) -> pd.DataFrame:
    if isinstance(table, PartlyRead):
        leave_out_columns(table.odd, table.rest.frame.shape[1], source)
        table = table.rest
    # In R a labelled vector is its numbers.
    return with_value_labels(table.frame, table.value_labels, source, replace(options, codes=True))
