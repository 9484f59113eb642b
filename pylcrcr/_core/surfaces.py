"""Liking as a surface over the components: b'x + x'Ax, where the model restricts the curvature A."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

MODELS = ("vector", "circular", "elliptic", "quadratic")  # each contains those before it
_COLLINEAR = 1e-7  # a singular value of terms that have unit length
_FLAT = 1e-12  # a curvature, against the largest


class Stationary(NamedTuple):
    """The point at which a surface is level, and how it curves there. Errors are by the delta method."""

    point: np.ndarray  # (k,); NaN if some direction has no curvature at all
    point_error: np.ndarray  # (k,)
    curvatures: np.ndarray  # (k,), the eigenvalues of A: all negative at a maximum
    curvature_error: np.ndarray  # (k,)


def curvature_basis(model: str, k: int) -> np.ndarray:
    """The matrices B (terms, k, k) for which the model's curved terms are x'Bx. A is a weighted sum of them.

    The circular model has the sum of squares, the elliptic each square, and the quadratic each product too.
    """
    unit = np.eye(k)
    squares = [np.outer(axis, axis) for axis in unit]
    products = [(np.outer(u, v) + np.outer(v, u)) / 2 for u, v in combinations(unit, 2)]
    matrices = {"vector": [], "circular": [unit], "elliptic": squares, "quadratic": squares + products}
    return np.reshape(matrices[model], (-1, k, k))


def count_terms(model: str, k: int) -> int:
    """How many coefficients a surface over k components has, besides its level."""
    return k + {"vector": 0, "circular": 1, "elliptic": k, "quadratic": k * (k + 1) // 2}[model]


def surface_terms(points: np.ndarray, model: str) -> np.ndarray:
    """For each row of `points`, its coordinates and then its curved terms."""
    curved = np.einsum("ni,tij,nj->nt", points, curvature_basis(model, points.shape[1]), points)
    return np.hstack([points, curved])


def determines_surface(points: np.ndarray, model: str) -> bool:
    """Whether values at these points determine a surface. Points on a circle leave a circular one open."""
    terms = np.column_stack([np.ones(len(points)), surface_terms(points / np.abs(points).max(), model)])
    lengths = np.linalg.norm(terms, axis=0)
    if len(points) < terms.shape[1] or lengths.min() < _COLLINEAR**2:
        return False
    return bool(np.linalg.svd(terms / lengths, compute_uv=False)[-1] > _COLLINEAR)


def stationary_point(coef: np.ndarray, covariance: np.ndarray, model: str, k: int) -> Stationary:
    """Solve b + 2Ax = 0. `coef` and `covariance` are in the order of `surface_terms`."""
    basis = curvature_basis(model, k)
    A = np.tensordot(coef[k:], basis, 1)
    curvatures, axes = np.linalg.eigh(A)
    curvature_error = _errors(np.einsum("ia,tij,ja->at", axes, basis, axes), covariance[k:, k:])
    if np.abs(curvatures).min() <= _FLAT * np.abs(curvatures).max():
        return Stationary(np.full(k, np.nan), np.full(k, np.nan), curvatures, curvature_error)
    point = -np.linalg.solve(A, coef[:k]) / 2
    jacobian = -np.linalg.solve(A, np.hstack([np.eye(k) / 2, (basis @ point).T]))
    return Stationary(point, _errors(jacobian, covariance), curvatures, curvature_error)


def _errors(jacobian: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(np.einsum("ai,ij,aj->a", jacobian, covariance, jacobian), 0))
