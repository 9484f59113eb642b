"""R's serialized objects (.rds, .RData, live rpy2 objects) in the form of `rcompat._r.values`.

rdata parses the bytes. Its own conversion is not used, because it drops attributes and returns xarray.
"""

import importlib
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.wording import listing, suggestion
from rcompat._r.printing import r_number
from rcompat._r.values import Attributed, DataFrame, Opaque

_WORKSPACES = tuple(b"RD%c%d\n" % (kind, version) for kind in b"XAB" for version in (2, 3))
_SINGLE_OBJECTS = (b"X\n\0\0\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n1", b"A\n2\n2", b"A\n3\n1", b"A\n3\n2")
_OPAQUE = {
    "CLO": "a function",
    "BUILTIN": "a function",
    "SPECIAL": "a function",
    "LANG": "a call or formula",
    "SYM": "a symbol",
    "EXPR": "an expression",
    "ENV": "an environment",
    "S4": "an S4 object",
    "CPLX": "complex numbers",
}
_LATIN1, _UTF8 = 1 << 2, 1 << 3


def is_r_file(data: bytes) -> bool:
    """Whether unpacked bytes come from R's ``save`` or ``saveRDS``."""
    return data[:16].replace(b"\r\n", b"\n").startswith(_WORKSPACES + _SINGLE_OBJECTS)


def r_objects(data: bytes, source: object) -> dict[str | None, Any]:
    """The objects of a workspace by name, or the one object of an .rds file under the key None."""
    from rdata.parser import parse_data

    if not is_r_file(data):
        raise InputError(f"{source} is not an R file. In R, write it with saveRDS() or save().")
    _mend_old_rdata()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the file's extension, which we do not go by
            parsed = parse_data(data, expand_altrep=False)
        converter = _Converter(parsed.extra.encoding)
        if data.startswith(b"RD"):
            return dict(converter.pairs(parsed.object))
        return {None: converter.value(parsed.object)}
    except MemoryError:
        raise
    except Exception as error:  # the parser reports bad bytes with whatever exception they lead to
        raise InputError(
            f"{source} cannot be read: it is damaged, or holds a kind of R object that is not supported. "
            "In R, save the one object that you need with saveRDS()."
        ) from error


def _mend_old_rdata() -> None:
    """rdata 0.11, the last for Python 3.10, calls float("NA") on a missing number in an ASCII file."""
    import rdata

    if rdata.__version__.startswith("0."):
        parser = importlib.import_module("rdata.parser._ascii")
        vars(parser).setdefault("float", lambda text: float("nan" if text == "NA" else text))


def choose_object(objects: dict[str | None, Any], name: str | None, source: object, option: str) -> Any:
    """The object that `name` asks for, or the only one. `option` is how the user gives a name."""
    if None in objects:
        if name is not None:
            raise InputError(f"{source} holds one object with no name. Leave out {option}.")
        return objects[None]
    visible = [key for key in objects if not str(key).startswith(".")]
    if not visible and name not in objects:
        raise InputError(f"{source} holds no objects.")
    if name is None and len(visible) > 1:
        raise InputError(f"{source} holds {listing(visible)}. Name one with {option}.")
    if name is not None and name not in objects:
        raise InputError(f"{source} holds no object {name!r}. {suggestion(name, visible)}")
    return objects[visible[0] if name is None else name]


def from_rpy2(value: Any) -> Any:
    """A live R object, by way of R's own serializer, so that it converts exactly as a saved one does."""
    from rpy2.rinterface import baseenv

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "value.rds")
        baseenv["saveRDS"](value, str(path), compress=False)
        return r_objects(path.read_bytes(), "The rpy2 object")[None]


class _Converter:
    def __init__(self, native_encoding: str | None) -> None:
        self._native_encoding = native_encoding or "utf-8"

    def value(self, node: Any) -> Any:
        node = node.referenced_object or node
        kind = node.info.type.name
        if kind in ("NIL", "NILVALUE"):
            return None
        if kind == "LIST":
            items = list(self.pairs(node))
            return _shaped([item for _, item in items], {"names": [name or "" for name, _ in items]})
        content = self._content(node)
        if isinstance(content, Opaque):
            return content
        attributes = node.value[2] if kind == "ALTREP" else node.attributes
        return _shaped(content, {str(name): item for name, item in self.pairs(attributes)})

    def pairs(self, node: Any) -> Iterator[tuple[str | None, Any]]:
        while node is not None and node.info.type.name == "LIST":
            tag = node.tag and (node.tag.referenced_object or node.tag)
            yield (tag and self._text(tag.value)), self.value(node.value[0])
            node = node.value[1]

    def _content(self, node: Any) -> Any:
        kind = node.info.type.name
        if kind == "ALTREP":
            return self._expanded(node.value[0].value[0], node.value[1])
        if kind == "VEC":
            return [self.value(item) for item in node.value]
        if kind == "STR":
            return np.array([self._text(item) for item in node.value], dtype=object)
        if kind in ("LGL", "INT") and np.ma.is_masked(node.value):
            return node.value.astype(float).filled(np.nan)
        if kind == "REAL":  # R's NA is a signalling NaN, on which numpy's arithmetic would warn
            return np.where(np.isnan(node.value), np.nan, node.value)
        if kind in ("LGL", "INT"):
            return np.asarray(node.value, dtype=bool if kind == "LGL" else np.int64)
        return Opaque(_OPAQUE.get(kind, "an internal R object"))

    def _expanded(self, symbol: Any, state: Any) -> Any:
        """A vector that R stores as a recipe. rdata's own expansion shortens 5:1 and misreads NA."""
        recipe = self._text((symbol.referenced_object or symbol).value) or ""
        if recipe.startswith("compact_"):
            length, start, step = state.value
            sequence = start + step * np.arange(length)
            return sequence.astype(np.int64) if recipe == "compact_intseq" else sequence
        if recipe.startswith("wrap_"):
            return self._content(state.value[0])
        if recipe == "deferred_string":
            numbers = self._content(state.value[0])
            whole = numbers.dtype.kind == "i" or state.value[0].info.type.name == "INT"
            texts = [None if np.isnan(x) else f"{x:.0f}" if whole else r_number(x, 15) for x in numbers]
            return np.array(texts, dtype=object)
        return Opaque("a vector in a package's own format")

    def _text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        marked = {_UTF8: "utf-8", _LATIN1: "cp1252"}.get(node.info.gp & (_UTF8 | _LATIN1))
        for encoding in (marked or self._native_encoding, "utf-8"):
            try:
                return str(node.value, encoding)
            except (UnicodeDecodeError, LookupError):
                continue
        return str(node.value, "latin-1")


