"""Matrix factors. Functions that take a stack of matrices work on all of it at once."""

import numpy as np

from pycca._core.moments import centre, column_norms

# A Gram matrix squares the condition number. Up to this one it still leaves about eleven digits.
_GRAM_CONDITION = 1e5
# A column whose variance the earlier ones explain to this fraction is singular to a Cholesky factor.
_PIVOT = 1e-12
# Columns that are dependent to this fraction of their size differ by no more than their own rounding.
_COLLINEAR = 1e-13


def triangle(matrices: np.ndarray) -> np.ndarray:
    """The triangle R of the Householder QR decomposition."""
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def joint_root(zx: np.ndarray, zy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At most p + q rows with the same inner products as the centred sets, to stand in for them.

    The Cholesky factor of the Gram matrix is the quick way; a QR of the data keeps the digits of
    nearly collinear columns, so it takes over when the Gram matrix turns out ill-conditioned.
    """
    n, p = zx.shape
    if n <= p + zy.shape[1]:
        return zx, zy
    cross = zx.T @ zy
    gram = np.block([[zx.T @ zx, cross], [cross.T, zy.T @ zy]])
    norms = np.sqrt(np.diag(gram))
    if norms.all() and _is_tame(np.linalg.eigvalsh(gram / norms / norms[:, None])):
        root = np.linalg.cholesky(gram).T
    else:
        root = triangle(centre(np.hstack([zx, zy]))[0])
    return root[:, :p], root[:, p:]


def has_tame_covariance(z: np.ndarray, ridge: float) -> bool:
    """Whether ``z'z + ridge I`` keeps the digits of a centred set with at least as many columns as rows."""
    values = np.linalg.eigvalsh(z @ z.T)[1:]  # centring makes the first one zero
    return _is_tame(values) and _is_tame(np.array([ridge, values[-1] + ridge]))


def _is_tame(ascending_eigenvalues: np.ndarray) -> bool:
    return bool(ascending_eigenvalues[0] * _GRAM_CONDITION > ascending_eigenvalues[-1])


def row_space(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Left singular vectors (n, rank) and singular values of a centred set, with no p x p matrix."""
    n, p = z.shape
    if p >= n:
        values, vectors = np.linalg.eigh(z @ z.T)
        if _is_tame(values[1:]):  # centring makes the first one zero
            return vectors[:, :0:-1], np.sqrt(values[:0:-1])
        z = triangle(z.T).T
    left, singular, _ = np.linalg.svd(z, full_matrices=False)
    rank = np.clip((singular > _COLLINEAR * singular[0]).sum(), 1, n - 1)
    return left[:, :rank], singular[:rank]


def collinear_columns(root: np.ndarray, mean: np.ndarray, n: int) -> np.ndarray:
    """Which columns take part in an exact linear dependence. `root` has their centred inner products.

    Each column is measured against its size before centring, as its rounding is; units do not matter.
    """
    size = np.hypot(column_norms(root), np.sqrt(n) * mean)
    scaled = root / np.where(size > 0, size, 1.0)
    if (np.linalg.svd(scaled, compute_uv=False) > _COLLINEAR).sum() == root.shape[1]:
        return np.zeros(root.shape[1], dtype=bool)
    _, singular, right = np.linalg.svd(scaled)
    return column_norms(right[(singular > _COLLINEAR).sum() :]) > 1e-7


def cholesky(covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lower factors of a stack, and which are sound. An unsound one is replaced by the identity."""
    try:
        lower = np.linalg.cholesky(covariances)
    except np.linalg.LinAlgError:
        lower = np.zeros_like(covariances)
        for at in np.ndindex(covariances.shape[:-2]):
            try:
                lower[at] = np.linalg.cholesky(covariances[at])
            except np.linalg.LinAlgError:
                lower[at] = np.nan
    pivots, variances = diagonals(lower), diagonals(covariances)
    sound = np.asarray((pivots**2 > _PIVOT * variances).all(axis=-1))
    lower[~sound] = np.eye(lower.shape[-1])
    return lower, sound


def solve_lower(lower: np.ndarray, rhs: np.ndarray) -> np.ndarray:
    """``lower^-1 rhs``, for a stack of lower triangular matrices."""
    return solve_upper(lower[..., ::-1, ::-1], rhs[..., ::-1, :])[..., ::-1, :].copy()


def solve_upper(upper: np.ndarray, rhs: np.ndarray) -> np.ndarray:
    """``upper^-1 rhs`` for stacks, by halves: numpy batches only the general solver, which costs p^3."""
    if upper.shape[-1] <= 16:
        return np.linalg.solve(upper, rhs)
    half = upper.shape[-1] // 2
    bottom = solve_upper(upper[..., half:, half:], rhs[..., half:, :])
    rest = rhs[..., :half, :] - np.ascontiguousarray(upper[..., :half, half:]) @ bottom
    return np.concatenate([solve_upper(upper[..., :half, :half], rest), bottom], axis=-2)


def transposed(stack: np.ndarray) -> np.ndarray:
    """Each matrix of a stack transposed."""
    return stack.swapaxes(-1, -2)


def diagonals(stack: np.ndarray) -> np.ndarray:
    """The diagonal of each matrix of a stack, as a view that can be written to."""
    return np.einsum("...ii->...i", stack)


def largest_entry_signs(matrix: np.ndarray) -> np.ndarray:
    """The sign of each column's entry of largest size."""
    largest = matrix[np.abs(matrix).argmax(axis=0), np.arange(matrix.shape[1])]
    return np.where(largest < 0, -1.0, 1.0)
