"""How a message names an argument: as a keyword in Python, and as its option while a command runs.

A message is written through these functions where it is raised, so a command never has to edit one.
"""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_OPTIONS: ContextVar[Mapping[str, str]] = ContextVar("options")


@contextmanager
def spelled_as(options: Mapping[str, str]) -> Iterator[None]:
    """Name these keywords by their options, as in ``{"n_jobs": "--jobs"}``, until the context ends."""
    token = _OPTIONS.set({**_OPTIONS.get({}), **options})
    try:
        yield
    finally:
        _OPTIONS.reset(token)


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
    return f"{keyword}={in_python}" if option is None else f"{option} {in_a_command or in_python}"
