"""The Python form of R values: what the comparer walks and what `write_rds` writes.

==========================  ==========================================================
R                           Python
==========================  ==========================================================
``NULL``                    ``None``
vector, matrix or array     ``numpy.ndarray``; a scalar stands for a vector of one
named vector                ``pandas.Series``
matrix with dimnames        ``pandas.DataFrame``; an axis with a RangeIndex has none
named list, unnamed list    ``dict``, ``list``
any other attribute         `Attributed`
==========================  ==========================================================
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Attributed:
    """A value with further R attributes, such as ``{"class": "htest"}`` or ``{"conf.level": 0.95}``."""

    value: Any
    attributes: dict[str, Any]
