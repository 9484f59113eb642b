"""Products and sums over stacks of small matrices, whose axes are (..., tiles, rows, columns).

BLAS takes as long to set up a product of 2 x 2 matrices as to work out ten. So many small matrices are
`interleaved`: one cell of all the tiles lies together in memory, and a product is a few passes along it.
"""

import numpy as np


def interleaved(matrices: np.ndarray) -> np.ndarray:
    """A stack (tiles, rows, columns) with the tiles fastest in memory, as arithmetic and pickles keep it."""
    return np.asfortranarray(matrices)


def _is_interleaved(matrices: np.ndarray) -> bool:
    return matrices.ndim > 2 and matrices.shape[-3] > 1 and matrices.strides[-3] == matrices.itemsize


def transposed(matrices: np.ndarray) -> np.ndarray:
    """Each matrix of a stack transposed."""
    return matrices.swapaxes(-1, -2)


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left @ right."""
    if _is_interleaved(left) or _is_interleaved(right):
        *stack, n_tiles = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
        result = np.empty((*stack, right.shape[-1], left.shape[-2], n_tiles)).swapaxes(-1, -3)
        return np.einsum("...ab,...bc->...ac", left, right, out=result)
    return left @ right


def weighted_sum(weights: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """The sum over tiles of weights (..., tiles) times matrices (..., tiles, a, b)."""
    if _is_interleaved(matrices):
        return np.einsum("...g,...gab->...ab", weights, matrices)
    a, b = matrices.shape[-2:]
    total = weights[..., None, :] @ matrices.reshape(*matrices.shape[:-2], a * b)
    return total.reshape(*total.shape[:-2], a, b)


def summed_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The sum over tiles of left' right, for matrices (..., tiles, n, a) and (..., tiles, n, b)."""
    if _is_interleaved(left) and _is_interleaved(right):
        left, right = left.swapaxes(-2, -3), right.swapaxes(-2, -3)  # so that no copy is made below
    rows = left.shape[-3] * left.shape[-2]
    left, right = (part.reshape(*part.shape[:-3], rows, part.shape[-1]) for part in (left, right))
    return transposed(left) @ right


def invert(V: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inverses and log determinants of positive definite matrices, by sweeping all of them at once.

    On small matrices this is several times faster than a LAPACK call for each, and one singular matrix
    gives NaN for its own start instead of an error for the whole batch.
    """
    stack = range(V.ndim - 2)
    swept = np.negative(V.transpose(-2, -1, *stack), order="C")  # sweeping -V gives the inverse of V
    pivots = np.empty(swept.shape[1:])
    for j in range(len(swept)):
        pivots[j] = -swept[j, j]
        row = swept[j] / pivots[j]
        swept += swept[j][:, None] * row
        swept[j] = swept[:, j] = row
        swept[j, j] = 1 / pivots[j]
    inverse = swept.transpose(*(axis + 2 for axis in stack), 0, 1)
    return inverse if _is_interleaved(V) else np.ascontiguousarray(inverse), np.log(pivots).sum(axis=0)


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each matrix of a stack times its vector."""
    return np.einsum("...ab,...b->...a", matrices, vectors)


def inverse_root(H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse C of the upper Cholesky factor, so that C C' = H^-1, and log |C|. Like `invert` in all."""
    stack, size = range(H.ndim - 2), H.shape[-1]
    rest = np.array(H.transpose(-2, -1, *stack), order="C")
    C, log_det = np.zeros_like(rest), np.zeros(H.shape[:-2])
    for j in range(size):
        C[j, j] = 1
        row = rest[j, j + 1 :] / rest[j, j]
        rest[j + 1 :, j + 1 :] -= rest[j + 1 :, j, None] * row
        C[: j + 1, j + 1 :] -= C[: j + 1, j, None] * row
        C[: j + 1, j] /= np.sqrt(rest[j, j])
        log_det -= np.log(rest[j, j]) / 2
    return np.ascontiguousarray(C.transpose(*(axis + 2 for axis in stack), 0, 1)), log_det
