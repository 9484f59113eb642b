"""The public names, signatures and command options of the installed release, as lists and dicts."""

import dataclasses
import importlib
import inspect

import click

MODULES = ["pycca", "pycca.pma", "pycca.sklearn", "pycmh", "pylcrcr", "rcompat"]
PROGRAMS = ["pycca", "pycmh", "pylcrcr"]


def parameters(function):
    """The name, kind and default of each public parameter, in order."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def members(cls):
    """The public fields, and the parameters of each public method of ours. A property has None."""
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in MODULES]
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "set_"))}
    found = {name: getattr(cls, name) for name in sorted(names)}
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return {
        "bases": [base.__name__ for base in cls.__mro__[1:] if not base.__name__.startswith("_")],
        "fields": [name for name in fields if not name.startswith("_")],
        "methods": {name: parameters(item) if callable(item) else None for name, item in found.items()},
        "parameters": [] if issubclass(cls, Exception) else parameters(cls),
    }


def names():
    """Each public function with its parameters, and each public class with its members."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item = getattr(module, name)
            described = members(item) if inspect.isclass(item) else {"parameters": parameters(item)}
            found[f"{module.__name__}.{name}"] = described
    return found


def option(parameter):
    """What a script that types an option relies on."""
    facts = parameter.to_info_dict()
    default = facts["default"]
    return {
        "takes_value": not facts["is_flag"],
        "repeats": facts["multiple"],
        "required": facts["required"],
        "choices": list(facts["type"].get("choices", ())),
        "default": str(default) if default and isinstance(default, int | float | str) else None,
    }


def commands():
    """Each command with its number of files and its options."""
    found = {}
    for program in PROGRAMS:
        group = importlib.import_module(f"{program}._cli").main
        for name, command in {"": group, **group.commands}.items():
            files = [p for p in command.params if isinstance(p, click.Argument)]
            options = {flag: option(p) for p in command.params if p not in files for flag in p.opts}
            found[f"{program} {name}".strip()] = {"files": len(files), "options": options}
    return found
