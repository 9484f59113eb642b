"""Collects the named items that the modules of a package list: validation cases, or benchmark workloads."""

import collections
import importlib
import pkgutil
from typing import Any


def collect(package: str, variable: str) -> tuple[list[Any], list[str]]:
    """The items of each module's list `variable`, and a line for each module or name at fault."""
    items: list[Any] = []
    faults = []
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        try:
            items += getattr(importlib.import_module(module.name), variable, [])
        except Exception as error:  # one broken module must not hide the state of the others
            faults.append(f"{module.name} cannot be imported: {error!r}")
    counts = collections.Counter(item.name.casefold() for item in items)
    faults += [f"{count} {variable.lower()} are named {name}" for name, count in counts.items() if count > 1]
    return items, faults
