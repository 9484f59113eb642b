"""The SVD with R's signs, which are those of reference LAPACK, whatever library numpy is built on.

The library is tried once on a few matrices. For the kinds of shape on which it has R's signs it is used as
it is; for the others the first stage is done in `bidiagonal`.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pycca._core.bidiagonal import SVD, starts_with_qr, svd_by_bidiagonal

# By shape, the signs of ``svd(probe)$u[1, ]`` in R, as the case pycca/svd_probes checks. They cover each
# kind of shape below and above 25 columns, where LAPACK changes its method, and none hangs on rounding.
PROBE_SIGNS = {
    (3, 3): "--+",
    (8, 8): "---+++++",
    (10, 10): "+--+--++--",
    (28, 28): "+--++--++--++-+++++-+++---++",
    (4, 3): "-+-",
    (7, 5): "+--+-",
    (12, 8): "-+-++-++",
    (39, 26): "-+--+-++--++-+++-+++-++++-",
    (5, 3): "-++",
    (20, 9): "++-++-++-",
    (60, 27): "----+--+-++--+++-+-+++-++-+",
    (3, 4): "-+-",
    (8, 12): "+--+---+",
    (26, 39): "+-+-++--+++-+++---+++--++-",
    (2, 3): "-+",
    (9, 20): "-+---++-+",
    (27, 60): "+-+--++--+++--+++---+++--+-",
}


class _Kind(NamedTuple):
    """The shapes that take one path through LAPACK."""

    wide: bool
    square: bool
    qr_first: bool

    @classmethod
    def of(cls, rows: int, columns: int) -> "_Kind":
        longer, shorter = max(rows, columns), min(rows, columns)
        return cls(rows < columns, rows == columns, longer > shorter and starts_with_qr(longer, shorter))


def svd_as_in_r(matrices: np.ndarray, full_matrices: bool = False) -> SVD:
    """``np.linalg.svd`` of a stack, with R's signs if they can be had."""
    if _Kind.of(*matrices.shape[-2:]) in _check().mended:
        return svd_by_bidiagonal(matrices, full_matrices)
    return _library_svd(matrices, full_matrices)


def has_r_signs() -> bool:
    """Whether `svd_as_in_r` gives R's signs with this numpy."""
    return not _check().lost


def probe(rows: int, columns: int) -> np.ndarray:
    """A matrix without structure, that is the same in any language and release."""
    return np.sin(np.arange(1.0, rows * columns + 1) ** 2).reshape(rows, columns)


def _library_svd(matrices: np.ndarray, full_matrices: bool) -> SVD:
    return np.linalg.svd(matrices, full_matrices=full_matrices)


class _Check(NamedTuple):
    """The kinds on which the library has other signs: those that our first stage mends, and the rest."""

    mended: set[_Kind]
    lost: set[_Kind]


@functools.cache
def _check() -> _Check:
    differing = _failing_kinds(_library_svd)
    lost = differing & _failing_kinds(svd_by_bidiagonal) if differing else set()
    return _Check(differing - lost, lost)


def _failing_kinds(svd: Callable[[np.ndarray, bool], SVD]) -> set[_Kind]:
    failing = set()
    for shape, in_r in PROBE_SIGNS.items():
        first_row = svd(probe(*shape), False)[0][0]
        if "".join("-" if entry < 0 else "+" for entry in first_row) != in_r:
            failing.add(_Kind.of(*shape))
    return failing
