"""The lines that PMA prints for several kinds of result, and how closely its numbers repeat."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.result import Result
from rcompat._r.printing import matrix_lines, r_number

# R's threshold jumps between the cells of its bisection, so a change in the last digit of the data can move
# its own weights. docs/sparse.md has the measurement.
R_WOBBLE = 5e-5


def opening_lines(function: str, n: int, **columns: int) -> list[str]:
    """Where R echoes its call, the sizes of the sets."""
    sizes = ", ".join(f"{name} = [{n} x {p}]" for name, p in columns.items())
    return [f"Call: {function}({sizes})", ""]


def vector_line(title: str, values: Iterable[float], end: str = "") -> str:
    """R's ``cat(title, values)``."""
    return " ".join([title, *map(r_number, values)]) + end


def sign_lines(result: Result) -> list[str]:
    """A line for each sign constraint."""
    return [
        f"{name.upper()}'s constrained to be {word}"
        for name in "uv"
        for word in ("positive", "negative")
        if result[name + word[:3]]
    ]


def selected_lines(kind: str, weights: pd.Series, names: list[Any] | None) -> list[str]:
    """The table of one component's selected variables. R sets it out as text if they have names."""
    places = np.flatnonzero(weights)
    if not len(places):
        return [f"No {kind.lower()} feature has a weight."]
    rounded, rows = weights.to_numpy()[places].round(3) + 0.0, [str(i + 1) for i in range(len(places))]
    headings = f"{kind} Feature Name", f"{kind} Feature Weight"
    if names is None:
        return matrix_lines({headings[0]: places + 1, headings[1]: rounded}, rows)
    columns = [
        ["", *rows],
        [headings[0], *(str(names[j]) for j in places)],
        [headings[1], *map(r_number, rounded)],
    ]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return [" ".join(line) for line in zip(*padded, strict=True)]


def room_for_r(table: pd.DataFrame | pd.Series, noise: tuple[int, ...], size: Any = 1.0) -> np.ndarray:
    """How far R's numbers may be from these. In the components of `noise`, from 0, they may be anything."""
    room = np.full(table.shape, R_WOBBLE) * size
    room[..., list(noise)] = np.inf
    return room
