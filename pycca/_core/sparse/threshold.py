"""The best unit vector under an L1 bound (Witten, Tibshirani and Hastie 2009, lemma 2.2).

It is S(a, D) / |S(a, D)|, where S is the soft threshold and D the least that meets the bound. D is found
exactly, from one sort. It is counted down from the largest |a|, as a depth, so that no digits cancel when few
variables are kept. Each row of a matrix is a problem of its own.
"""

import functools
import math
from typing import Any

import numpy as np

from pycca._core.moments import divisors

# R searches by bisection, down to cells narrower than _R_CELL, and never within _R_MARGIN of the largest |a|.
_R_CELL, _R_MARGIN = 1e-6, 1e-5
# Those are absolute, so where |a| is smaller than this, R's threshold is off by a percent or more.
R_SMALLEST = 1e-3
_NUMBERS_IN_CACHE, _ONE_BLOCK = 250_000, 32


def unit_weights(pull: np.ndarray, bounds: np.ndarray, sign: int) -> np.ndarray:
    """For each row a of `pull` and each bound in its row of `bounds`, the w that maximizes w'a.

    It has |w|_2 <= 1 and |w|_1 <= bound; a bound under 1 keeps the largest |a|, as in R. A `sign` of 1 or -1
    allows weights of that sign alone. The result is (rows, bounds, p).
    """
    weights = np.empty((*bounds.shape, pull.shape[1]))
    step = max(1, _NUMBERS_IN_CACHE // pull.shape[1])
    for first in range(0, len(pull), step):
        rows = slice(first, first + step)
        a, w = pull[rows] if not sign else sign * np.maximum(sign * pull[rows], 0.0), weights[rows]
        gaps, largest = _sorted_gaps(a)
        depth = _rounded_as_in_r(exact_depth(gaps, bounds[rows]), largest)
        threshold = np.maximum(largest - depth, 0.0)[:, :, None]
        np.maximum(np.minimum(a[:, None], threshold, out=w), -threshold, out=w)
        np.subtract(a[:, None], w, out=w)  # S(a, D) is a less a clipped to -D and D
        length = np.sqrt(np.einsum("ijk,ijk->ij", w, w))
        w *= 1 / divisors(length)[:, :, None]
    return weights


def _sorted_gaps(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each |a| lies below the largest, ascending, as (rows, blocks, width); and that largest.

    The last block is filled up with at least one a of 0, whose gap is the depth of no threshold at all.
    """
    rows, p = a.shape
    width = p + 1 if p < _ONE_BLOCK else math.isqrt(p) + 1
    gaps = np.zeros((rows, (p // width + 1) * width))
    np.abs(a, out=gaps[:, :p])
    np.negative(gaps, out=gaps)
    gaps.sort(axis=1)
    largest = -gaps[:, :1]
    gaps += largest
    return gaps.reshape(rows, -1, width), largest


def exact_depth(gaps: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """The depth t at which the weights max(t - gap, 0) have an L1 norm of `bounds` times their L2 norm.

    With k gaps kept, of mean m and sum of squares V about it, the norms are k (t - m) and the root of
    k (t - m)^2 + V. Their ratio grows with t, so k is found among the blocks' ends and then within one block.
    """
    n_rows, n_blocks, width = gaps.shape
    rows, squared = np.arange(n_rows)[:, None], np.where(bounds > 1, bounds**2, 0.0)
    block, sums_before, squares_before = _last_block_within(gaps, squared)
    # Steps come first from here on, and the long axes last, which makes numpy quick: (steps, rows, bounds).
    within = gaps[rows, block].transpose(2, 0, 1).copy()
    sums, squares = sums_before + _from_zero(within), squares_before + _from_zero(within**2)
    counts = width * block + np.arange(width, dtype=float)[:, None, None]
    kept = np.maximum(_meets(squared, within, counts, sums[:-1], squares[:-1]).sum(axis=0), 1)

    at, k = (kept, rows, np.arange(block.shape[1])), width * block + kept
    mean, excess = sums[at] / k, k * (k - squared)
    spread = np.maximum(squares[at] - k * mean**2, 0.0)
    depth = np.where(excess > 0, mean + np.sqrt(squared * spread / np.where(excess > 0, excess, 1.0)), 0.0)
    return np.where(k == n_blocks * width, np.inf, depth)


def _last_block_within(gaps: np.ndarray, bounds_squared: np.ndarray) -> tuple[np.ndarray, Any, Any]:
    """The last block whose first gap meets each bound, and the sum and sum of squares of the gaps before."""
    n_rows, n_blocks, width = gaps.shape
    if n_blocks == 1:
        return np.zeros((n_rows, 1), dtype=int), 0.0, 0.0
    flat, ones, rows = gaps.reshape(-1, width), np.ones(width), np.arange(n_rows)[:, None]
    sums, squares = (_from_zero((cells @ ones).reshape(n_rows, -1).T) for cells in (flat, flat**2))
    counts = width * np.arange(n_blocks, dtype=float)[:, None, None]
    firsts = gaps[:, :, :1].swapaxes(0, 1).copy()
    block = _meets(bounds_squared, firsts, counts, sums[:-1, :, None], squares[:-1, :, None]).sum(axis=0) - 1
    return block, sums[block, rows], squares[block, rows]


def _from_zero(steps: np.ndarray) -> np.ndarray:
    """Running sums along the first axis, which start at 0. A product is quicker than numpy's cumsum."""
    return (_ones_below(len(steps)) @ steps.reshape(len(steps), -1)).reshape(-1, *steps.shape[1:])


@functools.lru_cache(maxsize=16)
def _ones_below(columns: int) -> np.ndarray:
    return np.tri(columns + 1, columns, -1)


def _meets(
    bounds_squared: np.ndarray, depth: np.ndarray, count: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> np.ndarray:
    """Whether the bound holds at a depth, given the count, sum and sum of squares of the smaller gaps."""
    l1 = count * depth - sums
    return l1 * l1 <= bounds_squared * (depth * (l1 - sums) + squares)


def _rounded_as_in_r(depth: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """The centre of the cell of R's bisection that holds each depth. It always keeps the largest |a|."""
    span = np.maximum(largest, R_SMALLEST) - _R_MARGIN
    cell = np.ldexp(span, -np.frexp(span / _R_CELL)[1])
    centre = _R_MARGIN + (np.floor(np.maximum(depth - _R_MARGIN, 0.0) / cell) + 0.5) * cell
    is_exact = (depth >= largest) | (largest < R_SMALLEST)
    return np.maximum(np.where(is_exact, depth, centre), 1e-12 * largest)
