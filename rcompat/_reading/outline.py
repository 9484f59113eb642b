"""The table within a grid: its names, its row names and its rows of data, without titles, notes or totals."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import InputError, warn
from rcompat._base.grid import Grid
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, plural
from rcompat._guesses.cells import DASHES, any_number, is_word
from rcompat._guesses.header import Header, find_header
from rcompat._guesses.ids import is_id_name
from rcompat._guesses.summaries import is_unlabelled_total, summary_rows
from rcompat._guesses.summary_words import (
    is_ordinary_label,
    is_summary_name,
    may_be_summary,
    may_be_total,
    mention_summaries,
    says_mean,
    says_pooled,
)
from rcompat._reading.options import ReadOptions


@dataclass(frozen=True)
class Outline:
    """The rows of data, and a name for each of their columns: "" where the header gives none."""

    body: Grid
    names: list[str]
    above: int  # the last line before the data that holds anything; with no header, simply the one before


def find_outline(grid: Grid, options: ReadOptions, prose: Collection[int] = ()) -> Outline:
    """The table that a grid holds. `prose` is that of `find_header`."""
    header = find_header(grid, options.header, options.na, prose)
    _account_for_top(grid, header)
    body = grid.rows(slice(header.data, None))
    if not len(body.cells):
        raise InputError(f"{grid.source} has column names but no rows of data.")
    body = _without_notes(_without_dashes(body))
    if header.names is None:
        names = [""] * grid.cells.shape[1]
        _check_widths(body, int(np.bincount(body.widths).argmax()))
    else:
        names = _aligned_names(grid, header.names, body)
        repeats = (body.cells == grid.cells[header.names]).all(axis=1)  # files joined end to end
        if any(name and any_number(name) is None for name in names) and not repeats.all():
            if repeats.any():
                left_out(grid.source, f"{_lines(body, repeats)} (the names again)")
            body = body.rows(~repeats)
    keep = [j for j, name in enumerate(names) if name or any(body.cells[:, j])]
    body = _without_totals(replace(body, cells=body.cells[:, keep]))
    if header.names is None:
        return Outline(body, [f"V{j}" for j in range(1, len(keep) + 1)], int(body.lines[0]) - 1)
    return Outline(
        body, [names[j] for j in keep], int(grid.lines[np.searchsorted(grid.lines, body.lines[0]) - 1])
    )


def _lines(grid: Grid, rows: slice | np.ndarray | list[int]) -> str:
    numbers = grid.lines[rows].tolist()
    return f"{plural(grid.unit, len(numbers))} {listing(numbers)}"


def _account_for_top(grid: Grid, header: Header) -> None:
    if start := header.data if header.names is None else header.names:
        left_out(grid.source, f"{_lines(grid, slice(start))} (above the table)")
    if header.names is not None and header.data > header.names + 1:
        lines, names = _lines(grid, slice(header.names + 1, header.data)), int(grid.lines[header.names])
        warning = (
            f"{grid.source}: the further headings in {lines} were left out. "
            f"If they are data, give {ask('header', names)}."
        )
        left_out(grid.source, f"{lines} (further headings)", warning)


def _aligned_names(grid: Grid, row: int, body: Grid) -> list[str]:
    names, width = grid.cells[row].tolist(), int(grid.widths[row])
    n_names = int(np.flatnonzero(grid.cells[row] != "")[-1]) + 1
    if n_names < len(names) and _starts_with_row_names(body, n_names):
        if np.mean(body.widths == width + 1) > 0.9:
            names, width = ["", *names[:-1]], width + 1
        elif n_names < width and names[0] and not is_id_name(names[0]) and _looks_shifted(body, n_names):
            warn(
                f"{grid.source}: column {n_names + 1} has no name, and {names[0]!r} stands above row labels. "
                f"If each name belongs one column to the right, start {grid.place(row)} with an empty cell."
            )
    _check_widths(body, width)
    return [" ".join(name.split()) if "\n" in name else name for name in names]


def _starts_with_row_names(body: Grid, n_names: int) -> bool:
    """write.table gives row names no heading. A closing separator also makes a field too many."""
    return any(body.cells[:, n_names]) and len(set(body.cells[:, 0])) == len(body.cells)


def _looks_shifted(body: Grid, n_names: int) -> bool:
    """Whether the columns are those of write.table after a spreadsheet has padded its header at the end."""
    first = body.cells[:, 0]
    labels = all(any_number(cell) is None or cell == str(i) for i, cell in enumerate(first, 1))
    return labels and all(body.cells[:, n_names])


def _check_widths(body: Grid, width: int) -> None:
    long = (body.cells[:, width:] != "").any(axis=1)
    # A short row can only have lost its last fields, unless a run of spaces has swallowed an empty one.
    used = np.flatnonzero((body.cells[:, :width] != "").any(axis=0))
    short = body.widths <= used.max(initial=0)
    if long.any() or (short.any() and body.separator == " "):
        row = int(np.argmax(long if long.any() else short))
        remedy = "Write NA for each missing value, and quote" if body.separator == " " else "Quote"
        raise InputError(
            f"{body.source}, {body.place(row)} has {body.widths[row]} fields where {width} are expected. "
            f"{remedy} any value that holds the separator; or give {ask('sep')}, "
            f"{ask('header')} or {ask('skip', int(body.lines[row]))}."
        )
    if short.any():
        more = f" and {short.sum() - 1:,} more" if short.sum() > 1 else ""
        place = body.place(int(short.argmax()))
        warn(f"{body.source}: the last fields are absent, and count as missing, in {place}{more}.")


def _without_dashes(body: Grid) -> Grid:
    """Leave out a first row of dashes, which stands for "no unit". Without labels it may be missing data."""
    first, below = body.cells[0], body.cells[1:20]
    if set(first) - {"", *DASHES}:
        return body
    if not (len(below) and np.vectorize(is_word, otypes=[bool])(below).all(axis=0).any()):
        return body
    warning = f"{body.source}: {body.place(0)} holds only dashes, and was left out."
    left_out(body.source, f"{body.place(0)} (dashes)", warning)
    return body.rows(slice(1, None))


def _without_notes(body: Grid) -> Grid:
    """Leave out the lone pieces of text that stand apart below a table of several columns."""
    filled = body.cells != ""
    end = len(filled)
    while end > 1 and filled[end - 1].sum() == 1 and any_number("".join(body.cells[end - 1])) is None:
        end -= 1
    if body.separator == " ":  # there a note is cut into words
        gaps = np.flatnonzero(np.diff(body.lines) > 1) + 1
        if gaps.size and not np.any(body.widths[gaps[-1] :] == body.widths[gaps[-1] - 1]):
            end = min(end, int(gaps[-1]))
    for row in range(end, len(filled) if filled[:end].any(axis=0).sum() > 1 else 0):
        if body.lines[row] > body.lines[row - 1] + 1 or body.widths[row] < body.widths[0]:
            warning = f"{body.source}: the text below the table, from {body.place(row)}, was left out."
            left_out(body.source, f"{_lines(body, slice(row, None))} (below the table)", warning)
            return body.rows(slice(row))
    return body


def _without_totals(body: Grid) -> Grid:
    """Leave out the rows that hold the sums or means of other rows, and are not labelled as units."""
    labels, last = _summary_labels(body), len(body.cells) - 1
    stands_apart = not all(body.cells[last]) or (last > 0 and body.lines[last] > body.lines[last - 1] + 1)
    is_bare = stands_apart and not any(map(is_word, body.cells[last]))
    if last < 2 or not (labels or is_bare):
        return body
    rows = sorted({*labels, last})[:: max(1, len(labels) // 20)]
    columns = [
        j for j in range(body.cells.shape[1]) if any(any_number(c) is not None for c in body.cells[rows, j])
    ]
    values = np.empty((len(body.cells), len(columns[:20])))
    for k, j in enumerate(columns[:20]):
        codes, distinct = pd.factorize(body.cells[:, j])
        values[:, k] = np.array([any_number(cell) for cell in distinct], dtype=float)[codes]
    like_units = {row for row in labels if any(map(is_ordinary_label, body.cells[row]))}
    found = summary_rows(labels, values, like_units=like_units)
    if is_bare and is_unlabelled_total(np.delete(values, found, axis=0)):
        found.append(last)
    if found:
        lines = _lines(body, found)
        verbs = ("holds", "was") if len(found) == 1 else ("hold", "were")
        warning = f"{body.source}: {lines} {verbs[0]} totals or means, and {verbs[1]} left out."
        left_out(body.source, f"{lines} (totals or means)", warning)
        return body.rows(np.setdiff1d(np.arange(last + 1), found))
    label = labels.get(last, "")
    is_phrase = (
        last not in like_units and not says_pooled(label) and (may_be_total(label) or says_mean(label))
    )
    if (is_summary_name(label) or is_phrase) and label not in body.cells[:-1] and _is_alone(labels, last):
        warn(
            f"{body.source}: {body.place(-1)} is labelled {labels[last]!r} but does not plainly sum up the "
            f"rows above, so it was read as data. To leave it out, give {ask('skip', int(body.lines[-1]))}."
        )
    return body


def _is_alone(labels: dict[int, str], row: int) -> bool:
    """Among other totals, a grand total is a margin of a table of counts, which its analysis finds."""
    return not any(may_be_total(label) for other, label in labels.items() if other != row)


def _summary_labels(body: Grid) -> dict[int, str]:
    """By row, the label that could head a summary. Labels stand in the first few columns, or the last."""
    labels: dict[int, str] = {}
    width = body.cells.shape[1]
    ends = body.cells[:, sorted({*range(min(width, 4)), width - 1})]
    distinct = [pd.unique(column) for column in ends.T]
    if any(map(mention_summaries, distinct)):
        for column, cells in zip(ends.T, distinct, strict=True):
            for row in np.flatnonzero(pd.Series(column).isin(list(filter(may_be_summary, cells)))):
                labels.setdefault(int(row), column[row])
    return dict(sorted(labels.items())) if len(labels) <= 0.75 * len(body.cells) else {}
