"""From the names on a command line to the columns of a file. A name is only ever looked up."""

import re
from collections.abc import Iterable, Sequence

import click
import numpy as np
import pandas as pd

from pylcrcr._roles import has_heading
from rcompat._cli import Table
from rcompat._errors import InputError


class ListsCommand(click.Command):
    """Reads ``FILE --terms a b`` as ``FILE --terms a --terms b``."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {p.opts[0] for p in self.params if getattr(p, "metavar", None) == "COLUMNS"}
        files = args[: sum(isinstance(p, click.Argument) for p in self.params)]
        if any(word.startswith("-") for word in files):  # then a bare word may yet be a file
            return super().parse_args(ctx, args)
        spelled, flag = [], None
        for before, word in zip(["", *args], args, strict=False):
            flag = word if word.startswith("-") else flag
            spelled += [flag, word] if flag in lists and flag not in (word, before) else [word]
        return super().parse_args(ctx, [str(word) for word in spelled])


def listed(table: Table, values: Iterable[str], flag: str) -> list[str]:
    """The columns that an option names. A value that is no column may be several, split at , + or spaces."""
    return list(dict.fromkeys(name for value in values for name in _split(table, value, flag, ",+ ")))


def _split(table: Table, value: str, flag: str, marks: str) -> list[str]:
    try:
        return [table.resolve(value, flag)]
    except InputError:
        mark = next((mark for mark in marks if mark in value.strip()), None)
        parts = [part for part in value.split(mark) if part.strip()] if mark else []
        if not parts or (mark == " " and not all(part in table.frame.columns for part in parts)):
            raise
        return [name for part in parts for name in _split(table, part.strip(), flag, "")]


def long_data(
    table: Table, response: str, subject: str, terms: list[str], factors: list[str]
) -> pd.DataFrame:
    """The columns of a regression. A term is numbers unless it is mostly text, or is one of `factors`."""
    if subject in (response, *terms):
        raise InputError(f"--subject: {subject!r} labels the subjects, so it cannot also be a variable.")
    labels = [name for name in terms if name in factors or not _mostly_numbers(table, name)]
    numbers = [name for name in terms if name not in labels]
    frame = table.select(numbers=[response, *numbers], labels=[subject, *labels])
    return frame.astype(dict.fromkeys(labels, "category"))


def scores_table(table: Table, labels: Sequence[str | None]) -> pd.DataFrame:
    """All the columns, with a stray word among the scores reported by its line."""
    frame = table.frame.copy()
    for place, (name, values) in enumerate(table.frame.items()):
        is_label = name in labels or any(has_heading(name, r) for r in ("product", "assessor", "consumer"))
        if not is_label and not pd.api.types.is_numeric_dtype(values) and _is_numbers(table, values):
            frame.isetitem(place, table.as_numbers(values).array)
    return frame


def whole_numbers(text: str, flag: str, most: int) -> list[int]:
    """'2', '1-4' or '1,2,5' as a list."""
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[-:]\s*([0-9]{1,9})\s*)?", part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= most:
            raise click.UsageError(f"{flag} takes numbers from 1 to {most}, such as 2 or 1-4; got {text!r}.")
        numbers += range(first, last + 1)
    return sorted(set(numbers))


def _mostly_numbers(table: Table, name: str) -> bool:
    values = table.frame[[name]].iloc[:, 0]
    return pd.api.types.is_numeric_dtype(values) or _is_numbers(table, values)


def _is_numbers(table: Table, values: pd.Series) -> bool:
    """Whether text is numbers with a few slips. A factor of an R file stays one."""
    parsed, words = table.numbers_and_words(values)
    n_numbers, is_factor = (
        int(np.count_nonzero(~np.isnan(parsed))),
        isinstance(values.dtype, pd.CategoricalDtype),
    )
    # A word that many rows repeat is a level, as in doses of 1, 2 and "high".
    return not is_factor and words.size <= max(1, n_numbers // 10) < len(values) - 1
