"""Counts and names as they appear in messages and printed results."""

import difflib
from collections.abc import Iterable

_IRREGULAR_PLURALS = {"stratum": "strata"}


def plural(noun: str, number: float) -> str:
    """The form of a noun that goes with a number."""
    return noun if number == 1 else _IRREGULAR_PLURALS.get(noun, f"{noun}s")


def counted(number: float, noun: str) -> str:
    """A number with its noun: ``1 stratum``, ``2,000 strata``."""
    digits = f"{int(number):,}" if number == int(number) else f"{number:,.6g}"
    return f"{digits} {plural(noun, number)}"


def listing(names: Iterable[object], most: int = 6) -> str:
    """Names for a message, cut short: ``'a', 'b' and 12 more``."""
    shown = [repr(str(name)) if isinstance(name, str) else str(name) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def suggestion(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a list of them."""
    by_text = {str(item).casefold(): item for item in known}
    near = difflib.get_close_matches(str(name).casefold(), by_text, n=1)
    if near:
        return f"Did you mean {listing([by_text[near[0]]])}?"
    return f"Choose from {listing(by_text.values(), 12)}."
