"""How a message names an argument: as a keyword in Python, and as its option while a command runs.

A message is written through these functions where it is raised, so a command never has to edit one.
"""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_OPTIONS: ContextVar[Mapping[str, str]] = ContextVar("options")
_FILE: ContextVar[Mapping[str, tuple[int, int]]] = ContextVar("file")


@contextmanager
def spelled_as(options: Mapping[str, str]) -> Iterator[None]:
    """Name these keywords by their options, as in ``{"n_jobs": "--jobs"}``, until the context ends."""
    token = _OPTIONS.set({**_OPTIONS.get({}), **options})
    try:
        yield
    finally:
        _OPTIONS.reset(token)


@contextmanager
def for_one_file(keywords: Iterable[str], place: int, n_files: int) -> Iterator[None]:
    """Offer these options for one of a command's files only, as in ``--skip auto --skip 2``."""
    token = _FILE.set(dict.fromkeys(keywords, (place, n_files)))
    try:
        yield
    finally:
        _FILE.reset(token)


def spelled(keyword: str) -> str:
    """An argument's name: ``n_jobs`` or ``--jobs``."""
    return _OPTIONS.get({}).get(keyword, keyword)


def is_option(keyword: str) -> bool:
    """Whether a command is running that has an option for this keyword."""
    return keyword in _OPTIONS.get({})


def ask(keyword: str, value: object = None) -> str:
    """An argument as the user would type it: ``decimal=','`` or ``--decimal ','``.

    Without a value it is ``decimal=`` or ``--decimal``. An option spells False as ``none``.
    """
    if value is None:
        return ask_like(keyword, "").rstrip()
    return ask_like(keyword, repr(value), "none" if value is False else None)


def ask_for_names(keyword: str, names: Sequence[object]) -> str:
    """`ask` for names: ``fill='a'`` or ``--fill a``, and ``fill=['a', 'b']`` or ``--fill a,b``."""
    typed = ",".join(f'"{name}"' if "," in str(name) and len(names) > 1 else str(name) for name in names)
    return ask_like(keyword, repr(names[0] if len(names) == 1 else list(names)), shlex.quote(typed))


def ask_like(keyword: str, in_python: str, in_a_command: str | None = None) -> str:
    """`ask` for a value that is given as text, and may be typed differently in a command."""
    option = _OPTIONS.get({}).get(keyword)
    if option is None:
        return f"{keyword}={in_python}"
    place, n_files = _FILE.get({}).get(keyword, (0, 1)) if in_python else (0, 1)
    return " ".join(
        f"{option} {(in_a_command or in_python) if k == place else 'auto'}" for k in range(n_files)
    )
