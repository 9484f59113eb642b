"""R's data frames, and the classes of their columns: factors, dates, haven's labelled vectors and more."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcompat._r.times import DAY, in_zone, instants, wall_clock
from rcompat._r.unserialize import Node, Parser, Type
from rcompat._r.values import DataFrame, Opaque, PartlyRead
from rcompat._r.vectors import elements, n_cells, stored_numbers, texts, unwrapped

# lubridate keeps most of these in attributes, so their numbers alone would mislead.
_SPANS_OF_TIME = {"Period", "Interval"}
_CLOCK_FIELDS = ("year", "mon", "mday", "hour", "min", "sec", "isdst")


class _Column(NamedTuple):
    name: str
    values: Any
    value_labels: dict[Any, str] | None = None


def data_frame(parser: Parser, node: Node) -> DataFrame | PartlyRead:
    """A data frame, with a matrix or frame inside it spread out as R prints it."""
    n_rows, row_names = _rows(parser, node)
    names = [name or "" for name in texts(parser, node, "names")] or [""] * len(unwrapped(node).items)
    columns = []
    for name, column in zip(names, unwrapped(node).items, strict=True):
        columns += _columns(parser, name, column)
    return _assembled(columns, n_rows, row_names)


def vector_as_frame(parser: Parser, name: str, node: Node) -> DataFrame | PartlyRead:
    """A vector as the one column of a data frame."""
    return _assembled(_columns(parser, name, node), None, texts(parser, node, "names") or None)


def factor(codes: np.ndarray, levels: list[Any], ordered: bool) -> pd.Categorical:
    """A factor from its codes, which count from 1. NA among the levels is missing."""
    categories = {level: k for k, level in enumerate(dict.fromkeys(x for x in levels if x is not None))}
    recoded = np.array([-1, *(categories.get(level, -1) for level in levels)])
    return pd.Categorical.from_codes(recoded[np.nan_to_num(codes).astype(int)], list(categories), ordered)


def _rows(parser: Parser, node: Node) -> tuple[int | None, list[Any] | None]:
    """The number of rows if it is stated, and their names unless those are automatic."""
    names = elements(parser, node.attributes["row.names"]) if "row.names" in node.attributes else None
    if not isinstance(names, np.ndarray) or not len(names):
        return None, None
    if names.dtype.kind == "f":  # c(NA, -n) stands for 1 to n
        return abs(int(names[1])) if np.isnan(names[0]) else len(names), None
    return len(names), None if np.array_equal(names, np.arange(1, len(names) + 1)) else list(names)


def _assembled(
    columns: list[_Column], n_rows: int | None, row_names: list[Any] | None
) -> DataFrame | PartlyRead:
    plain, odd = [], []
    for column in columns:
        if isinstance(column.values, Opaque):
            odd.append((column.name, column.values.kind))
        elif n_rows is not None and len(column.values) != n_rows:
            odd.append((column.name, "a vector of another length than the table"))
        else:
            plain.append(column)
    frame = pd.DataFrame({j: column.values for j, column in enumerate(plain)})
    frame = frame.set_axis([column.name for column in plain], axis=1)
    if row_names is not None and plain:
        frame = frame.set_axis(row_names, axis=0)
    table = DataFrame(frame, {j: c.value_labels for j, c in enumerate(plain) if c.value_labels})
    if odd:
        return PartlyRead(f"a data frame whose column {odd[0][0]!r} is not a plain vector", table, odd)
    return table


def _columns(parser: Parser, name: str, node: Node) -> list[_Column]:
    classes = texts(parser, node, "class")
    if "data.frame" in classes and unwrapped(node).type == Type.LIST:
        parts = zip(texts(parser, node, "names"), unwrapped(node).items, strict=True)
        inner = [column for label, part in parts for column in _columns(parser, f"{name}.{label}", part)]
        return [inner[0]._replace(name=name)] if len(inner) == 1 else inner
    values = _values(parser, node, classes)
    if isinstance(values, Opaque):
        return [_Column(name, values)]
    if "dim" in node.attributes and n_cells(parser, node.attributes["dim"]) > 1:
        return _matrix_columns(parser, name, node, values)
    if {"haven_labelled", "labelled", "labelled_spss"} & set(classes) and isinstance(values, np.ndarray):
        return [_labelled(parser, name, node, values)]
    return [_Column(name, values)]


def _values(parser: Parser, node: Node, classes: list[str | None]) -> Any:
    if "POSIXlt" in classes:
        return _broken_down_times(parser, node)
    if "integer64" in classes and unwrapped(node).type == Type.REAL:
        return _integer64(stored_numbers(parser, unwrapped(node)).view(np.int64))
    if _SPANS_OF_TIME & set(classes):
        return Opaque("spans of time")
    values = elements(parser, node)
    if isinstance(values, Opaque):
        return values
    if "factor" in classes:
        return factor(values, _attribute(parser, node, "levels").tolist(), ordered="ordered" in classes)
    if "Date" in classes and values.dtype != object:
        return instants(np.floor(values), DAY)  # R shows a fraction of a day nowhere
    if "POSIXct" in classes and values.dtype != object:
        return in_zone(instants(values), _zone(parser, node))
    return values


def _attribute(parser: Parser, node: Node, name: str) -> np.ndarray:
    values = elements(parser, node.attributes[name]) if name in node.attributes else None
    return values if isinstance(values, np.ndarray) else np.array([])


def _zone(parser: Parser, node: Node) -> str:
    return next(iter(texts(parser, node, "tzone")), None) or ""


def _matrix_columns(parser: Parser, name: str, node: Node, values: Any) -> list[_Column]:
    n_rows, n_columns, *more = (int(length) for length in _attribute(parser, node, "dim"))
    if more or n_rows * n_columns != len(values) or not n_columns:
        return [_Column(name, Opaque("an array"))]
    dimnames = unwrapped(node.attributes["dimnames"]).items if "dimnames" in node.attributes else []
    labels = elements(parser, dimnames[1]) if dimnames else None
    suffixes = labels if isinstance(labels, np.ndarray) else range(1, n_columns + 1)
    names = [name] if n_columns == 1 else [f"{name}.{suffix}" for suffix in suffixes]
    return [_Column(label, values[j * n_rows : (j + 1) * n_rows]) for j, label in enumerate(names)]


def _labelled(parser: Parser, name: str, node: Node, values: np.ndarray) -> _Column:
    """haven's vector of codes. Those that SPSS declares missing are NA to R's ``is.na``."""
    declared, bounds = _attribute(parser, node, "na_values"), _attribute(parser, node, "na_range")

    def is_declared(codes: np.ndarray) -> np.ndarray:
        found = pd.Series(codes).isin(declared).to_numpy()
        if len(bounds) == 2:
            found = found | pd.Series(codes).between(*bounds).to_numpy()
        return found

    if (missing := is_declared(values)).any():
        values = values.astype(object if values.dtype == object else float)
        values[missing] = None
    codes = _attribute(parser, node, "labels")
    if not len(codes):
        return _Column(name, values)
    labels = texts(parser, node.attributes["labels"], "names")
    labelled = zip(codes.tolist(), labels, is_declared(codes) | pd.isna(codes), strict=False)
    return _Column(name, values, {code: label for code, label, is_na in labelled if label and not is_na})


def _integer64(integers: np.ndarray) -> np.ndarray:
    """bit64 passes integers off as doubles. Beside an NA, those too large for a float are kept as text."""
    missing = integers == np.iinfo(np.int64).min
    if not missing.any():
        return integers
    if np.all(np.abs(integers[~missing]) < 2**53):
        return np.where(missing, np.nan, integers)
    text = integers.astype(str).astype(object)
    text[missing] = None
    return text


def _broken_down_times(parser: Parser, node: Node) -> Any:
    """POSIXlt is a list of the fields that a clock and a calendar show."""
    parts = dict(zip(texts(parser, node, "names"), unwrapped(node).items, strict=False))
    fields = [elements(parser, parts[name]) if name in parts else None for name in _CLOCK_FIELDS]
    numbers = [field.astype(float) for field in fields if isinstance(field, np.ndarray)]
    if len(numbers) < len(_CLOCK_FIELDS):
        return Opaque("a list")
    year, month, day, hour, minute, second, summer = np.broadcast_arrays(*numbers)
    months = np.nan_to_num((year - 70) * 12 + month).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    shown = instants(days * DAY + hour * 3600 + minute * 60 + second)
    return wall_clock(shown, _zone(parser, node), summer > 0)
