"""The progress bar of long work."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rcompat._base.checks import check_flag

_PROGRESS_AFTER_SECONDS = 2.0

T = TypeVar("T")


def bar_title(progress: bool, title: str) -> str | None:
    """The title of the bar if the user's `progress` argument asks for one, and else None."""
    return title if check_flag(progress, "progress") else None


@contextmanager
def progress_bar(title: str | None, total: int) -> Iterator[Callable[[int], object]]:
    """Give a function that counts work as done. The bar appears after two seconds, if it has a title."""
    if title is None or not _is_watched():
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total, leave=False, delay=_PROGRESS_AFTER_SECONDS) as bar:
        yield bar.update


def collected(results: Iterable[T], title: str | None, total: int) -> list[T]:
    """A list of results that are computed one by one, with a bar that counts them."""
    found = []
    with progress_bar(title, total) as advance:
        for result in results:
            found.append(result)
            advance(1)
    return found


def _is_watched() -> bool:
    """Whether stderr is a terminal or a notebook. In a log, a bar is pages of carriage returns."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
