"""The progress bar of long work.

A bar stands for a whole call. Work cuts its share of the bar into parts with `part`, as deep as it likes,
and says how far it has come with `reached`. Neither needs to know whether there is a bar.
"""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from rcompat._base.checks import check_flag

_PROGRESS_AFTER_SECONDS = 2.0
_TICK_SECONDS = 0.25
_LAYOUT = "{desc}: {percentage:5.1f}%|{bar}| [{elapsed}<{remaining}]"

T = TypeVar("T")


class Share:
    """A part of a bar, of which one thread at a time does the work."""

    def __init__(self, advance: Callable[[float], None], size: float) -> None:
        self._advance, self._size, self._done = advance, size, 0.0

    def reach(self, fraction: float) -> None:
        """Count this fraction of the share as done, unless more already is."""
        if (step := min(fraction, 1.0) - self._done) > 0:
            self._done += step
            self._advance(step * self._size)

    def cut(self, fraction: float) -> "Share":
        """Hand a fraction of this share on, as far as it is still to do."""
        fraction = max(0.0, min(fraction, 1 - self._done))
        self._done += fraction
        return Share(self._advance, fraction * self._size)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process cannot reach the bar, and gets None."""
        return type(None), ()


_SHARE: ContextVar[Share | None] = ContextVar("share", default=None)


def bar_title(progress: bool, title: str, argument: str = "progress") -> str | None:
    """The title of the bar if the user's switch, called `argument`, asks for one, and else None."""
    return title if check_flag(progress, argument) else None


@contextmanager
def progress_bar(title: str | None) -> Iterator[None]:
    """Show a bar for the work in this context, from two seconds on.

    Without a title, or within another bar, the work is just the current share.
    """
    if title is None or _SHARE.get() is not None or not _is_watched():
        yield
        return
    from tqdm import tqdm

    lock, ended = threading.Lock(), threading.Event()
    options = {"bar_format": _LAYOUT, "miniters": 0, "smoothing": 0, "leave": False}
    with tqdm(desc=title, total=1, delay=_PROGRESS_AFTER_SECONDS, **options) as bar:

        def advance(step: float) -> None:
            with lock:
                bar.update(min(step, 1 - bar.n))

        def tick() -> None:
            """tqdm draws only when it is updated, and one step of the work can take minutes."""
            while not ended.wait(_TICK_SECONDS):
                advance(0)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            with working_on(Share(advance, 1.0)):
                yield
        finally:
            ended.set()
            clock.join()


def share_of(fraction: float) -> Share | None:
    """A fraction of the current share, for work that is done elsewhere; None if there is no bar."""
    share = _SHARE.get()
    return None if share is None else share.cut(fraction)


@contextmanager
def working_on(share: Share | None) -> Iterator[None]:
    """Make this the current share, and count all of it as done at the end."""
    token = _SHARE.set(share)
    try:
        yield
        reached(1.0)
    finally:
        _SHARE.reset(token)


def part(fraction: float) -> AbstractContextManager[None]:
    """A context for work that is this fraction of the current share."""
    share = share_of(fraction)
    return nullcontext() if share is None else working_on(share)


def reached(fraction: float) -> None:
    """Say that this fraction of the current share is done."""
    if (share := _SHARE.get()) is not None:
        share.reach(fraction)


def collected(results: Iterable[T], title: str | None, total: int) -> list[T]:
    """A list of `total` results that are computed one by one, with a bar that counts them."""
    found = []
    with progress_bar(title):
        for result in results:
            found.append(result)
            reached(len(found) / total)
    return found


def _is_watched() -> bool:
    """Whether stderr is a terminal or a notebook. In a log, a bar is pages of carriage returns."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
