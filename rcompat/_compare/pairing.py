"""Pairs each field of our result with R's, and finds the canonical pairs that are flipped."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.alignment import Alignment, Ruling
from rcompat._base.errors import InputError
from rcompat._base.result import Result
from rcompat._r.read_rds import named_axes
from rcompat._r.values import Attributed, DataFrame, Opaque, label_text

ABSENT = Opaque("absent")


@dataclass(frozen=True)
class Pair:
    """One field on both sides.

    flipped: the columns of ours, from 0, that are to change sign.
    arbitrary: the columns, from 0, that are rounding noise on both sides.
    solver_range: the least and the most that R's own search may give for each cell, if ours is exact.
    slack: how far each cell may lie from R's, as R's optimizer stops short; infinite if it is arbitrary.
    ruling: the verdict, if the result has given it.
    """

    path: str
    ours: Any
    theirs: Any
    flipped: tuple[int, ...] = ()
    arbitrary: tuple[int, ...] = ()
    solver_range: tuple[np.ndarray, np.ndarray] | None = None
    slack: np.ndarray | None = None
    ruling: Ruling | None = None


@dataclass(frozen=True)
class Compared:
    """A vector, matrix or array: numbers as floats or text as objects, and the labels of each axis."""

    values: np.ndarray
    labels: list[list[str | None] | None]

    @property
    def is_text(self) -> bool:
        return bool(self.values.dtype == object)


def pairs(ours: Any, theirs: Any, flips: bool, path: str = "") -> Iterator[Pair]:
    """Every field that either side has, in R's order. A field that one side lacks is `ABSENT` there."""
    if isinstance(ours, Result) and (alignment := ours._aligned_with(theirs)) is not None:
        yield from _aligned_pairs(alignment, theirs, flips, path)
        return
    if isinstance(ours, Result):
        rough = {_child(path, name): ends for name, ends in ours._solver_ranges().items()}
        slack = {_child(path, name): room for name, room in ours._solver_slack().items()}
        found = [
            dataclasses.replace(pair, solver_range=rough.get(pair.path), slack=slack.get(pair.path))
            if pair.path in rough or pair.path in slack
            else pair
            for pair in pairs(ours._as_r(), theirs, flips, path)
        ]
        for name in ours._own_signs() if flips else ():
            found = list(_with_flips(found, {_child(path, name)}, ()))
        signed = {_child(path, name) for name in ours._arbitrary_signs()} if flips else set()
        yield from _with_flips(found, signed, ours._arbitrary_columns())
        return
    our_fields, their_fields = _fields(ours, theirs), _fields(theirs, ours)
    if our_fields is None or their_fields is None:
        yield Pair(path or "value", ours, theirs)
    else:
        if isinstance(theirs, DataFrame) and isinstance(_bare(ours), pd.DataFrame | DataFrame):
            yield Pair(_child(path, "row.names"), _frame(ours).index, theirs.frame.index)
        if _is_positional(our_fields) != _is_positional(their_fields):
            our_fields, their_fields = _by_position(our_fields.values()), _by_position(their_fields.values())
        for key in their_fields | our_fields:
            yield from pairs(
                our_fields.get(key, ABSENT), their_fields.get(key, ABSENT), flips, _child(path, key)
            )
    if isinstance(ours, Attributed) and isinstance(theirs, Attributed):
        for name, value in theirs.attributes.items():
            if name in ours.attributes and name != "dimnames":
                yield from pairs(ours.attributes[name], value, flips, f"{path}@{name}")


def _aligned_pairs(alignment: Alignment, theirs: Any, flips: bool, path: str) -> Iterator[Pair]:
    def whole(name: str) -> str:
        return (path or name) if name == "value" else path + name if name[0] == "[" else _child(path, name)

    def unruled(value: Any) -> Any:
        if isinstance(value, Attributed):
            return Attributed(unruled(value.value), value.attributes)
        is_list = isinstance(value, Mapping)
        return {name: value[name] for name in value if name not in alignment.rulings} if is_list else value

    for name, ruling in alignment.rulings.items():
        yield Pair(whole(name), None, None, ruling=ruling)
    slack = {whole(name): cells for name, cells in alignment.slack.items()}
    for pair in pairs(unruled(alignment.value), unruled(theirs), flips, path):
        yield dataclasses.replace(pair, slack=slack.get(pair.path))


def _child(path: str, key: str | int) -> str:
    return f"{path}[[{key}]]" if isinstance(key, int) else f"{path}${key}" if path else key


def _bare(value: Any) -> Any:
    return _bare(value.value) if isinstance(value, Attributed) else value


def _frame(value: Any) -> Any:
    value = _bare(value)
    return value.frame if isinstance(value, DataFrame) else value


def _by_position(items: Iterable[Any]) -> dict[str | int, Any]:
    return dict(enumerate(items, 1))


