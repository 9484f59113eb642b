"""Values in the form of `rcompat._r.values`, written in R's serialization format.

The format is the one in "R Internals", section 1.8. rdata's writer needs Python 3.11, and writes
neither dimnames nor other attributes.
"""

import gzip
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.files import PathLike, as_path, write_atomically
from rcompat._base.result import Result
from rcompat._r.values import Attributed, DataFrame, label_text

_SYMBOL, _PAIR, _CHAR, _LOGICAL, _INTEGER, _REAL, _STRING, _LIST, _NULL = 1, 2, 9, 10, 13, 14, 16, 19, 254
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8, _ASCII = 1 << 8, 1 << 9, 1 << 10, 1 << 15, 1 << 18
_NA_INTEGER, _NA_REAL = -(2**31), 0x7FF00000000007A2


@dataclass(frozen=True)
class _Typed:
    """A vector whose R type is fixed, even if it is empty or all NA."""

    kind: int
    values: Any


def write_rds(result: object, path: PathLike) -> None:
    """Write a result as an .rds file, for R's ``readRDS``.

    The file of a mirror holds the list that R's own function would have returned, so R's printing and
    plotting functions take it. Any other result is written as a list of its fields. R is not needed.

    Parameters
    ----------
    result : result, number, array, Series, DataFrame, or a dict or list of these
        A DataFrame becomes a matrix if it holds only numbers, and a data frame otherwise.
        NaN becomes ``NA``.
    path : str or path
        The file is replaced whole, or not at all.

    Examples
    --------
    >>> from rcompat import compare, write_rds
    >>> write_rds({"cor": [0.9, 0.4]}, "fit.rds")
    >>> compare({"cor": [0.9, 0.4]}, "fit.rds").verdict.tolist()
    ['match']
    """
    write_atomically(as_path(path), gzip.compress(serialize(result), compresslevel=6, mtime=0))


def serialize(value: Any) -> bytes:
    """The bytes that R's ``unserialize`` turns into `value`."""
    version, written_by, readable_from = 2, 0x040200, 0x020300
    return b"X\n" + _integers(version, written_by, readable_from) + _item(value, {}, "result")


def _item(value: Any, attributes: dict[str, Any], path: str) -> bytes:
    if isinstance(value, Result):
        return _item(value._as_r(), attributes, path)
    if isinstance(value, Attributed):
        return _item(value.value, attributes | _checked(value.attributes), path)
    if value is None:
        return _integers(_NULL)
    content, own = _taken_apart(value)
    attributes = own | attributes
    vector = _typed(content, path)
    if vector.kind == _LIST:
        names = attributes["names"].values if "names" in attributes else range(1, len(content) + 1)
        body = b"".join(_item(item, {}, f"{path}${name}") for name, item in zip(names, content, strict=True))
    elif vector.kind == _STRING:
        body = b"".join(_string(text, path) for text in vector.values)
    else:
        body = vector.values.astype(">u8" if vector.kind == _REAL else ">i4").tobytes()
    flags = (
        vector.kind | (_HAS_ATTRIBUTES if attributes else 0) | (_IS_OBJECT if "class" in attributes else 0)
    )
    tail = b"".join(
        _integers(_PAIR | _HAS_TAG, _SYMBOL) + _string(name, path) + _item(item, {}, f"{path}@{name}")
        for name, item in attributes.items()
    )
    return _integers(flags, len(vector.values)) + body + (tail and tail + _integers(_NULL))


def _checked(attributes: dict[str, Any]) -> dict[str, Any]:
    """R trusts a file's structural attributes to be text, and may crash if they are not."""
    checked = {name: value for name, value in attributes.items() if value is not None}
    for name in checked.keys() & {"class", "names", "levels"}:
        checked[name] = _texts([checked[name]] if isinstance(checked[name], str) else checked[name])
    dimnames = checked.get("dimnames")
    if isinstance(dimnames, Mapping):
        checked["dimnames"] = _dimnames([pd.Index(v, name=k) for k, v in dimnames.items()])
    elif isinstance(dimnames, list | tuple):
        checked["dimnames"] = [None if labels is None else _texts(labels) for labels in dimnames]
    return checked


