"""Results as the text of JSON and CSV files."""

import csv
import dataclasses
import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.result import Result
from rcompat._r.values import Attributed

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20].", re.DOTALL)
_NUMBER = re.compile(r"[-+]\d+(\.\d+)?([eE][-+]?\d+)?")


def json_text(value: Any) -> str:
    """Strict JSON in ASCII: NaN is null, and an infinity is "Inf" or "-Inf".

    A table is ``{"index": [...], "columns": [...], "data": [rows]}`` and a Series an object by label.
    """
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return _plain(value.to_dict())
    if isinstance(value, Attributed):
        return _plain(value.value)
    if isinstance(value, pd.DataFrame):
        return _plain(
            {"index": value.index, "columns": value.columns, "data": value.astype(object).to_numpy()}
        )
    if isinstance(value, pd.Series) and not value.index.map(str).is_unique:
        return _plain({"index": value.index, "data": value.array})
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if dataclasses.is_dataclass(value):
        return _plain({f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.name[0] != "_"})
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Index | pd.api.extensions.ExtensionArray):
        return _plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    return value if isinstance(value, bool | int | float | str) else str(value)


def csv_text(table: pd.DataFrame | pd.Series) -> str:
    """CSV with every digit. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    An unnamed index that counts from 0 is left out.
    """
    frame = (
        table.to_frame("value" if table.name is None else table.name)
        if isinstance(table, pd.Series)
        else table
    )
    if frame.index.name is not None or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    names = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    frame = frame.set_axis([_inert(name) for name in names], axis=1)
    for j in np.flatnonzero([not pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes]):
        frame.isetitem(j, np.array([_inert(cell) for cell in frame.iloc[:, j]], dtype=object))
    return str(frame.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"))


def _inert(cell: Any) -> Any:
    if pd.isna(cell) is True or pd.api.types.is_number(cell):
        return cell
    text = str(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
