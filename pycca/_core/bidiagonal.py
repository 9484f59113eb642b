"""The SVD with the first stage of reference LAPACK's ``gesdd`` done here, so that no library can vary it.

The signs of singular vectors follow from the reflections that bring a matrix to bidiagonal form (Golub and
Van Loan, Matrix Computations, section 5.4), and libraries choose different ones. A matrix that is square
and bidiagonal already leaves them nothing to choose. Every function takes a stack of matrices.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from pycca._core.linalg import diagonals, solve_upper, transposed

SVD: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]  # U, the singular values and V', as in numpy

_PANEL = 32  # the reflections that are gathered into one matrix product


def starts_with_qr(rows: int, columns: int) -> bool:
    """Whether reference LAPACK first reduces a matrix of this shape to the triangle of its QR."""
    return rows >= 11 * columns // 6


def svd_by_bidiagonal(matrices: np.ndarray, full_matrices: bool) -> SVD:
    """What ``np.linalg.svd`` gives on reference LAPACK."""
    rows, columns = matrices.shape[-2:]
    if rows >= columns:
        return _tall_svd(matrices, full_matrices, mirrored=False)
    return _of_transpose(_tall_svd(transposed(matrices), full_matrices, mirrored=True))


def _of_transpose(svd: SVD) -> SVD:
    left, singular, right = svd
    return transposed(right), singular, transposed(left)


def _tall_svd(matrices: np.ndarray, full_matrices: bool, mirrored: bool) -> SVD:
    """`mirrored` says that LAPACK would have been given the transpose.

    It then takes the same reflections, and goes on with the transpose of the square that they leave.
    """
    rows, columns = matrices.shape[-2:]
    if rows > columns and starts_with_qr(rows, columns):
        basis, upper = np.linalg.qr(matrices, mode="complete" if full_matrices else "reduced")
        square = upper[..., :columns, :]
        if mirrored:
            left, singular, right = _of_transpose(svd_by_bidiagonal(transposed(square), False))
        else:
            left, singular, right = svd_by_bidiagonal(square, False)
        return basis @ _bordered(left, basis.shape[-1], basis.shape[-1]), singular, right
    on_left, bidiagonal, on_right = _bidiagonalize(matrices)
    if mirrored:
        left, singular, right = _of_transpose(_lower_bidiagonal_svd(transposed(bidiagonal)))
    else:
        left, singular, right = np.linalg.svd(bidiagonal)
    left = on_left.times(_bordered(left, rows, rows if full_matrices else columns))
    return left, singular, transposed(on_right.times(transposed(right)))


def _lower_bidiagonal_svd(lower: np.ndarray) -> SVD:
    """LAPACK rotates it to upper bidiagonal form first: a QR that keeps the signs of the diagonal."""
    rotation, upper = np.linalg.qr(lower)
    signs = np.where((diagonals(upper) < 0) == (diagonals(lower) < 0), 1.0, -1.0)
    left, singular, right = np.linalg.svd(signs[..., None] * upper)
    return rotation @ (signs[..., None] * left), singular, right


def _bordered(square: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """An identity matrix with `square` as its top left corner."""
    size = square.shape[-1]
    bordered = np.tile(np.eye(rows, columns), (*square.shape[:-2], 1, 1))
    bordered[..., :size, :size] = square
    return bordered


class _Reflections(NamedTuple):
    """The product of I - 2 v v' over the rows v of `normals`, which have length 1, or 0 for no reflection."""

    normals: np.ndarray

    def times(self, matrix: np.ndarray) -> np.ndarray:
        """The product times `matrix`, a panel of reflections at a time (Schreiber and Van Loan 1989)."""
        for start in reversed(range(0, self.normals.shape[-2], _PANEL)):
            panel = self.normals[..., start : start + _PANEL, :]
            coupling = np.triu(panel @ transposed(panel))
            diagonals(coupling)[...] = 0.5
            matrix = matrix - transposed(panel) @ solve_upper(coupling, panel @ matrix)
        return matrix


def _bidiagonalize(matrices: np.ndarray) -> tuple[_Reflections, np.ndarray, _Reflections]:
    """Q, the square upper bidiagonal B, and P, such that a tall matrix is Q B P'."""
    *stack, rows, columns = matrices.shape
    work = matrices.copy()
    on_left, on_right = np.zeros((*stack, columns, rows)), np.zeros((*stack, columns, columns))
    for k in range(columns):
        on_left[..., k, k:] = _clear_first_column(work[..., k:, k:])
        if k + 1 < columns:
            on_right[..., k, k + 1 :] = _clear_first_column(transposed(work[..., k:, k + 1 :]))
    return _Reflections(on_left), work[..., :columns, :], _Reflections(on_right)


def _clear_first_column(block: np.ndarray) -> np.ndarray:
    """Reflect `block` in place to zeros under its first entry, and return the normal of the mirror.

    As in LAPACK, that entry changes sign, unless it has only zeros under it already.
    """
    needed = block[..., 1:, 0].any(axis=-1)
    largest = np.abs(block[..., 0]).max(axis=-1)
    column = block[..., 0] / np.where(needed, largest, 1.0)[..., None]  # or its squares could underflow
    column[..., 0] += np.copysign(np.linalg.norm(column, axis=-1), column[..., 0])
    normal = column / np.where(needed, np.linalg.norm(column, axis=-1), np.inf)[..., None]
    change = np.multiply(2 * normal[..., None], normal[..., None, :] @ block, out=np.empty_like(block))
    block -= change
    block[..., 1:, 0] = 0.0
    return normal
