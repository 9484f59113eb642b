"""The account of what was left out of the input, with which a command opens its output."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rcompat._base.errors import warn

_LEFT_OUT: ContextVar[list[tuple[str, str]]] = ContextVar("left_out")


@contextmanager
def keeping_account() -> Iterator[list[tuple[str, str]]]:
    """Give a list, which gains a pair of a source and what it lost at each call of `left_out`."""
    entries: list[tuple[str, str]] = []
    token = _LEFT_OUT.set(entries)
    try:
        yield entries
    finally:
        _LEFT_OUT.reset(token)


def left_out(source: object, what: str, warning: str | None = None) -> None:
    """Record a part of the input that is not analysed, such as ``"line 9 (totals)"``, and warn of it.

    Only what cannot be data, such as a title, goes without a warning.
    """
    _LEFT_OUT.get([]).append((str(source), what))
    if warning is not None:
        warn(warning)
