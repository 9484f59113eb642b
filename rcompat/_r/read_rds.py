"""R's serialized objects (.rds, .RData, live rpy2 objects) in the form of `rcompat._r.values`."""

import io
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.files import damaged
from rcompat._base.wording import listing, suggestion
from rcompat._r.data_frames import data_frame, factor, vector_as_frame
from rcompat._r.unserialize import Node, Parser, Type
from rcompat._r.values import Attributed, DataFrame, Opaque, PartlyRead
from rcompat._r.vectors import elements, n_cells, texts, unwrapped

_WORKSPACES = tuple(b"RD%c%d\n" % (kind, version) for kind in b"XAB" for version in (2, 3))
_SINGLE_OBJECTS = (b"X\n\0\0\0", b"B\n\2\0", b"B\n\3\0", b"A\n2\n1", b"A\n2\n2", b"A\n3\n1", b"A\n3\n2")


def is_r_file(data: bytes) -> bool:
    """Whether unpacked bytes come from R's ``save`` or ``saveRDS``."""
    return data[:16].replace(b"\r\n", b"\n").startswith(_WORKSPACES + _SINGLE_OBJECTS)


@dataclass(frozen=True)
class Saved:
    """An object in a file, which is converted only when its value is asked for."""

    parser: Parser
    node: Node
    source: object

    def n_cells(self) -> float:
        """How many cells its value would have."""
        with _format_checked(self.source):
            return n_cells(self.parser, self.node)

    def is_table(self) -> bool:
        """Whether it is a data frame, or a matrix or array."""
        dim = self.node.attributes.get("dim")
        with _format_checked(self.source):
            is_array = dim is not None and n_cells(self.parser, dim) > 1
            return is_array or _is_data_frame(self.parser, self.node)

    def parts(self) -> dict[str, "Saved"]:
        """The items of a list, other than a table, if each has a name of its own."""
        with _format_checked(self.source):
            node = unwrapped(self.node)
            names = node.tags or [name or "" for name in texts(self.parser, self.node, "names")]
            if self.is_table() or node.type not in (Type.LIST, Type.PAIRLIST) or not _are_keys(names):
                return {}
        named = zip(names, node.items, strict=False)
        return {name: Saved(self.parser, item, self.source) for name, item in named}

    def value(self) -> Any:
        """The object in the form of `rcompat._r.values`."""
        self.parser.check_count(self.n_cells())
        with _format_checked(self.source):
            return _value(self.parser, self.node)

    def as_column(self, name: str) -> DataFrame | PartlyRead:
        """A vector as the one column of a data frame, where dates and value labels have their meaning."""
        with _format_checked(self.source):
            return vector_as_frame(self.parser, name, self.node)


def saved_objects(file: IO[bytes], source: object) -> dict[str | None, Saved]:
    """The objects of a workspace by name, or the one object of an .rds file under the key None.

    This reads no vector's elements, and refuses a file that stores more of them than the limit.
    """
    with _format_checked(source):
        parser = Parser(file, source)
        top = parser.node()
    if not parser.is_workspace:
        return {None: Saved(parser, top, source)}
    return {name: Saved(parser, node, source) for name, node in zip(top.tags, top.items, strict=False)}


class _Values(Mapping[str | None, Any]):
    """Converts an object when it is looked up."""

    def __init__(self, saved: dict[str | None, Saved]) -> None:
        self._saved = saved

    def __getitem__(self, name: str | None) -> Any:
        return self._saved[name].value()

    def __contains__(self, name: object) -> bool:
        return name in self._saved

    def __iter__(self) -> Iterator[str | None]:
        return iter(self._saved)

    def __len__(self) -> int:
        return len(self._saved)


def r_objects(data: bytes, source: object) -> Mapping[str | None, Any]:
    """The values of `saved_objects`."""
    if not is_r_file(data):
        raise InputError(f"{source} is not an R file. In R, write it with saveRDS() or save().")
    return _Values(saved_objects(io.BytesIO(data), source))


@contextmanager
def _format_checked(source: object) -> Iterator[None]:
    """Bad bytes also show as attributes that contradict their vector, with whatever numpy raises then."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise damaged(source) from error


def choose_object(objects: Mapping[str | None, Any], name: str | None, source: object, option: str) -> Any:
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


def _is_data_frame(parser: Parser, node: Node) -> bool:
    return unwrapped(node).type == Type.LIST and "data.frame" in texts(parser, node, "class")


def _value(parser: Parser, node: Node) -> Any:
    if node.type == Type.NULL:
        return None
    if node.type == Type.PAIRLIST:
        return _shaped([_value(parser, item) for item in node.items], {"names": node.tags})
    if _is_data_frame(parser, node):
        return data_frame(parser, node)
    content: Any
    if unwrapped(node).type == Type.LIST:
        content = [_value(parser, item) for item in unwrapped(node).items]
    elif isinstance(content := elements(parser, node), Opaque):
        return content
    return _shaped(content, {name: _value(parser, item) for name, item in node.attributes.items()})


def _are_keys(names: list[str]) -> bool:
    return len(set(names)) == len(names) and all(names)


def _shaped(content: Any, attributes: dict[str, Any]) -> Any:
    """Fold the attributes that the Python form expresses into the value, and keep the rest beside it."""
    classes = list(_plain(attributes.get("class", [])))
    if "factor" in classes:
        return factor(content, list(_plain(attributes["levels"])), ordered="ordered" in classes)
    if "dim" in attributes:
        content = _array(content, attributes)
    elif "names" in attributes:
        names = list(_plain(attributes["names"]))
        if not isinstance(content, list):
            content = pd.Series(content, index=pd.Index(names, dtype=object), dtype=content.dtype)
        elif _are_keys(names):
            content = dict(zip(names, content, strict=True))
        if not isinstance(content, list):
            del attributes["names"]
    return Attributed(content, attributes) if attributes else content


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Attributed) else value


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