def _is_positional(fields: dict[str | int, Any]) -> bool:
    return all(isinstance(key, int) for key in fields)


def _fields(value: Any, other: Any) -> dict[str | int, Any] | None:
    """The items of a value that is an R list, or that stands opposite one; None for a plain array."""
    value, other = _bare(value), _bare(other)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(label_text(key)): item for key, item in value.items()}
    if isinstance(value, list | tuple):
        return _by_position(value)
    if isinstance(other, Mapping | DataFrame) or isinstance(value, DataFrame):
        table = _frame(value)
        if isinstance(table, pd.DataFrame) and table.columns.is_unique:
            return {str(label_text(name)): column.array for name, column in table.items()}
        if isinstance(table, pd.Series) and table.index.is_unique:
            return {str(label_text(name)): item for name, item in table.items()}
    return None


def is_list(value: Any) -> bool:
    """Whether a value has fields of its own, rather than cells."""
    value = _bare(value)
    if isinstance(value, list | tuple):
        return any(isinstance(item, Mapping | Result | Attributed) for item in value)
    return isinstance(value, Mapping | DataFrame)


def cells(value: Any, path: str, whose: str) -> Compared:
    """`value` as an array that can be compared."""
    dimnames = value.attributes.get("dimnames") if isinstance(value, Attributed) else None
    value = _bare(value)
    if isinstance(value, Opaque):
        raise InputError(f"{path}: {whose} value is {value.kind}, which cannot be compared. {_REMEDY}")
    try:
        # numpy takes several times as long as pandas to find the cells of a table.
        bare = value.to_numpy() if isinstance(value, pd.Series | pd.DataFrame) else value
        array = np.atleast_1d(np.asarray([] if bare is None else bare))
    except ValueError:  # ragged
        array = np.array([value, None], dtype=object)[:1]
    axes = value.axes if isinstance(value, pd.Series | pd.DataFrame) else [None] * array.ndim
    if dimnames is not None:
        axes = named_axes(dimnames, array.shape)
    labels = [real_labels(axis) for axis in axes]
    if array.dtype.kind in "biuf":
        return Compared(array.astype(float), labels)
    missing = pd.isna(array)
    kind = pd.api.types.infer_dtype(array[~missing]) if array.dtype == object else array.dtype.kind
    if kind in ("boolean", "integer", "floating", "mixed-integer-float", "empty"):
        numbers = np.where(missing, np.nan, array).astype(float)
        return Compared(numbers, labels)
    if all(isinstance(item, str | int | float | tuple | np.integer) for item in array[~missing].tolist()):
        return Compared(as_text(array), labels)
    found = "complex numbers" if kind in ("c", "complex") else f"of type {type(array[~missing][0]).__name__}"
    raise InputError(f"{path}: {whose} value is {found}, which cannot be compared. {_REMEDY}")


_REMEDY = "Compare numbers, text and lists of them."


def as_text(array: np.ndarray) -> np.ndarray:
    """Each cell as R would hold it in a character vector."""
    return np.array([label_text(item) for item in array.ravel().tolist()], dtype=object).reshape(array.shape)


def real_labels(labels: Any) -> list[str | None] | None:
    """Labels as text, or None if they only count the positions, as 0, 1, 2 or X1, X2, X3 do."""
    if labels is None or isinstance(labels, pd.RangeIndex):
        return None
    texts = [label_text(label) for label in labels]
    for prefix, start in (("", 0), ("", 1), ("X", 1), ("Y", 1), ("V", 1)):
        if all(text == f"{prefix}{i}" for i, text in enumerate(texts, start)):
            return None
    return texts if any(texts) else None


def _with_flips(found: list[Pair], signed: set[str], arbitrary: tuple[int, ...]) -> Iterator[Pair]:
    """Flip column k in all the signed matrices, or in none: whichever brings them closer to R's."""
    votes: dict[int, float] = {}
    widths = {}
    for pair in found:
        if pair.path not in signed or any(
            side is ABSENT or is_list(side) for side in (pair.ours, pair.theirs)
        ):
            continue
        a, b = cells(pair.ours, pair.path, "our"), cells(pair.theirs, pair.path, "R's")
        if a.values.ndim == 2 and a.values.shape == b.values.shape and not (a.is_text or b.is_text):
            widths[pair.path] = a.values.shape[1]
            for k, agreement in enumerate(np.nansum(np.sign(a.values) * np.sign(b.values), axis=0)):
                votes[k] = votes.get(k, 0.0) + agreement
    for pair in found:
        if pair.path in widths:
            flipped = tuple(k for k in range(widths[pair.path]) if votes[k] < 0 and k not in arbitrary)
            pair = dataclasses.replace(pair, flipped=flipped, arbitrary=arbitrary)
        yield pair
