"""Labels that fit a plot."""

from collections.abc import Iterable
from typing import Any

_LONGEST = 32


def short(labels: Iterable[Any]) -> list[str]:
    """The labels as text. Long ones lose their middle, since either end may be what tells them apart."""
    texts = (" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in labels)
    return [text if len(text) <= _LONGEST else f"{text[: _LONGEST - 13]}…{text[-12:]}" for text in texts]