def _shaped(content: Any, attributes: dict[str, Any]) -> Any:
    """Fold the attributes that the Python form expresses into the value, and keep the rest beside it."""
    classes = list(_plain(attributes.get("class", [])))
    if "data.frame" in classes and isinstance(content, list):
        return _data_frame(content, attributes)
    if "factor" in classes:
        return _factor(content, _plain(attributes["levels"]), ordered="ordered" in classes)
    if "dim" in attributes:
        content = _array(content, attributes)
    elif "names" in attributes:
        names = list(_plain(attributes["names"]))
        if not isinstance(content, list):
            content = pd.Series(content, index=pd.Index(names, dtype=object), dtype=content.dtype)
        elif len(set(names)) == len(names) and all(names):
            content = dict(zip(names, content, strict=True))
        if not isinstance(content, list):
            del attributes["names"]
    return Attributed(content, attributes) if attributes else content


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Attributed) else value


def _factor(codes: np.ndarray, levels: Any, ordered: bool) -> pd.Categorical:
    levels = list(levels)
    values = np.array([None, *levels], dtype=object)[np.nan_to_num(codes).astype(int)]
    return pd.Categorical(values, [level for level in dict.fromkeys(levels) if level is not None], ordered)


def _array(content: Any, attributes: dict[str, Any]) -> Any:
    shape = tuple(int(length) for length in _plain(attributes["dim"]))
    if isinstance(content, list):
        # rbind() of lists makes a matrix of one-element vectors, which prints as an ordinary one.
        if not content or not all(isinstance(c, np.ndarray | pd.Series) and c.size == 1 for c in content):
            return content
        content = np.concatenate([np.ravel(cell) for cell in content])
    del attributes["dim"]
    array = content.reshape(shape, order="F")
    if "dimnames" not in attributes or array.ndim > 2:
        return array
    axes = named_axes(attributes.pop("dimnames"), shape)
    return (pd.Series if array.ndim == 1 else pd.DataFrame)(array, *axes, dtype=array.dtype)


def named_axes(dimnames: Any, shape: tuple[int, ...]) -> list[pd.Index]:
    """R's dimnames as one Index per axis, a RangeIndex where there are none."""
    titles = dimnames.attributes.get("names") if isinstance(dimnames, Attributed) else None
    dimnames = _plain(dimnames)
    if isinstance(dimnames, dict):
        titles, dimnames = list(dimnames), list(dimnames.values())
    titles = [None] * len(shape) if titles is None else titles
    return [
        (pd.RangeIndex(n) if labels is None else pd.Index(list(_plain(labels)), dtype=object)).rename(
            title or None
        )
        for labels, n, title in zip(dimnames, shape, titles, strict=True)
    ]


def _data_frame(content: list[Any], attributes: dict[str, Any]) -> DataFrame | Opaque:
    names, columns = [], []
    for name, column in zip(_plain(attributes.get("names", [])), content, strict=True):
        parts = _columns(name, column)
        if parts is None:
            return Opaque(f"a data frame whose column {name!r} is not a plain vector")
        names += [label for label, _ in parts]
        columns += [values for _, values in parts]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    rows = np.asarray(_plain(attributes.get("row.names", [])))
    automatic = rows.dtype.kind == "f" or np.array_equal(rows, np.arange(1, len(frame) + 1))
    return DataFrame(frame if automatic else frame.set_axis(list(rows), axis=0))


def _columns(name: str, column: Any) -> list[tuple[str, Any]] | None:
    """One column of a data frame; a matrix or frame inside it is spread out, as R prints it."""
    classes = list(column.attributes.get("class", [])) if isinstance(column, Attributed) else []
    values = column.frame if isinstance(column, DataFrame) else _plain(column)
    if isinstance(values, pd.Categorical):
        return [(name, values)]
    if not isinstance(values, np.ndarray | pd.Series | pd.DataFrame) or values.ndim > 2:
        return None
    if values.ndim == 2:
        inner = pd.DataFrame(values)
        labels = inner.columns + 1 if isinstance(inner.columns, pd.RangeIndex) else inner.columns
        names = [name] if len(labels) == 1 else [f"{name}.{label}" for label in labels]
        return [(label, inner.iloc[:, j].array) for j, label in enumerate(names)]
    values = np.asarray(values)
    if "Date" in classes or "POSIXct" in classes:
        return [(name, pd.to_datetime(values, unit="D" if "Date" in classes else "s"))]
    if "integer64" in classes:  # bits of integers passed off as doubles
        return None
    return [(name, values)]
