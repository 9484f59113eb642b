"""A numeric matrix laid out as R prints it, for the lines that the mirrors of CCP print."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rcompat._result import r_number


def matrix_lines(columns: Mapping[str, Any], rows: Sequence[str]) -> list[str]:
    cells = [[name, *_column(np.atleast_1d(values))] for name, values in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    margin = max(map(len, rows))
    return [
        " ".join(
            [label.ljust(margin), *(column[i].rjust(w) for column, w in zip(cells, widths, strict=True))]
        )
        for i, label in enumerate(["", *rows])
    ]


def _column(values: np.ndarray) -> list[str]:
    """One format for the column, enough for seven digits of each number; fixed unless that is wider."""
    parts = [f"{value:.6e}".split("e") for value in values[np.isfinite(values)]] or [["0", "0"]]
    needs = [(len(mantissa.lstrip("-").rstrip("0")[2:]), int(exponent)) for mantissa, exponent in parts]
    layouts = f".{max(0, *(d - e for d, e in needs))}f", f".{max(d for d, _ in needs)}e"
    options = [
        [format(v, layout) if np.isfinite(v) else "NaN" if np.isnan(v) else r_number(v) for v in values]
        for layout in layouts
    ]
    return min(options, key=lambda texts: max(map(len, texts)))