def _taken_apart(value: Any) -> tuple[Any, dict[str, Any]]:
    """A list or a flat array, and the attributes that give it its shape."""
    if isinstance(value, _Typed):
        return value, {}
    if isinstance(value, DataFrame):
        return _data_frame(value.frame)
    if isinstance(value, pd.DataFrame):
        if not all(pd.api.types.is_any_real_numeric_dtype(dtype) for dtype in value.dtypes):
            return _data_frame(value)
        content, attributes = _taken_apart(value.to_numpy())
        dimnames = _dimnames(value.axes)
        return content, attributes | ({} if dimnames is None else {"dimnames": dimnames})
    if isinstance(value, pd.Series):
        content, attributes = _taken_apart(value.array)
        named = not isinstance(value.index, pd.RangeIndex)
        return content, attributes | ({"names": _texts(value.index)} if named else {})
    if isinstance(value, pd.Categorical):
        codes = _Typed(_INTEGER, np.where(value.codes < 0, _NA_INTEGER, value.codes.astype(int) + 1))
        classes = _texts(["ordered", "factor"] if value.ordered else ["factor"])
        return codes, {"levels": _texts(value.categories), "class": classes}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return list(value.values()), {"names": _texts(value)}
    if isinstance(value, list | tuple):
        # Python has no other way to spell c(1, 2) or c("a", "b").
        kinds = {isinstance(item, str) if np.isscalar(item) else None for item in value}
        return (np.array(value, dtype=object) if kinds in ({True}, {False}) else list(value)), {}
    nullable = isinstance(getattr(value, "dtype", None), pd.api.extensions.ExtensionDtype)
    array = np.asarray(value, dtype=object if nullable else None)
    return array.ravel(order="F"), {"dim": np.array(array.shape)} if array.ndim > 1 else {}


def _data_frame(frame: pd.DataFrame) -> tuple[list[Any], dict[str, Any]]:
    rows = _texts(frame.index)
    automatic = isinstance(frame.index, pd.RangeIndex)
    if not automatic and len(set(rows.values) - {None}) < len(frame):  # R's row names must be unique
        return _data_frame(frame.reset_index(allow_duplicates=True))
    return [column.array for _, column in frame.items()], {
        "names": _texts(frame.columns),
        "class": "data.frame",
        "row.names": np.array([None, -len(frame)]) if automatic else rows,
    }


def _dimnames(axes: list[pd.Index]) -> Any:
    labels = [None if isinstance(axis, pd.RangeIndex) or axis.empty else _texts(axis) for axis in axes]
    if all(item is None for item in labels):
        return None
    titles = ["" if axis.name is None else axis.name for axis in axes]
    return Attributed(labels, {"names": titles}) if any(titles) else labels


def _texts(labels: Iterable[Any]) -> _Typed:
    return _Typed(_STRING, [label_text(label) for label in labels])


def _typed(content: Any, path: str) -> _Typed:
    if isinstance(content, _Typed):
        return content
    if isinstance(content, list):
        return _Typed(_LIST, content)
    missing = pd.isna(content)
    kind = pd.api.types.infer_dtype(content[~missing]) if content.dtype == object else content.dtype.kind
    if kind in ("U", "string"):
        return _texts(content)
    logical, whole = kind in ("b", "boolean", "empty"), kind in ("i", "u", "integer")
    if not (logical or whole or kind in ("f", "floating", "mixed-integer-float")):
        found = " and ".join(sorted({type(item).__name__ for item in content[~missing]}))
        raise InputError(f"{path} cannot be written for R: it holds {found}. Give either numbers or text.")
    numbers = np.where(missing, 0, content).astype(float)
    if logical or (whole and np.all(np.abs(numbers) < 2**31)):
        return _Typed(_LOGICAL if logical else _INTEGER, np.where(missing, _NA_INTEGER, numbers))
    if whole and np.any(np.abs(numbers) >= 2**53):
        raise InputError(f"{path} holds whole numbers too large for R to keep exactly. Give them as text.")
    return _Typed(_REAL, np.where(missing, np.uint64(_NA_REAL), numbers.view(np.uint64)))


def _string(text: str | None, path: str) -> bytes:
    if text is None:
        return _integers(_CHAR, -1)
    if "\0" in text:
        raise InputError(f"{path} holds {text!r}, and R's text cannot hold a NUL character. Remove it.")
    encoded = text.encode("utf-8", "backslashreplace")
    return _integers(_CHAR | (_ASCII if encoded.isascii() else _UTF8), len(encoded)) + encoded


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)
