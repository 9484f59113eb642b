"""A sheet's cells as its reader sees them: merged cells filled in, and stray ones far away left out."""

import bisect
import itertools
from collections.abc import Sequence
from typing import TypeAlias

from rcompat._base.account import left_out
from rcompat._base.errors import warn
from rcompat._base.wording import listing, plural
from rcompat._guesses.cells import any_number
from rcompat._reading.sheets.sheet_extent import Merge, cell_name

# The rows that hold something, in order, by their number from 0. They start at column A and are equally long.
Rows: TypeAlias = dict[int, list[str]]

_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 100, 20, 10


def without_strays(rows: Rows, source: str) -> Rows:
    """Leave out a few lone cells that many blank rows or columns part from the table."""
    strays = [
        (i, j)
        for i in _beyond_a_gap(list(rows), _FAR_ROWS)
        for j, cell in enumerate(rows[i])
        if cell and _n_filled(rows[i]) == 1
    ]
    for i, _ in strays:
        del rows[i]
    columns = _used_columns(rows)
    for j in _beyond_a_gap(columns, _FAR_COLUMNS):
        if len(filled := [i for i, row in rows.items() if row[j]]) == 1:
            strays.append((filled[0], j))
            rows[filled[0]][j] = ""
            columns.remove(j)
    if not strays:
        return rows
    cells = f"{plural('cell', len(strays))} {', '.join(cell_name(*cell) for cell in strays)}"
    verb = "was" if len(strays) == 1 else "were"
    left_out(
        source, f"{cells} (far from the table)", f"{source}: {cells}, far from the table, {verb} left out."
    )
    return {i: row[: columns[-1] + 1] for i, row in rows.items() if any(row)}


def _beyond_a_gap(places: list[int], gap: int) -> list[int]:
    """The last few places, if so wide a gap lies before them."""
    for k in range(max(len(places) - _MOST_STRAYS, 1), len(places)):
        if places[k] - places[k - 1] > gap and k > len(places) - k:
            return places[k:]
    return []


def _n_filled(row: list[str]) -> int:
    return len(row) - row.count("")


def fill_merged(rows: Rows, merges: Sequence[Merge], source: str, header: int | None) -> None:
    """Give a label that is merged over several rows to each of them. Nothing is ever copied sideways.

    So a title stays one cell. A number among the table's numbers stays one too, as it may be a count.
    """
    numbers = list(rows)
    merges = sorted(m for m in merges if m.left < len(rows.get(m.top, [])) and rows[m.top][m.left])
    if not merges:
        return
    below = {m: numbers[bisect.bisect(numbers, m.top) : bisect.bisect(numbers, m.bottom)] for m in merges}
    _clear_hidden(rows, below, source)
    heading = header - 1 if header is not None else next((i for i in numbers if _n_filled(rows[i]) > 1), -1)
    used = set(_used_columns(rows))
    wide = {m for m in merges if any(m.left < j <= m.right for j in used)}
    has_groups = any(merge.top == merge.bottom == heading for merge in wide)
    copied, kept_once = [], []
    for merge in merges:
        value, others = rows[merge.top][merge.left], [i for i in below[merge] if any(rows[i])]
        if merge.top == heading and has_groups:
            # With the names moved down, the row of groups is a title, and is passed over as one.
            if others and header is None and _has_own_names(rows[others[-1]]):
                rows[merge.top][merge.left], rows[others[-1]][merge.left] = "", value
            continue
        if merge.top < heading or (merge.top == heading and header is not None):
            continue
        if any_number(value) is not None and (others or merge in wide):
            if not (others and _stands_among_labels(rows[merge.top], merge)):
                kept_once.append(merge)
                continue
            copied.append(merge)
        for i in others:
            rows[i][merge.left] = value
    _warn_of_numbers(
        copied, "is read in each of their rows, as a label. It must not serve as a count", source
    )
    _warn_of_numbers(kept_once, "is read once, and the other cells as missing", source)


def _clear_hidden(rows: Rows, below: dict[Merge, list[int]], source: str) -> None:
    """Some programs keep the values that merging hides. Those who look at the sheet do not see them."""
    differing = []
    for merge, lower_rows in below.items():
        for i in [merge.top, *lower_rows]:
            for j in range(merge.left + (i == merge.top), min(merge.right + 1, len(rows[i]))):
                if rows[i][j] not in ("", rows[merge.top][merge.left]):
                    differing.append(cell_name(i, j))
                rows[i][j] = ""
    if differing:
        cells = f"{plural('cell', len(differing))} {listing(differing)}"
        warning = (
            f"{source}: merged cells hide what is in {cells}, which was left out. To read it, unmerge them."
        )
        left_out(source, f"{cells} (hidden by merged cells)", warning)


def _used_columns(rows: Rows) -> list[int]:
    return [j for j in range(len(next(iter(rows.values()), []))) if any(row[j] for row in rows.values())]


def _has_own_names(row: list[str]) -> bool:
    """Whether the lower of two heading rows tells the columns apart, so that the upper is only a title."""
    return len(set(row) - {""}) == _n_filled(row)


def _stands_among_labels(row: list[str], merge: Merge) -> bool:
    """Labels come first: a number is one if it starts its row, or if text follows it."""
    text_follows = any(
        cell and any_number(cell) is None for cell in itertools.islice(row, merge.right + 1, None)
    )
    return text_follows or not any(row[: merge.left])


def _warn_of_numbers(merges: list[Merge], treatment: str, source: str) -> None:
    if merges:
        warn(
            f"{source}: a number in merged cells ({listing(merges, 3)}) {treatment}. To settle it, unmerge "
            "the cells and type a value in each."
        )
