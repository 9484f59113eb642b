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
_ROWS_LOOKED_AT = 8


def rounding_of(values: np.ndarray, dtypes: Iterable[Any]) -> np.ndarray:
    """The rounding of each column of float64 `values`, which had these dtypes, or one dtype for all.

    float32 is also known by its values, since readers and conversions widen it without a trace.
    """
    rounding = np.full(values.shape[1], DOUBLE)
    first = values[:_ROWS_LOOKED_AT]
    maybe = np.flatnonzero(_fits_in_bits(first, 24).all(axis=0))
    if not len(maybe):
        return rounding
    stored = np.broadcast_to([_float_bytes(dtype) for dtype in dtypes], len(rounding))
    maybe = maybe[stored[maybe] > 0]
    columns, stored = values[:, maybe], stored[maybe]
    has_fractions = (np.abs(columns - np.rint(columns)) > 0).any(axis=0)
    largest = np.fmax.reduce(np.abs(columns), axis=0, initial=0)
    # Whole numbers are exact, as far as the type can count.
    is_single = (stored == 4) & (has_fractions | (largest > 2**24))
    is_half = (stored == 2) & (has_fractions | (largest > 2**11))
    if len(wide := np.flatnonzero(has_fractions & (stored == 8))):
        doubles = columns[:, wide]
        is_single[wide] = _fits_in_bits(doubles, 24).all(axis=0) & ~_fits_in_bits(doubles, 20).all(axis=0)
    rounding[maybe[is_single]], rounding[maybe[is_half]] = SINGLE, HALF
    return rounding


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
    scaled = columns / np.where(error > 0, error, 1.0)
    gram = scaled.T @ scaled
    lengths = np.sqrt(np.diag(gram))
    if lengths.all():  # the Gram matrix is quick, and settles every case that is not close
        least = np.linalg.eigvalsh(gram / lengths / lengths[:, None])[0]
        if least > max(1e-10, len(lengths) / lengths.min() ** 2):
            return np.zeros((0, len(lengths)), dtype=bool)
    square = np.vstack([np.linalg.qr(scaled, mode="r"), np.zeros_like(gram)])[: len(gram)]
    _, left, weights = np.linalg.svd(square)
    parts = np.abs(weights) * lengths
    # Roundings can add up. But columns that vary by little more than that are not thereby dependent: a
    # combination must also cancel most of its parts, unless it is no longer than a single rounding.
    allowed = np.minimum(np.abs(weights).sum(axis=1), 0.1 * np.linalg.norm(parts, axis=1))
    found = left <= np.maximum(allowed, 0.5) * np.sqrt(spare)
    return ((parts > 1) | (np.abs(weights) > 0.5))[found]
