"""The fields of a result that was saved from R: in a file, as an rpy2 object, or as a dict."""

import io
import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.files import PathLike, as_path, read_bytes
from rcompat._base.types import LiveObject
from rcompat._base.wording import listing
from rcompat._r.read_rds import Saved, from_rpy2, is_r_file, saved_objects
from rcompat._r.values import Attributed, DataFrame

_DEEPEST_LIST = 3  # a result is looked for within so many lists


FromR: TypeAlias = PathLike | LiveObject | Mapping[str, Any]


@dataclass(frozen=True)
class Kind:
    """A kind of result: the R functions that make it, and the fields by which each one's list is known."""

    makers: str
    marks: tuple[set[str], ...]

    def fits(self, names: Collection[Any]) -> bool:
        return any(marks <= set(map(_key, names)) for marks in self.marks)


@dataclass(frozen=True)
class Fields:
    """An R list. `source` names it in messages, and a dot in a field's name may be an underscore."""

    values: Mapping[Any, Any]
    source: str

    def get(self, path: str) -> Any:
        """The field at a path such as ``"scores$xscores"``, or None."""
        value: Any = self.values
        for name in path.split("$"):
            keys = value.keys() if hasattr(value, "keys") else ()
            value = _bare(next((value[key] for key in keys if _key(key) == _key(name)), None))
        return value

    def numbers(self, path: str) -> np.ndarray:
        """A field's numbers, as a copy."""
        if (value := self.get(path)) is None:
            raise self.fault(f"has no field {path}")
        try:
            array = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise self.fault(f"has something other than numbers in {path}") from None
        if not array.size or array.ndim > 2:
            raise self.fault(f"has no vector or matrix in {path}")
        return array

    def matrix(self, path: str, rows: int | None = None, columns: int | None = None) -> np.ndarray:
        """A field that must have so many rows and columns. A vector counts as one column."""
        array = self.numbers(path)
        array = array.reshape(-1, 1) if array.ndim < 2 else array
        expected = (rows or array.shape[0], columns or array.shape[1])
        if array.shape != expected:
            found, due = (" x ".join(map(str, shape)) for shape in (array.shape, expected))
            raise self.fault(f"has a {path} of {found}, where its other fields call for {due}")
        return array

    def number(self, path: str) -> float:
        """A field of one number."""
        return float(self.matrix(path, 1, 1)[0, 0])

    def labels(self, path: str, names: str = "") -> pd.Index | None:
        """The row names of the matrix at `path`, or else the field `names`. None if there are neither."""
        table = self.get(path)
        if isinstance(table, pd.DataFrame | pd.Series) and not isinstance(table.index, pd.RangeIndex):
            return table.index
        if not names or (given := self.get(names)) is None:
            return None
        labels = pd.Index(list(given) if pd.api.types.is_list_like(given) else [given], tupleize_cols=False)
        if len(labels) != (count := len(self.matrix(path))):
            raise self.fault(f"has {len(labels):,} {names} for the {count:,} rows of {path}")
        return labels

    def fault(self, what: str) -> InputError:
        """The error for a list that is of the right kind, but not as R's function returns it."""
        return InputError(f"{self.source} {what}. In R, save the whole result, unchanged, with saveRDS().")


def is_from_r(value: object) -> bool:
    """Whether `value` is a path, an rpy2 object or a dict."""
    return (
        isinstance(value, str | os.PathLike | Mapping) or hasattr(value, "__sexp__") or _is_converted(value)
    )


def saved_fields(value: Any, argument: str, kind: Kind) -> Fields:
    """The list of this kind that `value` is, or that the file of that name holds."""
    if isinstance(value, str | os.PathLike):
        return _in_file(value, kind)
    fields = _without_rpy2(value)
    names = list(fields) if isinstance(fields, Mapping) else []
    if not kind.fits(names):
        raise InputError(f"{argument} is not a result of {kind.makers}: {_described(names)}.")
    return Fields(fields, argument)


def _in_file(given: PathLike, kind: Kind) -> Fields:
    """A workspace, or a saved list, may hold the result among other things. Those are not converted."""
    path = as_path(given)
    data = read_bytes(path)
    if not is_r_file(data):
        raise InputError(f"{path} is not an R file. In R, write the result with saveRDS() or save().")
    objects = saved_objects(io.BytesIO(data), path)
    visible = {name or "": item for name, item in objects.items() if not str(name).startswith(".")}
    found = dict(_of_kind(visible, kind, _DEEPEST_LIST))
    if len(found) > 1:
        raise InputError(
            f"{path} holds several results of {kind.makers}: {listing(found)}. "
            "In R, give the one to draw a file of its own with saveRDS()."
        )
    if not found:
        content = f"it holds {listing(objects) or 'nothing'}"
        if None in objects:
            content = _described(list(objects[None].parts()))
        raise InputError(f"{path} holds no result of {kind.makers}: {content}.")
    (item,) = found.values()
    return Fields(_bare(item.value()), str(path))


def _of_kind(
    items: dict[str, Saved], kind: Kind, depth: int, prefix: str = ""
) -> Iterator[tuple[str, Saved]]:
    for name, item in items.items():
        parts = item.parts()
        if kind.fits(parts):
            yield prefix + name, item
        elif depth:
            yield from _of_kind(parts, kind, depth - 1, f"{prefix}{name}$" if name else prefix)


def _is_converted(value: object) -> bool:
    """Whether it is the list that rpy2's converters for numpy and pandas make of R's."""
    return type(value).__module__.startswith("rpy2.") and type(value).__name__ == "NamedList"


def _without_rpy2(value: Any) -> Any:
    if hasattr(value, "__sexp__"):
        return _bare(from_rpy2(value))
    if _is_converted(value):
        value = dict(zip(value.names(), value.values(), strict=True))
    return {key: _without_rpy2(item) for key, item in value.items()} if isinstance(value, Mapping) else value


def _described(names: list[Any]) -> str:
    return f"its fields are {listing(names)}" if names else "it is not a list with named fields"


def _key(name: Any) -> str:
    return str(name).replace(".", "_")


def _bare(value: Any) -> Any:
    value = value.value if isinstance(value, Attributed) else value
    return value.frame if isinstance(value, DataFrame) else value
