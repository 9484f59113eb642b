"""The text that R's ftable and write.ftable print, in which a cell is known by its place in the line."""

import itertools
import re

import numpy as np
import pandas as pd

from rcompat._guesses.cells import any_number
from rcompat._guesses.flat_tables import FlatTable
from rcompat._guesses.strata import says_stratum

_WORD = re.compile(r'"[^"]*"|\S+')
_MOST_LINES = 100_000


def printed_table(text: str) -> FlatTable | None:
    """The table, or None if the text is not laid out as R lays it out.

    ::

                       outcome yes no
        centre arm
        A      drug             16 11
               placebo           5 20
    """
    if not re.match(r"\n* +\S", text[:1000]) or text.count("\n") > _MOST_LINES:
        return None
    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    edge = len(lines[0]) - len(lines[0].lstrip())  # the side ends, and the top's names begin
    headings = list(itertools.takewhile(lambda line: not line[:edge].strip(), lines))
    if len(lines) < len(headings) + 2:
        return None
    names, *rows = lines[len(headings) :]
    cells = [list(_WORD.finditer(row, edge)) for row in rows]
    ends = [cell.end() for cell in cells[0]]
    if len(names) >= edge or not ends or any([cell.end() for cell in row] != ends for row in cells):
        return None
    counts = np.array([[any_number(cell[0]) for cell in row] for row in cells], dtype=float)
    side, top = _side(names, [row[:edge] for row in rows]), _top(headings, edge, ends)
    if np.isnan(counts).any() or side is None or top is None:
        return None
    return FlatTable(side, top, counts if (counts % 1).any() else counts.astype(np.int64))


def _side(names: str, rows: list[str]) -> pd.DataFrame | None:
    """A variable begins where its name and its first label both do, after a space in every line."""
    in_first = {word.start() for word in _WORD.finditer(rows[0])}
    starts = [word.start() for word in _WORD.finditer(names) if word.start() in in_first]
    starts = [at for at in starts if not at or all(row[at - 1] == " " for row in rows)]
    if starts[:1] != [0]:
        return None
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    return _labels([[line[a:b] for a, b in spans] for line in (names, *rows)])


def _top(headings: list[str], edge: int, ends: list[int]) -> pd.DataFrame | None:
    """A line for each variable: its name, and then labels that end where the counts below them do."""
    lines = []
    for line in headings:
        name = _name(line[edge : ends[0]])
        if any(line[end : end + 1].strip() for end in ends) or len(line) > ends[-1]:
            return None
        lines.append([name, *(line[a:b] for a, b in itertools.pairwise([edge + len(name), *ends]))])
    return _labels([list(column) for column in zip(*lines, strict=True)])


def _name(text: str) -> str:
    """The variable's name, before its first label. Unquoted, either may hold spaces."""
    if text.startswith('"') or "  " in text.strip():
        return re.split(r'(?<=.") |  ', text)[0]
    starts = [text[: space.start()] for space in re.finditer(" ", text)]
    return next(filter(says_stratum, reversed(starts)), starts[0] if starts else text)


def _labels(rows: list[list[str]]) -> pd.DataFrame | None:
    """The labels under their names. A blank repeats the label above it."""
    names, *body = (
        [cell.strip().removeprefix('"').removesuffix('"') or None for cell in row] for row in rows
    )
    labels = pd.DataFrame(body, columns=names, dtype=object)
    if (
        labels.iloc[0].isna().any()
        or labels.iloc[:, -1].isna().any()
        or len(set(names) - {None}) < len(names)
    ):
        return None
    above = pd.DataFrame(np.where(labels.notna(), np.arange(len(labels))[:, None], 0)).cummax().to_numpy()
    labels = pd.DataFrame(np.take_along_axis(labels.to_numpy(), above, axis=0), columns=names)
    return None if labels.duplicated().any() else labels
