"""Between the command line and Python: typed text as labels and scores, and keywords as flags."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from rcompat._errors import InputError

_FLAGS = {
    "n_permutations": "--permutations",
    "random_state": "--seed",
    "n_jobs": "--jobs",
    "order": "--components",
}
_PLAIN_WORDS = "scores|types|order|control|reference|event"
_KEYWORD = re.compile(
    r"(?P<quoted>'[^']*')"  # a user's label, to be left alone
    r"|\b(?P<name>[rc]scores|treatment_scores|(?:row|col|treatment|response)_order|conf_level|n_permutations"
    rf"|random_state|n_jobs|(?:{_PLAIN_WORDS})(?==)|^(?:{_PLAIN_WORDS})(?=:| must| has| names| is))\b"
    r"(?:=(?P<value>\[[^\]]*\]|\{label: score, \.\.\.\}|)(?P<end>,?))?"
)


def items(text: str) -> list[str]:
    """A list with commas. An item that holds a comma goes in double quotes."""
    return [item.strip() for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))]


def label_among(text: str | None, values: Iterable[Any]) -> Any:
    """A typed label as the data hold it: ``2`` may be a number and ``TRUE`` a truth value."""
    return None if text is None else _labels([text], values)[0]


def order_among(text: str | None, values: Iterable[Any]) -> list[Any] | None:
    return None if text is None else _labels(items(text), values)


def scores_among(text: str, values: Iterable[Any], flag: str) -> Any:
    """The name of a rule, a list of scores, or scores by label."""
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


def in_flags(message: str) -> str:
    """A message about Python's keywords, in terms of the options that stand for them."""

    def flag(found: re.Match[str]) -> str:
        if found["quoted"]:
            return found[0]
        name = _FLAGS.get(found["name"], "--" + found["name"].replace("_", "-"))
        if found["value"] is None or (found["end"] and not found["value"]):
            return name + (found["end"] or "")
        value = "LABEL=SCORE,LABEL=SCORE" if found["value"].startswith("{") else found["value"].upper()
        return f"{name} " + value.strip("[]").replace(" ", "") + found["end"]

    return _KEYWORD.sub(flag, message)


@contextmanager
def messages_in_flags() -> Iterator[None]:
    """Put the errors and warnings of the library through `in_flags`."""
    show = warnings.showwarning

    def show_in_flags(message: Warning | str, *where: Any, **more: Any) -> None:
        show(in_flags(str(message)), *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show_in_flags
        try:
            yield
        except InputError as error:
            raise type(error)(in_flags(str(error))) from None
