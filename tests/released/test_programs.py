"""Programs keep working: whatever a release made public is still there, and is called as it was."""

import copy
import importlib
import json
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def released(file):
    return [
        pytest.param(name, then, id=f"{release.name} {name}")
        for release in RELEASES
        for name, then in json.loads((release / file).read_text()).items()
    ]


def check_parameters(then, now):
    """A parameter keeps its name, place and any default. A new one comes last, and may be left out."""
    required = {name for name, _, default in then if default is None}
    now = [[name, kind, None if name in required else default] for name, kind, default in now]
    assert [parameter for parameter in then if parameter not in now] == []
    positional = [parameter for parameter in then if parameter[1] in BY_POSITION]
    assert now[: len(positional)] == positional
    added = [parameter for parameter in now if parameter not in then]
    assert [name for name, kind, default in added if default is None and not kind.startswith("VAR")] == []


@pytest.mark.parametrize(("name", "then"), released("names.json"))
def test_a_public_name_is_as_released(name, then):
    now = surface.names()[name]
    check_parameters(then["parameters"], now["parameters"])
    for part in ("bases", "fields", "methods"):
        assert set(then.get(part, ())) <= set(now.get(part, ()))
    for method, parameters in then.get("methods", {}).items():
        assert (parameters is None) == (now["methods"][method] is None)
        check_parameters(parameters or [], now["methods"][method] or [])


@pytest.mark.parametrize(("name", "then"), released("commands.json"))
def test_a_command_is_as_released(name, then):
    now = surface.commands()[name]
    assert now["files"] == then["files"]
    for flag, old in then["options"].items():
        new = now["options"][flag]
        assert set(old["choices"]) <= set(new["choices"]), flag
        assert (new["takes_value"], new["default"]) == (old["takes_value"], old["default"]), flag
        assert new["repeats"] >= old["repeats"] and new["required"] <= old["required"], flag
    assert not any(new["required"] for flag, new in now["options"].items() if flag not in then["options"])


@pytest.mark.parametrize("program", surface.PROGRAMS)
def test_the_script_that_an_earlier_release_installed_still_starts(program):
    assert importlib.import_module(f"{program}._cli").main.commands


def swapped(parameters):
    parameters[0], parameters[1] = parameters[1], parameters[0]


@pytest.mark.parametrize(
    "change",
    [
        swapped,
        lambda parameters: parameters.pop(),
        lambda parameters: parameters[-1].__setitem__(2, "True"),
        lambda parameters: parameters.insert(2, ["new", "POSITIONAL_OR_KEYWORD", "0"]),
        lambda parameters: parameters.append(["new", "KEYWORD_ONLY", None]),
    ],
    ids=["reordered", "removed", "another default", "inserted", "required"],
)
def test_a_change_that_breaks_a_call_is_caught(change):
    then = surface.names()["pycca.rcc"]["parameters"]
    now = copy.deepcopy(then)
    change(now)
    with pytest.raises(AssertionError):
        check_parameters(then, now)
