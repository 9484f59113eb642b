"""The Python form of R values: what the comparer walks and what `write_rds` writes.

==========================  ==========================================================
R                           Python
==========================  ==========================================================
``NULL``                    ``None``
vector, matrix or array     ``numpy.ndarray``; a scalar stands for a vector of one
named vector                ``pandas.Series``
matrix with dimnames        ``pandas.DataFrame``; an axis with a RangeIndex has none
factor                      ``pandas.Categorical``
data frame                  `DataFrame`, which wraps a ``pandas.DataFrame``
named list, unnamed list    ``dict``, ``list``
any other attribute         `Attributed`
function, call, S4 object   `Opaque`, which can be neither compared nor written
==========================  ==========================================================

``NA`` is NaN among numbers and ``None`` among text. A Python list that holds only numbers, or only
text, is written as a vector.
"""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Attributed:
    """A value with further R attributes, such as ``{"class": "htest"}`` or ``{"conf.level": 0.95}``."""

    value: Any
    attributes: dict[str, Any]


@dataclass(frozen=True, eq=False)
class DataFrame:
    """R's data.frame, as opposed to a matrix. A RangeIndex stands for automatic row names.

    value_labels: for the position of each of haven's labelled columns, the label of each code.
    """

    frame: pd.DataFrame
    value_labels: dict[int, dict[Any, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Opaque:
    """An R value that holds no data. `kind` completes the sentence "it is ..."."""

    kind: str


@dataclass(frozen=True)
class PartlyRead(Opaque):
    """A data frame with columns that are no plain vectors. It is opaque to code that must have them all.

    rest: the other columns.
    odd: the name of each such column, and what it holds.
    """

    rest: DataFrame
    odd: list[tuple[str, str]]


def label_text(label: Any) -> str | None:
    """A label as R would hold it: text, with no ".0" on a whole number, or None for NA."""
    if type(label) is str:
        return label
    if isinstance(label, tuple):
        return ":".join(label_text(part) or "NA" for part in label)
    if pd.isna(label) is True:
        return None
    if pd.api.types.is_bool(label):
        return str(label).upper()
    return f"{label:.15g}" if pd.api.types.is_float(label) else str(label)
