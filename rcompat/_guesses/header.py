"""Which row of a grid names the columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.grid import Grid
from rcompat._base.keywords import ask
from rcompat._guesses.cells import any_number, is_missing
from rcompat._guesses.ids import is_id_name, only_first_is_named

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 200, 60
# What survey programs put below the names: a question, Qualtrics' field IDs, SurveyMonkey's kinds of answer.
_QUESTION = re.compile(r".*\w.*\?(?: .*)?|\{.ImportId.:.*|(?:Open-Ended )?Response", re.DOTALL)


class UnclearHeader(InputError):
    """The numbers on `line` may be column names or data."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(line, message)
        self.line = line

    def __str__(self) -> str:
        return str(self.args[1])


class TwoHeaders(UnclearHeader):
    """The words on `line` and on the next both look like column names."""


@dataclass(frozen=True)
class Header:
    """The row of names, if there is one, and the first row of data. Rows between them are headings too."""

    names: int | None
    data: int


class _Top:
    """The top left of a grid, and what its lower rows, which are surely data, say about each column."""

    def __init__(self, grid: Grid, na: Collection[str], prose: Collection[int]) -> None:
        self.grid = grid.rows(slice(_SAMPLE_ROWS))
        self.is_prose = np.isin(self.grid.lines, list(prose))
        occupied = np.flatnonzero((self.grid.cells != "").any(axis=0))
        self.cells = self.grid.cells[:, occupied[0] : occupied[0] + _SAMPLE_COLUMNS]
        self.filled = self.cells != ""
        self.is_number = np.vectorize(lambda cell: any_number(cell) is not None, otypes=[bool])(self.cells)
        self.is_word = ~self.is_number & ~np.vectorize(lambda cell: is_missing(cell, na))(self.cells)
        # Among spaces a title has a field for each word, and may be the widest row.
        n_filled = self.filled.sum(axis=1)
        full = n_filled[~self.is_prose].max(initial=0)
        if grid.separator == " ":
            full = np.median(n_filled[len(n_filled) // 3 :])
        body = np.flatnonzero(n_filled > full / 2)
        body = body[len(body) // 3 :] if len(body) > 2 else body[-1:]
        self.used = self.filled[body].any(axis=0)
        self.numeric = self.is_number[body].sum(axis=0) > self.is_word[body].sum(axis=0)

    def is_title(self, i: int) -> bool:
        """Whether a row is too empty to name the columns, or is plainly a remark."""
        n_filled, n_used = (self.filled[i] & self.used).sum(), self.used.sum()
        if i + 1 == len(self.cells):
            return False
        first = self.cells[i, 0]
        if self.is_prose[i] and (
            self.is_prose[i + 1] or n_filled != self.filled[i].sum() or self.heads(i + 1)
        ):
            return True
        if first.endswith(":") or (re.match("#.", first) and self.is_names(i + 1)):
            return n_filled < n_used or self.is_names(i + 1)
        if self.grid.separator == " " and self.grid.widths[i] - self.grid.widths[-1] not in (0, -1):
            return bool(self.grid.widths[i] != self.grid.widths[i + 1] or self.is_names(i + 1))
        if n_used == 2 and n_filled == 1:  # R's row names leave one of two columns without a name
            labels = self.cells[i + 1 :, 0]
            short = self.grid.widths[i] < self.grid.widths[i + 1] and len(set(labels)) == len(labels)
            return self.heads(i + 1) or bool(first and not short) or bool(re.search("[,;:] ", first))
        return bool(n_filled <= n_used / 2)

    def is_names(self, i: int) -> bool:
        """Whether a row has words, and no number, in the columns of numbers."""
        is_short = self.grid.widths[i] == self.grid.widths[-1] - 1 > 1  # write.table does not name row names
        if is_short and self.numeric.any() and self.is_word[i, : self.grid.widths[i]].all():
            return True
        return bool(self.is_word[i, self.numeric].any() and not self.is_number[i, self.numeric].any())

    def is_new(self, i: int) -> bool:
        """Whether no cell of a row comes again in its column, as no name does."""
        return not (self.cells[i + 1 :] == self.cells[i]).any(axis=0)[self.used & self.filled[i]].any()

    def stands_out(self, i: int) -> bool:
        """Whether a row is unlike the rows below in every column: words over numbers, or odd labels."""
        columns = np.flatnonzero(self.used & self.filled[i])
        if not self.is_new(i) or len(self.cells) < i + 4 or len(columns) < self.used.sum() - 1:
            return False
        below = self.cells[i + 1 :]
        # Above a column of one label, another is just the rare one.
        is_odd = [
            self.numeric[j]
            or (len(set(below[:, j])) > 1 and _fits_column(self.cells[i, j], below[:, j]) is False)
            for j in columns
        ]
        return bool(self.is_word[i, columns].all() and all(is_odd))

    def heads(self, i: int) -> bool:
        """Whether a row would do as the names, were the row above it not there."""
        if self.numeric.any():
            return self.is_names(i)
        has_corner = not self.filled[i, 0] and self.filled[i + 1 :, 0].all()
        return self.stands_out(i) or (self.is_new(i) and (has_corner or any(map(is_id_name, self.cells[i]))))

    def is_questions(self, names: int, i: int) -> bool:
        """Whether a row describes the columns that row `names` has named, as in a survey's export."""
        row, words = self.cells[i], self.filled[i] & self.used
        if i + 1 >= len(self.cells) or self.is_number[i].any() or not words.any():
            return False
        repeats_name = (row == self.cells[names])[words]
        is_asking = repeats_name.any() or any(_QUESTION.fullmatch(cell) for cell in row)
        return bool(is_asking and not repeats_name.all() and self.is_new(i))

    def n_names(self, i: int) -> int:
        return len(set(self.cells[i]) - {""})

    def has_gap_below(self, i: int) -> bool:
        return bool(self.grid.lines[i + 1] > self.grid.lines[i] + 1)


def find_header(grid: Grid, given: int | None, na: Collection[str], prose: Collection[int]) -> Header:
    """The header in the line `given`, or else the one that the cells show.

    `prose` has the numbers of the first lines, if they are punctuated as sentences and the table is not.
    """
    if given == 0:
        return Header(None, 0)
    if given is not None:
        if given not in grid.lines:
            raise InputError(f"{grid.source} has nothing in {grid.unit} {given}. Correct {ask('header')}.")
        row = int(np.searchsorted(grid.lines, given))
        return Header(row, row + 1)
    top = _Top(grid, na, prose)
    row = next(i for i in range(len(top.cells)) if not top.is_title(i))
    while row + 2 < len(top.cells) and not _is_survey(top, row) and _is_above_the_names(top, row):
        row = next(i for i in range(row + 1, len(top.cells)) if not top.is_title(i))
    if _is_survey(top, row):
        return Header(row, row + 3 if top.is_questions(row, row + 2) else row + 2)
    if row + 2 < len(top.cells) and _is_second_header(top, row + 1):
        first, second = grid.lines[row : row + 2].tolist()
        raise TwoHeaders(
            first,
            f"{grid.source}: {grid.unit}s {first} and {second} both look like column names. "
            f"Give {ask('header', second)} to use the second, or "
            f"{ask('skip', second)} to leave it out, as for units; {ask('header', first)} "
            "reads it as data.",
        )
    if _holds_names(top, row):
        return Header(row, row + 1)
    # With no header to mark where the table starts, only rows without a number can be titles.
    return Header(None, min(row, int(np.argmax(top.is_number.any(axis=1)))) if top.numeric.any() else row)


def _is_survey(top: _Top, i: int) -> bool:
    """Whether a row of names has its questions below it."""
    if i + 2 >= len(top.cells) or top.has_gap_below(i) or top.is_number[i].any():
        return False
    if top.is_prose[i] or top.grid.widths[i] < top.grid.widths[i + 1]:
        return False
    has_field_ids = any("ImportId" in cell for cell in top.cells[i + 2])
    return has_field_ids or (top.is_questions(i, i + 1) and top.grid.separator != " ")


def _is_above_the_names(top: _Top, i: int) -> bool:
    """Whether a well-filled row is a title or a row of group names, with the real names below it."""
    below = next(k for k in range(i + 1, len(top.cells)) if not top.is_title(k))
    unnamed = top.used.sum() - top.n_names(i)
    if top.numeric.any():
        if not top.is_names(below) or top.n_names(below) < top.used.sum() - 1:
            return False
        return below > i + 1 or top.has_gap_below(i) or top.n_names(below) > top.n_names(i)
    # Among labels, names stand out by not coming again in their columns.
    is_new = not (top.cells[below + 1 :] == top.cells[below]).any(axis=0)[top.used].any()
    is_full = top.n_names(below) == top.used.sum() - (not top.filled[below, 0])
    return bool(is_new and is_full and (top.has_gap_below(i) or unnamed > 1 or not top.filled[below, 0]))


def _is_second_header(top: _Top, i: int) -> bool:
    """A single word is more likely a stray one, which is reported as such."""
    if not top.numeric.any() and top.grid.separator == " ":  # there any title may have the table's width
        columns = top.cells[i:, top.used].T
        return all(cells[0] not in cells[1:] and len(set(cells)) <= (len(cells) + 1) / 2 for cells in columns)
    is_below_prose = top.is_prose[i - 1] and not top.numeric.any() and top.is_new(i)
    if top.used.sum() > 1 and (top.stands_out(i) or is_below_prose):
        return True
    if not top.is_names(i):
        return False
    words = top.cells[i, top.numeric & top.is_word[i]]
    return (
        len(words) > 1 or bool(re.fullmatch(r"[(\[].*[)\]]", words[0])) or not top.filled[i, top.used].all()
    )


def _holds_names(top: _Top, i: int) -> bool:
    """Whether the table's first row is names. They may be numbers, such as doses or product codes."""
    row, below = top.cells[i], top.cells[i + 1 :]
    numbers = row[top.numeric & top.is_number[i]]
    recurs = [_fits_column(row[j], below[:, j]) for j in np.flatnonzero(top.used & ~top.numeric)]
    if not len(below) or top.is_names(i):
        return True
    if not top.numeric.any():
        return not all(row[j] in below[:, j] for j in np.flatnonzero(top.used))
    first = int(np.argmax(top.used))
    if top.grid.widths[i] == top.grid.widths[i + 1] - 1 or is_id_name(row[first]):
        return True
    if top.is_word[i, top.numeric].any():
        return bool(top.is_word[i, first] or not _are_measurements(numbers))
    if (
        not top.filled[i, first]
        and top.filled[i + 1 :, first].all()
        and len(set(below[:, first])) == len(below)
    ):
        return not _are_measurements(numbers)
    if recurs and None not in recurs and len(set(recurs)) == 1:
        return not recurs[0]
    if _are_measurements(numbers) or len(numbers) < top.numeric.sum():
        return False
    line = int(top.grid.lines[i])
    raise UnclearHeader(
        line,
        f"{top.grid.source}: {top.grid.place(i)} holds numbers, which may be column names or data. Give "
        f"{ask('header', line)} if they are names, or {ask('header', 0)} if there are none.",
    )


def _fits_column(cell: str, below: np.ndarray) -> bool | None:
    """Whether a label is one more of those below it, as m1 is above m2 and m3; None if unclear."""
    shapes = {re.sub(r"\d+", "0", label) for label in below}
    if re.sub(r"\d+", "0", cell) in shapes:
        return True
    return False if len(shapes) <= len(below) / 2 else None


def _are_measurements(cells: np.ndarray) -> bool:
    """Whether numbers cannot be names: they repeat, have many decimals, or are fractions in no order."""
    values = np.array([any_number(cell) for cell in cells], dtype=float)
    steps = np.diff(values)
    ordered = np.all(steps > 0) or np.all(steps < 0)
    fractions = np.any(values != np.round(values))
    return len(set(values)) < len(values) or bool(
        np.any(values != np.round(values, 3)) or (fractions and not ordered)
    )


def has_scale_as_headings(frame: pd.DataFrame) -> bool:
    """Whether the headings of a wide table, such as ``product, 1, 2, 3``, are unlikely to be data."""
    frame = frame.dropna(axis=1, how="all")
    if frame.shape[1] < 3 or len(frame) < 2 or not only_first_is_named(frame):
        return False
    corner, labels = str(frame.columns[0]), frame.iloc[:, 0].astype(str)
    scale = [any_number(str(name)) for name in frame.columns[1:]]
    steps = np.diff(np.array(scale, np.float64))
    is_ranking = frame.iloc[:, 1:].isin(scale).all(axis=None)
    if is_ranking or len(corner) == 1 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    stands_out = (labels.str.len() == 1).all() or (corner.islower() and labels.str[:1].str.isupper().all())
    return bool(stands_out or scale == [0, 1] or (len(steps) > 1 and np.allclose(steps, steps[0])))
