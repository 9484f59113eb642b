"""How results are pickled, so that the code can move and a stored result still opens.

A pickle of format 2 or later calls `restore` with a class, the format and the fields by name. A public class
is named by its public path, and a private part of a result by a name that its package's `_stored` fixes.
A pickle of format 1 names the modules of that time, and holds each object's attributes as they were.
"""

import dataclasses
import importlib
import sys
from collections.abc import Callable, Iterable, Mapping
from types import ModuleType
from typing import Any, TypeAlias

from rcompat._base.errors import InputError
from rcompat._base.version import __version__

FORMAT = 2

Fields: TypeAlias = dict[str, Any]
Upgrade: TypeAlias = Callable[[type, int, Fields], Fields]  # from a class's fields in a format to today's

_PARTS: dict[str, type] = {}
_PART_NAMES: dict[type, str] = {}
_UPGRADES: dict[type, Upgrade] = {}


def restore(kind: type | str, version: int, fields: Fields) -> Any:
    """Rebuild a pickled result, or a part of one. Pickles call this function; a program has no need to.

    Parameters
    ----------
    kind : class or str
        A public class, or the fixed name of a private part of a result.
    version : int
        The format in which the fields were stored.
    fields : dict

    Raises
    ------
    InputError
        If a later release stored them, in a format that this one does not know.
    """
    if version > FORMAT:
        raise InputError(
            f"This pickle has format {version}, and pycca-stats {__version__} reads formats up to {FORMAT}. "
            "Upgrade pycca-stats to open it."
        )
    if isinstance(kind, str):
        importlib.import_module(kind.partition(" ")[0])  # which registers its parts
        kind = _PARTS[kind]
    return kind(**_upgraded(kind, version, fields))


def publish(
    package: str,
    *,
    format_1_modules: Iterable[str],
    parts: Mapping[str, type] | None = None,
    upgrade: Upgrade | None = None,
) -> None:
    """Make pickles name a package's public paths, and let those of format 1 find what they name.

    Call it at the end of the package's ``__init__``. `parts` has the private classes that results hold.
    """
    module, parts = sys.modules[package], parts or {}
    public = {name: getattr(module, name) for name in module.__all__}
    for item in public.values():
        item.__module__ = package
    for name, part in parts.items():
        _PARTS[f"{package} {name}"], _PART_NAMES[part] = part, f"{package} {name}"
    for kind in [*filter(dataclasses.is_dataclass, public.values()), *parts.values()]:
        _make_storable(kind, upgrade)
    for name in format_1_modules:
        former = sys.modules[f"{package}.{name}"] = ModuleType(f"{package}.{name}")
        vars(former).update(public, **parts)


def _make_storable(kind: Any, upgrade: Upgrade | None) -> None:
    kind.__reduce__ = _reduce
    if dataclasses.is_dataclass(kind):  # a named tuple of format 1 is rebuilt by position, with no help
        kind.__setstate__ = _set_format_1_state  # type: ignore[union-attr]
    if upgrade is not None:
        _UPGRADES[kind] = upgrade


def _field_names(kind: Any) -> list[str]:
    return list(kind._fields) if issubclass(kind, tuple) else [f.name for f in dataclasses.fields(kind)]


def _reduce(stored: Any) -> tuple[Any, ...]:
    kind = type(stored)
    fields = {name: getattr(stored, name) for name in _field_names(kind)}
    return restore, (_PART_NAMES.get(kind, kind), FORMAT, fields)


def _set_format_1_state(stored: Any, attributes: Fields) -> None:
    """Take the fields from among the attributes, which also hold whatever the object had cached."""
    kind = type(stored)
    fields = _upgraded(kind, 1, attributes)
    kind.__init__(stored, **{name: fields[name] for name in _field_names(kind) if name in fields})


def _upgraded(kind: type, version: int, fields: Fields) -> Fields:
    upgrade = next((_UPGRADES[base] for base in kind.__mro__ if base in _UPGRADES), None)
    return fields if upgrade is None or version == FORMAT else upgrade(kind, version, fields)
