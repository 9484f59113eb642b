"""Lists and ranges of columns, as they are typed after an option: ``a,b``, ``a:d`` or ``2-5``."""

import csv
import re
from collections.abc import Callable, Iterable

from rcompat._base.errors import InputError


def items(text: str) -> list[str]:
    """The items of a list with commas. One that holds a comma goes in double quotes."""
    return [item.strip() for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))]


def chosen_names(
    given: Iterable[str], names: list[str], resolve: Callable[[str], str], argument: str
) -> list[str]:
    """The columns meant, once each. What is a column's name is never taken for a list, a range or a number.

    `resolve` gives a name as the file spells it, or raises the error for an unknown one.
    """

    def place(text: str) -> int | None:
        try:
            return names.index(resolve(text.strip()))
        except InputError:
            # Beside headings such as 400 and 402, a number could not be told from a mistyped name.
            is_position = text.strip().isdecimal() and not any(name.isdecimal() for name in names)
            return int(text) - 1 if is_position and 1 <= int(text) <= len(names) else None

    def span(text: str) -> list[str]:
        if (single := place(text)) is not None:
            return [names[single]]
        cuts = [
            (place(text[: mark.start()]), place(text[mark.end() :])) for mark in re.finditer("[:-]", text)
        ]
        for first, last in cuts:
            if first is not None and last is not None:
                return names[first : last + 1] if first <= last else names[last : first + 1][::-1]
        if re.fullmatch(r"\d+([:-]\d+)?", text) and not any(name.isdecimal() for name in names):
            raise InputError(
                f"{argument}: {text} is not within the columns, which count from 1 to {len(names):,}."
            )
        unknown = [end for end in text.split(":") if place(end) is None]
        return [resolve(unknown[0] if text.count(":") == 1 else text)]

    parts = [
        part for text in given for part in ([text] if place(text) is not None else items(text) or [text])
    ]
    return list(dict.fromkeys(name for part in parts for name in span(part)))
