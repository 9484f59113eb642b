"""Types of arrays, and sums and rescalings of them."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def add_up(index: Ints, values: Floats | None, size: int = 0) -> Floats:
    """The sum of the values at each index, or without values the number of times that it occurs."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def rescaled(values: Floats) -> tuple[Floats, int]:
    """The values divided exactly by a power of two, so that their squares stay in range, and that power."""
    exponent = int(np.frexp(max(values.max(), -values.min()))[1])
    return np.ldexp(values, -exponent), exponent


def compact(codes: Ints) -> tuple[Ints, Ints]:
    """Codes renumbered without gaps, and the old code of each new one."""
    occurs = np.bincount(codes) > 0
    return codes if occurs.all() else (np.cumsum(occurs) - 1)[codes], np.flatnonzero(occurs)
