"""From the names on a command line to the columns of a file. A name is only ever looked up."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click
import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import CellError
from pylcrcr._inputs.tasting.headings import has_heading
from rcompat._base.errors import InputError, warn
from rcompat._base.wording import listing
from rcompat._guesses.labels import without_blanks
from rcompat._guesses.text import holds_dressed_numbers
from rcompat._r.values import label_text
from rcompat._reading.table import Table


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
    table: Table,
    response: str,
    subject: str,
    terms: list[str],
    factors: list[str],
    categories: pd.Series | None,
) -> pd.DataFrame:
    """The columns of a regression, indexed by the file's row names or else by its lines.

    `categories` is the response, if it is not numbers.
    """
    if subject in (response, *terms):
        raise InputError(f"--subject: {subject!r} labels the subjects, so it cannot also be a variable.")
    labels = [name for name in terms if name in factors or _is_text(table, name)]
    if labelled := [name for name in dict.fromkeys(labels) if name not in factors and table.codes(name)]:
        warn(
            f"{table.source}: the value labels of {listing(labelled)} are taken as categories. For numbers "
            "give --codes, and name any that are categories in --factors."
        )
    frame = table.select(numbers=[response] if categories is None else [], labels=[subject, *labels])
    frame = frame.astype(dict.fromkeys(labels, "category"))
    if categories is not None:
        frame[response] = categories.array
    try:
        numbers = table.select(numbers=[name for name in terms if name not in frame.columns])
    except InputError as error:
        raise InputError(f"{error} If the column holds categories, give it to --factors.") from None
    index = pd.Index(table.lines, name=table.unit) if isinstance(frame.index, pd.RangeIndex) else frame.index
    return pd.concat([frame.set_axis(index), numbers.set_axis(index)], axis=1)


def response_categories(table: Table, response: str, given: tuple[str, ...]) -> pd.Series | None:
    """An ordered response as labels, in the order of ``--categories``; None if it is read as numbers."""
    if not given and (table.codes(response) or not _is_text(table, response)):
        return None
    values = table.select(labels=[response])[response]
    if not given:
        return values
    text = without_blanks(values).astype(object).map(label_text)
    seen = list(text.dropna().unique())
    parts = ([each] if each in seen else next(csv.reader([each], skipinitialspace=True)) for each in given)
    order = [label.strip() for labels in parts for label in labels]
    if len(set(order)) < len(order):
        raise InputError(f"--categories names one of them twice: {listing(order, 20)}.")
    if unlisted := [label for label in seen if label not in order]:
        raise InputError(
            f"--categories lacks {listing(unlisted)}, which column {response!r} has. List every category, "
            "in double quotes if it has a comma, and give --na for a label that means missing."
        )
    return pd.Series(pd.Categorical(text, order, ordered=True))


def check_labels(table: Table, given: Iterable[str]) -> None:
    """Warn of slips in the columns that label products and people: each slip would make one more of them."""
    roles = ("product", "assessor", "consumer")
    usual = [name for name in table.frame.columns if any(has_heading(name, role) for role in roles)]
    table.select(labels=[name for name in table.frame.columns if name in {*usual, *given}])


@contextmanager
def cells_by_line(*tables: Table) -> Iterator[None]:
    """Report a faulty cell of one of these tables by its file and line."""
    try:
        yield
    except CellError as error:
        row, text = error.cell.index[0], str(error.cell.iloc[0])
        for table in tables:
            cells = table.frame.get(error.cell.name, pd.Series(dtype=float))
            for place in np.flatnonzero(cells.index == row):
                if str(cells.iloc[place]) == text:
                    raise InputError(
                        error.at(f"{table.unit} {table.lines[place]} of {table.source}")
                    ) from None
        raise


def whole_numbers(text: str, flag: str, most: int) -> list[int]:
    """The numbers that ``2``, ``1-4`` or ``1,2,5`` stands for."""
    numbers: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:[-:]\s*([0-9]{1,9})\s*)?", part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not 1 <= first <= last <= most:
            raise click.UsageError(f"{flag} takes numbers from 1 to {most}, such as 2 or 1-4; got {text!r}.")
        numbers += range(first, last + 1)
    return sorted(set(numbers))


def _is_text(table: Table, name: str) -> bool:
    """Whether a column is labels, as opposed to numbers of which some are mistyped or oddly written."""
    values = table.frame[[name]].iloc[:, 0]
    if pd.api.types.is_numeric_dtype(values) or isinstance(values.dtype, pd.CategoricalDtype):
        return not pd.api.types.is_numeric_dtype(values)
    return not holds_dressed_numbers(values, units=False)
