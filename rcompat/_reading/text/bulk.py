"""A short cut for a large text file of plain numbers, which makes no Python string per cell.

The top of the file is read in the usual way, and numpy parses the rest. At anything unusual the short cut
gives up, so it never changes a result or a message.
"""

import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from rcompat._base.account import keeping_account, left_out
from rcompat._base.grid import MAX_CELLS, Grid
from rcompat._guesses.summary_words import may_be_summary, mention_summaries
from rcompat._reading.columns import typed_columns
from rcompat._reading.options import ReadOptions
from rcompat._reading.outline import Outline, find_outline
from rcompat._reading.text.split import prose_lines, split

_LEAST_CHARACTERS = 2**20
_TOP_LINES = 400  # more than the separator and the header are judged by
_LABEL = re.compile(r'"([^"\\]+)"|([^"\\]+)')


def bulk_columns(text: str, source: str, options: ReadOptions) -> tuple[Outline, list[Any]] | None:
    """The outline, whose cells are the first column only, and the typed columns; or None to read it all."""
    if len(text) < _LEAST_CHARACTERS or options.skip or options.na or options.decimal == ",":
        return None
    lines = text.rstrip("\n").split("\n")
    if len(lines) <= _TOP_LINES:
        return None
    try:
        with warnings.catch_warnings(), keeping_account() as titles:
            warnings.simplefilter("error")
            grid = split("\n".join(lines[:_TOP_LINES]), source, options)
            top = find_outline(grid, options, prose_lines(text, grid.separator))
            found = _extended(top, lines[top.body.lines[0] - 1 :], options)
    except (ValueError, Warning):  # an InputError too: the usual way will raise it, if it still applies
        return None
    for title in titles if found else ():
        left_out(*title)
    return found


def _extended(top: Outline, rows: list[str], options: ReadOptions) -> tuple[Outline, list[Any]] | None:
    sep, width = top.body.separator or "", len(top.names)
    if width < 2 or len(rows) * width > MAX_CELLS:
        return None
    labels = [_LABEL.fullmatch(row.partition(sep)[0]) for row in rows]
    if not all(labels) or not all(sep in row for row in rows):
        return None
    values = np.loadtxt((_numbers(row, sep) for row in rows), delimiter=sep, comments=None, ndmin=2)
    numbered = enumerate(([label[1] or label[2]] for label in labels if label), int(top.body.lines[0]))
    first = Grid.from_rows(numbered, top.body.source, sep)
    names = first.cells[:, 0]
    is_total = (mention_summaries(names) and any(map(may_be_summary, names))) or np.isnan(values[-1]).any()
    if values.shape != (len(rows), width - 1) or len(first.lines) != len(rows) or is_total:
        return None
    (leading,) = typed_columns(first, top.names, options)
    leading_top, *known = typed_columns(top.body, top.names, options)
    if not top.names[0] and len(set(first.cells[:, 0])) < len(rows):  # then they are no row names
        return None
    if leading.dtype.kind == "f" and not _continues(leading, leading_top):
        return None
    if not all(_continues(column, start) for column, start in zip(values.T, known, strict=True)):
        return None
    is_whole = ~np.any(np.nan_to_num(values, posinf=0.5, neginf=0.5) % 1, axis=0)
    if is_whole.any() and re.search(rf"{re.escape(sep)}\s*(0\d|\d{{16}})", "\n".join(rows)):  # codes, as text
        return None
    is_whole &= (np.abs(values) < 2**53).all(axis=0)
    columns = [c.astype(np.int64) if whole else c for c, whole in zip(values.T, is_whole, strict=True)]
    return replace(top, body=first), [leading, *columns]


def _numbers(row: str, sep: str) -> str:
    """A row without its first field, and with nan for each missing value."""
    closed = f"{sep}{row.partition(sep)[2]}{sep}".replace(f"{sep}NA", f"{sep}nan")
    if sep != " ":
        closed = closed.replace(sep * 2, f"{sep}nan{sep}").replace(sep * 2, f"{sep}nan{sep}")
    return closed[1:-1]


def _continues(values: np.ndarray, top: Any) -> bool:
    """Whether a column starts as its top was read. Only a fraction there shows that 1.234 below is one."""
    if top.dtype.kind not in "if" or not np.array_equal(values[: len(top)], top, equal_nan=True):
        return False
    return bool(np.any(top[np.isfinite(top)] % 1) or not np.any(values[np.isfinite(values)] % 1))
