"""Numbers that were stored with fewer digits than float64, and columns that are dependent to those digits.

Shares that sum to 1 miss it by 1e-16 in float64, and by 1e-7 in float32. A rank check made for the first
takes the second for a variable.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

# How far a value may be off, as a fraction of its size. That of float32 allows for a sum of some hundred
# terms; numpy sums float16 in float32, and rounds once.
DOUBLE, SINGLE, HALF = 1e-13, 2.4e-7, 4.9e-4
_ROWS_LOOKED_AT = 200


def rounding_of(values: np.ndarray, dtypes: Iterable[Any]) -> np.ndarray:
    """The rounding of each column of float64 `values`, which had these dtypes, or one dtype for all.

    float32 is also known by its values, since readers and conversions widen it without a trace.
    """
    rounding = np.full(values.shape[1], DOUBLE)
    sample = values[:: max(1, len(values) // _ROWS_LOOKED_AT)]
    if not _fits_in_bits(values[:2], 24).all(axis=0).any():  # as with nearly all float64
        return rounding
    stored = np.array([_float_bytes(dtype) for dtype in dtypes])
    has_fractions = _has_fractions(sample)
    if (wide := (stored == 8) & has_fractions).any():  # fractions as short as 1/8 are exact
        was_single = _fits_in_bits(sample, 24).all(axis=0) & ~_fits_in_bits(sample, 20).all(axis=0)
        rounding[wide & was_single] = SINGLE
    for n_bytes, most_counted, error in ((4, 2**24, SINGLE), (2, 2**11, HALF)):
        is_rounded = (stored == n_bytes) & has_fractions
        if (doubtful := (stored == n_bytes) & ~has_fractions).any():
            columns = values[:, doubtful]  # whole numbers are exact, as far as the type can count
            is_rounded[doubtful] = _has_fractions(columns) | (np.abs(columns) > most_counted).any(axis=0)
        rounding[is_rounded] = error
    return rounding


def _has_fractions(values: np.ndarray) -> np.ndarray:
    return np.asarray((np.abs(values - np.rint(values)) > 0).any(axis=0))


def _float_bytes(dtype: Any) -> int:
    """The size of a type of float: 0 for whole numbers, and 8 for objects, which may be any."""
    if dtype.kind in "biu":
        return 0
    return int(getattr(dtype, "itemsize", 8)) if dtype.kind == "f" else 8


def _fits_in_bits(values: np.ndarray, bits: int) -> np.ndarray:
    """Mark the values with no more significant binary digits than these, and the missing ones."""
    unused = np.uint64(2 ** (53 - bits) - 1)
    return np.isnan(values) | (values.view(np.uint64) & unused == 0)


def dependences(columns: np.ndarray, error: np.ndarray, spare: float = 1.0) -> np.ndarray:
    """A row for each combination of the columns that is zero but for rounding, marking those in it.

    `error` is the length that each column's rounding may have. `spare` is the share of the rows that the
    columns leave free: a combination can cancel the rest of the rounding, and of real differences too.
    """
    unit = np.where(error > 0, error, 1.0)
    gram = columns.T @ columns / unit / unit[:, None]
    lengths = np.sqrt(np.diag(gram))
    if lengths.all():  # the Gram matrix is quick, and settles every case that is not close
        least = np.linalg.eigvalsh(gram / lengths / lengths[:, None])[0]
        if least > max(1e-10, len(lengths) / lengths.min() ** 2):
            return np.zeros((0, len(lengths)), dtype=bool)
    square = np.vstack([np.linalg.qr(columns, mode="r") / unit, np.zeros_like(gram)])[: len(gram)]
    _, left, weights = np.linalg.svd(square)
    parts = np.abs(weights) * lengths
    # Roundings can add up. But columns that vary by little more than that are not thereby dependent: a
    # combination must also cancel most of its parts, unless it is no longer than a single rounding.
    allowed = np.minimum(np.abs(weights).sum(axis=1), 0.1 * np.linalg.norm(parts, axis=1))
    found = left <= np.maximum(allowed, 0.5) * np.sqrt(spare)
    return ((parts > 1) | (np.abs(weights) > 0.5))[found]
