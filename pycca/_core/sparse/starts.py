"""Where the ascent starts: at singular vectors, with the signs that R gives them.

Signs matter here. They decide the answer under a sign constraint, and with three sets or more.
"""

import numpy as np

from pycca._core.linalg import triangle
from pycca._core.moments import divisors
from pycca._core.signs import svd_as_in_r

_ROWS_AT_ONCE = 2048


def cross_product_start(x: np.ndarray, z: np.ndarray, count: int) -> np.ndarray:
    """The leading right singular vectors (q, count) of X'Z."""
    (n, p), q = x.shape, z.shape[1]
    if min(p, q) > n:  # Z' (XX')^1/2 has the same vectors, and R's signs are those of its SVD
        root = _gram_root(x)
        if count > 1 or q <= 2 * n:
            return svd_as_in_r(z.T @ root)[0][:, :count]
        # Shortened as in _shortened_product. That rounds differently, which now and then turns a later sign.
        scores = root @ svd_as_in_r(np.vstack([z[:, :n].T, _gram_root(z[:, n:])]) @ root)[2][:1].T
    elif p >= q:
        return svd_as_in_r(_shortened_product(x, z))[2][:count].T
    else:
        scores = x @ svd_as_in_r(_shortened_product(z, x).T)[0][:, :count]
    right = z.T @ scores
    return right / divisors(np.linalg.norm(right, axis=0))


def _gram_root(x: np.ndarray) -> np.ndarray:
    """The symmetric (XX')^1/2."""
    values, vectors = np.linalg.eigh(x @ x.T)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T


def _shortened_product(wide: np.ndarray, narrow: np.ndarray) -> np.ndarray:
    """``wide' narrow`` or, if that is long, a stand-in with its right singular vectors and their signs.

    The SVD of a long matrix starts with a Householder QR, whose triangle depends only on the top square and
    on the inner products of the rows below it. So those rows are reduced to a triangle, a few at a time.
    """
    p, q = wide.shape[1], narrow.shape[1]
    if p <= max(2 * q, _ROWS_AT_ONCE):
        return wide.T @ narrow
    rest, step = np.empty((0, q)), max(q, _ROWS_AT_ONCE)
    for first in range(q, p, step):
        rest = triangle(np.vstack([rest, wide[:, first : first + step].T @ narrow]))
    return np.vstack([wide[:, :q].T @ narrow, rest])


def principal_start(x: np.ndarray, count: int) -> np.ndarray:
    """The leading right singular vectors (p, count) of one set."""
    return svd_as_in_r(x)[2][:count].T


def principal_starts(x: np.ndarray, first: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """A set's `first` right singular vector, as (orders, p): each order of its rows gives it a sign."""
    n, p = x.shape
    short = x if p <= 2 * n else np.hstack([x[:, :n], triangle(x[:, n:].T).T])  # as in _shortened_product
    scores = x @ first
    agreement = np.array([svd_as_in_r(short[order])[0][:, 0] @ scores[order] for order in orders])
    return np.where(agreement < 0, -1.0, 1.0)[:, None] * first


def turned_to(sign: int, v: np.ndarray) -> np.ndarray:
    """Under a sign constraint, R turns each column of the start so that its sum has that sign."""
    return v * np.where(sign * v.sum(axis=0) < 0, -1.0, 1.0)
