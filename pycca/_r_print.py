"""A numeric matrix laid out as R prints it, for the lines that the mirrors of CCP print."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rcompat._result import r_column


def matrix_lines(columns: Mapping[str, Any], rows: Sequence[str]) -> list[str]:
    cells = [[name, *r_column(np.atleast_1d(values), 7)] for name, values in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    margin = max(map(len, rows))
    return [
        " ".join(
            [label.ljust(margin), *(column[i].rjust(w) for column, w in zip(cells, widths, strict=True))]
        )
        for i, label in enumerate(["", *rows])
    ]
