"""Columns of text cells as numbers, truth values or labels."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.grid import Grid
from rcompat._base.keywords import ask
from rcompat._guesses.cells import DASHES, MISSING, is_missing, number
from rcompat._reading.options import ReadOptions

_TRUTH = {"TRUE": True, "FALSE": False, "True": True, "False": False}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def typed_columns(grid: Grid, names: list[str], options: ReadOptions) -> list[Any]:
    """Each column as numbers if all its cells are, and otherwise as labels."""
    marks = "." if options.decimal == "." else "," if options.decimal else ".,"
    readings = [_readings(cells, marks, grid.separator is None, options.na) for cells in grid.cells.T]
    proven = {next(iter(found)) for found in readings if len(found) == 1}
    columns = []
    for j, (cells, found) in enumerate(zip(grid.cells.T, readings, strict=True)):
        if len(found) == 2:
            found = {"": found[_decimal_mark(grid, j, names[j], proven, options)]}
        columns.append(_narrowed(next(iter(found.values())), cells) if found else _labels(cells, options.na))
    return columns


def _readings(
    cells: np.ndarray, marks: str, from_sheet: bool, extra: Collection[str]
) -> dict[str, np.ndarray]:
    """The column's values under each decimal mark that fits it, or under "" if the mark does not matter."""
    joined = "\n".join(cells)
    if not re.search(r"[^-+.,\deE\nNA]", joined) and not extra:
        quick = _plain_readings(cells, joined, marks, from_sheet)
        if quick is not None:
            return quick
    codes, distinct = pd.factorize(cells)
    found = {}
    for mark in ".," if from_sheet and marks == "," else marks:
        values = []
        for cell in distinct:
            values.append(np.nan if is_missing(cell, extra) else number(cell, mark))
            if values[-1] is None:
                break
        else:
            found[mark] = np.array(values, dtype=float)[codes]
    if len(found) == 2 and np.array_equal(found["."], found[","], equal_nan=True):
        return {"": found["."]}
    if len(found) == 2 and from_sheet and "," not in joined:  # a sheet's own numbers come with a point
        return {"": found["."]}
    return found


def _plain_readings(
    cells: np.ndarray, joined: str, marks: str, from_sheet: bool
) -> dict[str, np.ndarray] | None:
    """The usual column, with one kind of mark and no thousands, without a regular expression per cell."""
    used = [mark for mark in ".," if mark in joined]
    if len(used) == 2 or (used and used[0] not in marks) or "NAN" in joined:
        return None
    if used and not from_sheet and all(_EITHER_WAY.fullmatch(cell) for cell in cells if used[0] in cell):
        return None
    if used == [","]:
        if from_sheet or joined.count("\n") >= len(cells):
            return None
        cells = np.array(joined.replace(",", ".").split("\n"), dtype=object)
    try:
        values = np.where((cells == "") | (cells == "NA"), "nan", cells).astype(float)
    except ValueError:
        return None
    return {used[0] if used and not from_sheet else "": values}


def _decimal_mark(grid: Grid, j: int, name: str, proven: set[str], options: ReadOptions) -> str:
    """The mark of a column whose every number, like 1.234 or 1,234, reads both ways."""
    row = next(i for i, cell in enumerate(grid.cells[:, j]) if number(cell, ".") != number(cell, ","))
    cell, proven = grid.cells[row, j], proven - {""}
    if options.decimal or len(proven) == 1:
        return options.decimal or min(proven)
    customary = "," if grid.separator == ";" else "."
    if not proven and customary in cell:
        return customary
    raise InputError(
        f"{grid.source}, {grid.place(row)}, column {name!r}: {cell} is either {number(cell, '.'):g} or "
        f"{number(cell, ','):g}. Give {ask('decimal', '.')} or {ask('decimal', ',')}."
    )


def _narrowed(values: np.ndarray, cells: np.ndarray) -> Any:
    """Whole numbers as integers. Codes that a float would change, such as 007 or 20 digits, stay text."""
    present = values[~np.isnan(values)]
    if not np.all(np.isfinite(present) & (present == np.round(present))) or not present.size:
        return values
    if re.search(r"^(0\d+|\d{16,})$", "\n".join(cells), re.MULTILINE):
        return np.where(np.isnan(values), np.array(None), cells)
    return (
        values.astype(np.int64) if present.size == values.size and np.abs(present).max() < 2**53 else values
    )


def _labels(cells: np.ndarray, extra: Collection[str]) -> Any:
    codes, distinct = pd.factorize(cells)
    is_graded = any(set(cell) == {"+"} for cell in distinct)  # a test that is read as -, + or ++
    missing = {*extra, *(MISSING - DASHES if is_graded else MISSING)}
    labels = np.array([None if cell in missing else cell for cell in distinct], dtype=object)
    if all(label is None or label in _TRUTH for label in labels):
        truth = pd.array([_TRUTH.get(label) for label in labels], dtype="boolean")[codes]
        return truth if truth.isna().any() else truth.to_numpy(dtype=bool)
    return labels[codes]
