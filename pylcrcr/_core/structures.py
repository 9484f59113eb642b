"""The covariance structures of the paper's section 2.2."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

STRUCTURES = ("0A", "0B", *(digit + letter for digit in "123" for letter in "ABCD"))


@dataclass(frozen=True)
class Structure:
    """A structure such as ``"2D"``, for `size` random coefficients.

    The full, the diagonal and the scalar symmetric matrices each form a linear space that holds the square
    and the square root of its members. So one orthonormal basis per digit serves for Sigma and its root.

    The letter P is not the paper's but lcmm's ``nwg``: a shared sigma2, and Sigma_s = w_s^2 Sigma.
    """

    name: str
    size: int

    @property
    def is_full(self) -> bool:
        return self.name[0] == "1"

    @property
    def is_scalar(self) -> bool:
        return self.name[0] == "3"

    @property
    def restrictions(self) -> tuple[str, str]:
        """The paper's restriction within the segments, and the one across them. It has no digit 0."""
        return self.name[0], self.name[1]

    @property
    def shares_residual(self) -> bool:
        return self.name[1] in "BDP"

    @property
    def is_proportional(self) -> bool:
        return self.name[1] == "P" and self.size > 0

    @property
    def shares_covariance(self) -> bool:
        return self.name[1] in "CD" or not self.size

    @property
    def shares_all(self) -> bool:
        return self.shares_residual and self.shares_covariance

    @cached_property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Row and column of each cell in the lower triangle of Sigma that need not be zero."""
        rows, columns = np.tril_indices(self.size) if self.is_full else np.diag_indices(self.size)
        return rows, columns

    @cached_property
    def basis(self) -> np.ndarray:
        """The matrices E_j, flattened: (parameters, size * size)."""
        rows, columns = self.cells
        basis = np.zeros((len(rows), self.size, self.size))
        basis[np.arange(len(rows)), rows, columns] = basis[np.arange(len(rows)), columns, rows] = 1
        flat = basis.reshape(len(rows), self.size**2)
        if self.is_scalar:
            flat = flat.sum(axis=0, keepdims=True)
        return flat / np.linalg.norm(flat, axis=1, keepdims=True)

    @property
    def n_params(self) -> int:
        return len(self.basis)

    def matrix(self, coordinates: np.ndarray) -> np.ndarray:
        """The sum of coordinate j times E_j."""
        return (coordinates @ self.basis).reshape(*coordinates.shape[:-1], self.size, self.size)

    def coordinates(self, matrix: np.ndarray) -> np.ndarray:
        """tr(E_j matrix) for each j: the inverse of `matrix`."""
        return matrix.reshape(*matrix.shape[:-2], self.size**2) @ self.basis.T

    def root(self, covariance: np.ndarray) -> np.ndarray:
        """The coordinates of the non-negative square root of matrices that have this structure."""
        if not self.is_full:
            return self.coordinates(np.sqrt(np.abs(covariance)))
        symmetric = self.matrix(self.coordinates(covariance))  # to the last digit
        values, vectors = np.linalg.eigh(np.where(np.isfinite(symmetric), symmetric, 0))
        return self.coordinates((vectors * np.sqrt(np.abs(values))[..., None, :]) @ vectors.swapaxes(-1, -2))

    def quadratic_forms(self, u: np.ndarray) -> np.ndarray:
        """u' E_j u for each column of `u`: (..., size, m) -> (..., parameters, m)."""
        if self.is_scalar:
            return (u * u).sum(axis=-2, keepdims=True) / np.sqrt(self.size)
        if not self.is_full:
            return u * u
        rows, columns = self.cells
        return u[..., rows, :] * u[..., columns, :] * np.where(rows == columns, 1, np.sqrt(2))[:, None]

    def times_basis(self, u: np.ndarray) -> np.ndarray:
        """E_j u for each vector: (..., size) -> (..., parameters, size)."""
        products = u.reshape(-1, self.size) @ self.basis.reshape(-1, self.size).T
        return products.reshape(*u.shape[:-1], self.n_params, self.size)

    def bilinear_forms(self, left: np.ndarray, right: np.ndarray, axis: int = -2) -> np.ndarray:
        """left' E_j right for the vectors that lie along `axis`, where j takes their place."""
        if self.is_scalar:
            return (left * right).sum(axis=axis, keepdims=True) / np.sqrt(self.size)
        if not self.is_full:
            return left * right
        rows, columns = self.cells
        weights = np.where(rows == columns, 0.5, np.sqrt(0.5)).reshape(-1, *[1] * (-1 - axis))
        one_way = left.take(rows, axis) * right.take(columns, axis)
        return weights * (one_way + left.take(columns, axis) * right.take(rows, axis))

    def trace_products(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """tr(E_j left E_k right) of symmetric matrices, summed over the axis before them."""
        q = self.size
        if not self.is_full:
            diagonals = self.basis[:, :: q + 1]
            return diagonals @ np.einsum("...gab,...gab->...ab", left, right) @ diagonals.T
        pairs = left.reshape(*left.shape[:-2], q * q).swapaxes(-1, -2) @ right.reshape(*right.shape[:-2], -1)
        crossed = pairs.reshape(*pairs.shape[:-2], q, q, q, q).swapaxes(-2, -3).reshape(pairs.shape)
        return self.basis @ crossed @ self.basis.T
