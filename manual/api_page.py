"""``python -m manual.api_page`` writes docs/api.md from the docstrings."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from manual.pages import DOCS
from rcompat._base.files import write_atomically
from rcompat._base.result import HypothesisTest, Result

MODULES = ["pycca", "pycca.pma", "pycca.sklearn", "pycmh", "pylcrcr", "rcompat"]

_INTRODUCTION = """\
# API reference

Generated from the docstrings by `python -m manual.api_page`.

[Results](results.md) describes what every result has besides its own fields.
Arguments after `*` are keyword-only."""
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_LISTS = {"Parameters", "Attributes", "Raises", "Warns"}
_LINE_LENGTH = 100


def page() -> str:
    """The whole page."""
    modules = [importlib.import_module(name) for name in MODULES]
    return "\n\n".join([_INTRODUCTION, *(part for module in modules for part in _module(module))]) + "\n"


def _module(module: ModuleType) -> Iterator[str]:
    public = {name: getattr(module, name) for name in module.__all__}
    functions = {name: item for name, item in public.items() if inspect.isfunction(item)}
    classes = {name: item for name, item in public.items() if name not in functions}
    yield f"## {module.__name__}"
    yield _markdown(_doc(module))
    prefix = module.__name__
    yield ", ".join(f"[{name}](#{prefix.replace('.', '')}{name.lower()})" for name in functions | classes)
    described: dict[Any, str] = {}
    for name, item in (functions | classes).items():
        yield f"### {prefix}.{name}"
        if inspect.isfunction(item) or not issubclass(item, Result | Exception | tuple):
            yield _signature(name, item)
        yield _markdown(_doc(item))
        if inspect.isclass(item):
            yield from _members(item, described)


def _members(cls: type, described: dict[Any, str]) -> Iterator[str]:
    """Methods and properties. `described` has the title of those that another class shares."""
    shared = (Result, HypothesisTest)  # docs/results.md describes their members
    ours = [
        base for base in cls.__mro__ if base.__module__.partition(".")[0] in MODULES and base not in shared
    ]
    members = {name: item for base in reversed(ours) for name, item in vars(base).items() if name[0] != "_"}
    for name, item in members.items():
        function = getattr(item, "fget", None) or getattr(item, "func", item)
        if inspect.isfunction(function) and function.__doc__:
            title = f"{cls.__name__}.{name}"
            yield f"#### {title}"
            if (first := described.setdefault(function, title)) != title:
                yield f"As [{first}](#{first.replace('.', '').lower()})."
                continue
            if function is item:
                yield _signature(name, item)
            yield _markdown(_doc(function))


def _own_doc(item: Any) -> str:
    """A dataclass without a docstring is given its signature as one."""
    text = item.__doc__ or ""
    return "" if text.startswith(f"{item.__name__}(") else inspect.cleandoc(text)


def _doc(item: Any) -> str:
    if not _own_doc(item):
        raise ValueError(f"{item!r} is public, and has no docstring.")
    return _own_doc(item)


def _signature(name: str, item: Any) -> str:
    found = inspect.signature(item)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    call = name + str(inspect.Signature(parameters))
    call = re.sub(r"<function (\w+) at \w+>", r"\1", call)
    return (
        f"```text\n{textwrap.fill(call, _LINE_LENGTH, subsequent_indent='    ', break_long_words=False)}\n```"
    )


def _markdown(doc: str) -> str:
    """A numpy-style docstring as Markdown."""
    summary, *sections = _HEADING.split(doc)
    parts = [_prose(summary)]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        is_list = title in _LISTS or (title == "Returns" and re.match(r".+\n    \S", body))
        parts += [f"**{title}**", _bullets(body) if is_list else _prose(body)]
    return "\n\n".join(parts)


def _prose(text: str) -> str:
    paragraphs = (
        f"```pycon\n{part}\n```" if part.startswith(">>>") else part if part[:4] == "    " else _inline(part)
        for part in text.strip("\n").split("\n\n")
    )
    return "\n\n".join(paragraphs)


def _inline(text: str) -> str:
    """Outside code, a dollar, a star or an angle bracket stands for itself."""
    pieces = re.split(r"(`[^`]+`)", re.sub(r"::$", ":", text).replace("``", "`"))
    return "".join(p if p.startswith("`") else re.sub(r"([$*<])", r"\\\1", p) for p in pieces)


def _bullets(body: str) -> str:
    items = []
    for entry in re.split(r"\n+(?=\S)", body.strip()):
        head, _, text = entry.partition("\n")
        names, _, kind = head.partition(" : ")
        if re.fullmatch(r"[\w.*]+(, [\w.*]+)*", names):
            names = ", ".join(f"`{name}`" for name in names.split(", "))
        description = _inline(textwrap.indent(textwrap.dedent(text), "  ").strip())
        items.append(f"- {names}{f' ({_inline(kind)})' if kind else ''}{': ' if text else ''}{description}")
    return "\n".join(items)


if __name__ == "__main__":
    write_atomically(DOCS / "api.md", page().encode())
