"""The table within a grid: its names, its row names and its rows of data, without titles, notes or totals."""

import re
from dataclasses import dataclass, replace

import numpy as np

from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask
from rcompat._reading.grid import Grid
from rcompat._reading.header import find_header
from rcompat._reading.ids import is_id_name
from rcompat._reading.numbers import DASHES, any_number, is_missing
from rcompat._reading.options import ReadOptions

TOTAL = re.compile(
    r"((grand |column |row )?totals?|totale|totaal|sum|summe|somme|gesamt|all|mean|average)\W*", re.I
)


@dataclass(frozen=True)
class Outline:
    """The rows of data, and a name for each of their columns: "" where the header gives none."""

    body: Grid
    names: list[str]
    above: int  # the last line before the data that holds anything; with no header, simply the one before


def find_outline(grid: Grid, options: ReadOptions) -> Outline:
    """The table that a grid holds."""
    header = find_header(grid, options)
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
            body = body.rows(~repeats)
    keep = [j for j, name in enumerate(names) if name or any(body.cells[:, j])]
    body = _without_totals(replace(body, cells=body.cells[:, keep]))
    if header.names is None:
        return Outline(body, [f"V{j}" for j in range(1, len(keep) + 1)], int(body.lines[0]) - 1)
    return Outline(
        body, [names[j] for j in keep], int(grid.lines[np.searchsorted(grid.lines, body.lines[0]) - 1])
    )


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
    is_text = np.vectorize(lambda cell: any_number(cell) is None and not is_missing(cell), otypes=[bool])
    if not (len(below) and is_text(below).all(axis=0).any()):
        return body
    warn(f"{body.source}: {body.place(0)} holds only dashes, and was left out.")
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
            warn(f"{body.source}: the text below the table, from {body.place(row)}, was left out.")
            return body.rows(slice(row))
    return body


def _without_totals(body: Grid) -> Grid:
    """Leave out a last row that holds the sums or means of the rows above, and is not labelled as a unit."""
    last = body.cells[-1]
    words = [cell for cell in last if cell and any_number(cell) is None]
    labelled = bool(words) and bool(TOTAL.fullmatch(words[0]))
    if len(body.cells) < 3 or not (labelled or (not words and not all(last))):
        return body
    columns = [j for j, cell in enumerate(last) if any_number(cell) is not None][:20]
    sums_up = [_sums_up(body.cells[:, j], or_averages=labelled) for j in columns]
    if any(sums_up) if labelled else (len(columns) > 1 and all(sums_up)):
        warn(f"{body.source}: {body.place(-1)} holds totals or means, and was left out.")
        return _without_totals(body.rows(slice(-1)))
    if labelled and words[0] not in body.cells[:-1]:
        warn(
            f"{body.source}: {body.place(-1)} is labelled {words[0]!r} but does not sum up the rows above, "
            f"so it was read as data. To leave it out, give {ask('skip', int(body.lines[-1]))}."
        )
    return body


def _sums_up(cells: np.ndarray, or_averages: bool) -> bool:
    *above, last = (any_number(cell) for cell in cells)
    values = np.array([value for value in above if value is not None and np.isfinite(value)])
    if last is None or np.count_nonzero(values) < (2 if or_averages else 3):
        return False
    decimals = len(re.sub(r"^[^.,]*[.,]?", "", cells[-1]))
    rounding = 0.5 * 10.0**-decimals * (1 + 1e-6) + 1e-9 * abs(last)
    return bool(
        abs(values.sum() - last) <= rounding or (or_averages and abs(values.mean() - last) <= rounding)
    )
