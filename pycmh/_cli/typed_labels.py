"""Text from the command line as the labels and scores of the data."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

from rcompat._base.errors import InputError
from rcompat._reading.names import items


def label_among(text: str | None, values: Iterable[Any]) -> Any:
    """A typed label as the data hold it: ``2`` may be a number and ``TRUE`` a truth value."""
    return None if text is None else _labels([text], values)[0]


def order_among(text: str | None, values: Iterable[Any]) -> list[Any] | None:
    """A typed list of labels, each as the data hold it."""
    return None if text is None else _labels(items(text), values)


def scores_among(text: str, values: Iterable[Any], flag: str) -> Any:
    """Typed scores as the name of a rule, a list of numbers, or numbers by label."""
    if "," not in text and "=" not in text:
        return text
    names, marks, numbers = zip(*(item.rpartition("=") for item in items(text)), strict=True)
    scores = [_number(number) for number in numbers]
    if None in scores or len(set(marks)) > 1:
        raise InputError(f"{flag} must be a rule, or look like 0,1,5 or low=0,mid=1,high=5; got {text!r}.")
    if not marks[0]:
        return scores
    return pd.Series(scores, pd.Index(_labels([name.strip() for name in names], values), dtype=object))


def _labels(texts: list[str], values: Iterable[Any]) -> list[Any]:
    known = pd.Series(values).dropna().unique().tolist()
    exact, loose = {str(label): label for label in known}, {_key(str(label)): label for label in known}
    are_numbers = all(pd.api.types.is_number(label) for label in known)
    return [exact.get(text, loose.get(_key(text), _key(text) if are_numbers else text)) for text in texts]


def _key(text: str) -> float | str:
    number = _number(text)
    return unicodedata.normalize("NFC", text).casefold() if number is None else number


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
