"""Numbers and matrices as R prints them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

_NOT_FINITE = {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}


def r_number(value: float, digits: int = 7) -> str:
    """A number as R's ``cat`` prints it."""
    if np.isnan(value):
        return "NA"
    if np.isinf(value):
        return "Inf" if value > 0 else "-Inf"
    fixed = np.format_float_positional(value, precision=digits, fractional=False, trim="-")
    scientific = np.format_float_scientific(float(f"{value:.{digits - 1}e}"), trim="-")
    if abs(value) >= 10**digits:
        fixed = f"{value:.0f}"
    return fixed if len(fixed) <= len(scientific) else scientific


def r_column(values: Iterable[float], digits: int) -> list[str]:
    """Numbers in one format, fixed unless that is the wider, which gives each `digits` significant digits."""
    numbers = [float(value) for value in values]
    shortest = [f"{x:.{digits - 1}e}".split("e") for x in numbers if np.isfinite(x)]
    needed = [(len(mantissa.rstrip("0").partition(".")[2]), int(power)) for mantissa, power in shortest]
    decimals = max([0, *(places - power for places, power in needed)])
    mantissa_places = max([0, *(places for places, _ in needed)])
    styles = [[f"{x:{style}}" for x in numbers] for style in (f".{decimals}f", f".{mantissa_places}e")]
    texts = min(styles, key=lambda style: max(map(len, style)))
    width = max(map(len, texts))
    return [_NOT_FINITE.get(text, text).rjust(width) for text in texts]


def r_pvalue(pvalue: float) -> str:
    """A p-value as R's tests print it, with its sign: ``= 0.03`` or ``< 2.2e-16``."""
    return "< 2.2e-16" if pvalue < np.finfo(float).eps else f"= {r_number(pvalue, 4)}"


def matrix_lines(columns: Mapping[str, Any], rows: Sequence[str]) -> list[str]:
    """The lines of a numeric matrix, from its named columns and the labels of its rows."""
    cells = [[name, *r_column(np.atleast_1d(values), 7)] for name, values in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    margin = max(map(len, rows))
    return [
        " ".join(
            [label.ljust(margin), *(column[i].rjust(w) for column, w in zip(cells, widths, strict=True))]
        )
        for i, label in enumerate(["", *rows])
    ]


def wrapped_matrix_lines(columns: Mapping[str, Any], rows: Sequence[str]) -> list[str]:
    """`matrix_lines` in R's console of 80 characters: the columns that do not fit go on below."""
    lines: list[str] = []
    block: dict[str, Any] = {}
    for name, values in columns.items():
        if block and len(matrix_lines(block | {name: values}, rows)[0]) > 80:
            lines += matrix_lines(block, rows)
            block = {}
        block[name] = values
    return lines + matrix_lines(block, rows)
