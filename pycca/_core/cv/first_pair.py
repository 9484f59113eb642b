"""The first canonical pair for a stack of training sets and a grid of penalties, all at once."""

from typing import NamedTuple

import numpy as np

from pycca._core.bidiagonal import starts_with_qr
from pycca._core.linalg import cholesky, diagonals, solve_lower, solve_upper, transposed, triangle
from pycca._core.signs import svd_as_in_r


class Covariances(NamedTuple):
    """The covariances of f training sets, xx (f, p, p), yy (f, q, q) and xy (f, p, q).

    Each variable also has a weight, by which its penalty is multiplied.
    """

    xx: np.ndarray
    yy: np.ndarray
    xy: np.ndarray
    x_weight: np.ndarray
    y_weight: np.ndarray


def first_pair(
    cov: Covariances, grid1: np.ndarray, grid2: np.ndarray, r_signs: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients a (f, g1, g2, p) and b (f, g1, g2, q); NaN for a cell that cannot be fitted.

    With `r_signs` each pair has the sign that R gives it; otherwise the sign is arbitrary, and comes cheaper.
    """
    p, q = cov.xy.shape[1:]
    if p < q:
        swapped = Covariances(cov.yy, cov.xx, transposed(cov.xy), cov.y_weight, cov.x_weight)
        b, a = first_pair(swapped, grid2, grid1, r_signs)
        return a.swapaxes(1, 2), b.swapaxes(1, 2)
    lower_x, sound_x = cholesky(_penalized(cov.xx, cov.x_weight, grid1))
    lower_y, sound_y = cholesky(_penalized(cov.yy, cov.y_weight, grid2))
    half_whitened = solve_lower(lower_x, np.nan_to_num(cov.xy)[:, None])
    unwhiten_y = solve_upper(transposed(lower_y), np.eye(q)[None, None])[:, None]
    # From 11q/6 rows on, LAPACK's SVD starts with this same Householder QR, and a triangular factor on
    # the right leaves its reflectors alone. So one QR serves every lambda2 and R's signs survive it.
    reduced = triangle(half_whitened) if starts_with_qr(p, q) or not r_signs else half_whitened
    whitened = reduced[:, :, None] @ unwhiten_y
    v = svd_as_in_r(whitened)[2][..., 0, :] if r_signs else _leading_vector(whitened)
    b = (unwhiten_y @ v[..., None])[..., 0]
    u = half_whitened @ transposed(b)
    rho = np.linalg.norm(u, axis=-2)
    sound = (
        sound_x[:, :, None] & sound_y[:, None] & ~np.isnan(cov.xy).any(axis=(1, 2))[:, None, None] & (rho > 0)
    )
    a = transposed(solve_upper(transposed(lower_x), u)) / np.where(sound, rho, np.nan)[..., None]
    return a, np.where(sound[..., None], b, np.nan)


def _penalized(covariance: np.ndarray, weight: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """S + lambda I for each training set and penalty: (f, penalties, variables, variables)."""
    stack = np.repeat(covariance[:, None], len(grid), axis=1)
    diagonals(stack)[...] += grid[:, None] * weight[:, None]
    return stack


def _leading_vector(matrices: np.ndarray) -> np.ndarray:
    """The first right singular vector of each matrix, by repeated squaring of its Gram matrix.

    Small matrix products run several times faster than small SVDs, and k squarings are 2^k steps of the
    power method, so even a narrow gap between the first two singular values costs only a few more.
    """
    q = matrices.shape[-1]
    stack = matrices.reshape(-1, *matrices.shape[-2:])
    vectors = np.empty((len(stack), q))
    step = max(1, 2**15 // q**2)  # a slice that stays in the processor's cache
    with np.errstate(invalid="ignore", divide="ignore", under="ignore"):
        for start in range(0, len(stack), step):
            part = stack[start : start + step]
            power = transposed(part).copy() @ part
            for _ in range(30):
                power *= 1 / np.einsum("bii->b", power)[:, None, None]
                squared = power @ power
                power = squared @ squared
                # A trace this near 1 leaves the second eigenvalue under 0.5% of the first; the fourth
                # power, applied twice below, takes that under rounding.
                if not (np.einsum("bii->b", squared) < 0.99).any():
                    break
            column = power[np.arange(len(power)), diagonals(power).argmax(axis=1)]
            vectors[start : start + step] = (power @ column[..., None])[..., 0]
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors.reshape(*matrices.shape[:-2], q)
