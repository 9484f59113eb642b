"""Products and sums over stacks of small matrices."""

import numpy as np


def transposed(matrices: np.ndarray) -> np.ndarray:
    """Each matrix of a stack transposed."""
    return matrices.swapaxes(-1, -2)


def weighted_sum(weights: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """The sum over tiles of weights (..., tiles) times matrices (..., tiles, a, b)."""
    a, b = matrices.shape[-2:]
    total = weights[..., None, :] @ matrices.reshape(*matrices.shape[:-2], a * b)
    return total.reshape(*total.shape[:-2], a, b)


def summed_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The sum over tiles of left' right, for matrices (..., tiles, n, a) and (..., tiles, n, b)."""
    rows = left.shape[-3] * left.shape[-2]
    left, right = (part.reshape(*part.shape[:-3], rows, part.shape[-1]) for part in (left, right))
    return transposed(left) @ right


def invert(V: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inverses and log determinants of positive definite matrices, by sweeping all of them at once.

    On small matrices this is several times faster than a LAPACK call for each, and one singular matrix
    gives NaN for its own start instead of an error for the whole batch.
    """
    depth = V.shape[-1]
    swept = np.ascontiguousarray(V.reshape(-1, depth, depth).transpose(1, 2, 0))
    pivots = np.empty(swept.shape[1:])
    for j in range(depth):
        pivots[j] = swept[j, j]
        row = swept[j] / pivots[j]
        swept -= swept[j][:, None] * row
        swept[j] = swept[:, j] = row
        swept[j, j] = -1 / pivots[j]
    inverse = np.negative(swept.transpose(2, 0, 1), order="C")
    return inverse.reshape(V.shape), np.log(pivots).sum(axis=0).reshape(V.shape[:-2])
