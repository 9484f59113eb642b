"""lcmm's vector of parameters, and its translation from and to the engine's.

It lists the logits, the fixed effects, a Cholesky factor L, the proportional coefficients w_g and the
residual standard deviation. Class g has the covariance matrix w_g^2 L L'. The last class has w = 1 and
logits of zero. The likelihood does not depend on the sign of a column of L, a w_g or the standard deviation.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.parameters import Parameters, proportional_parts
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.stacks import transposed

_LEAST_SCALE = 1e-8  # stands for a w of zero in the last class, to which no other is proportional


class Pieces(NamedTuple):
    """The vector taken apart, with columns in the engine's order. Any leading axes are the vector's."""

    logits: np.ndarray  # (classes, covariates)
    coef: np.ndarray  # (classes, coefficients)
    root: np.ndarray  # L
    scales: np.ndarray  # (classes,)
    stderr: np.ndarray

    def in_standard_units(self, scaling: Scaling) -> "Pieces":
        """The same model for the standard panel. Its `root` is no longer triangular."""
        X, Z, membership = (np.linalg.inv(matrix) for matrix in (scaling.X, scaling.Z, scaling.membership))
        unit = scaling.y_unit
        coef = (self.coef - scaling.offset) @ X.T / unit
        return Pieces(self.logits @ membership.T, coef, Z @ self.root / unit, self.scales, self.stderr / unit)

    def parameters(self) -> Parameters:
        """One fit for the engine, with every class written out."""
        Sigma = self.scales[:, None, None] ** 2 * (self.root @ self.root.T)
        sigma2 = np.full(len(self.scales), self.stderr**2)
        return Parameters(self.coef[None], Sigma[None], sigma2[None], self.logits[None])

    def reordered(self, order: np.ndarray) -> "Pieces":
        """The same model with its classes in this order, and so with another class of reference."""
        reference = max(abs(self.scales[order[-1]]), _LEAST_SCALE)
        logits, scales = self.logits[order] - self.logits[order[-1]], self.scales[order] / reference
        scales[-1] = 1
        return Pieces(logits, self.coef[order], self.root * reference, scales, self.stderr)

    def with_signs_of(self, other: "Pieces") -> "Pieces":
        """The same model, with the signs that the likelihood leaves open taken from `other`."""
        columns = np.where((self.root * other.root).sum(axis=0) < 0, -1, 1)
        scales, stderr = np.copysign(self.scales, other.scales), np.copysign(self.stderr, other.stderr)
        return self._replace(root=self.root * columns, scales=scales, stderr=stderr)


class Layout(NamedTuple):
    """Where each parameter lies in lcmm's vector."""

    n_classes: int
    n_own: int  # the engine's first coefficients, which differ between classes
    fixed: tuple[int, ...]  # the engine's position of each fixed effect, in lcmm's order
    membership: tuple[int, ...]  # the same for the covariates of the classes
    n_random: int
    idiag: bool
    nwg: bool

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Row and column of each free element of L, row by row."""
        rows, columns = np.diag_indices(self.n_random) if self.idiag else np.tril_indices(self.n_random)
        return rows, columns

    @property
    def counts(self) -> list[int]:
        """How many logits, fixed effects, elements of L and proportional coefficients there are."""
        others = self.n_classes - 1
        n_fixed = len(self.fixed) + others * self.n_own
        return [others * len(self.membership), n_fixed, len(self.cells[0]), others * self.nwg]

    @property
    def size(self) -> int:
        return sum(self.counts) + 1

    @property
    def blocks(self) -> list[np.ndarray]:
        """The positions of those four kinds of parameter."""
        return np.split(np.arange(self.size), np.cumsum(self.counts))[:-1]

    @property
    def coef_places(self) -> np.ndarray:
        """The position of each class's coefficients: (classes, coefficients)."""
        places, start = np.empty((self.n_classes, len(self.fixed)), int), self.counts[0]
        for column in self.fixed:
            copies = self.n_classes if column < self.n_own else 1
            places[:, column] = start + np.arange(copies)
            start += copies
        return places

    @property
    def logit_places(self) -> np.ndarray:
        """The position of the logits of each class but the last: (classes - 1, covariates)."""
        by_covariate = self.blocks[0].reshape(len(self.membership), self.n_classes - 1)
        return by_covariate[np.argsort(self.membership)].T

    def split(self, vector: np.ndarray) -> Pieces:
        """The pieces of one vector, or of each in a stack."""
        stack, (_, _, root_places, scale_places) = vector.shape[:-1], self.blocks
        logits = np.zeros((*stack, self.n_classes, len(self.membership)))
        logits[..., :-1, :] = vector[..., self.logit_places]
        root = np.zeros((*stack, self.n_random, self.n_random))
        root[..., self.cells[0], self.cells[1]] = vector[..., root_places]
        scales = np.ones((*stack, self.n_classes))
        scales[..., : len(scale_places)] = vector[..., scale_places]
        return Pieces(logits, vector[..., self.coef_places], root, scales, vector[..., -1])

    def join(self, pieces: Pieces) -> np.ndarray:
        """The inverse of `split`."""
        vector, (_, _, root_places, scale_places) = np.empty(self.size), self.blocks
        vector[self.logit_places], vector[self.coef_places] = pieces.logits[:-1], pieces.coef
        vector[root_places], vector[scale_places] = pieces.root[self.cells], pieces.scales[: self.counts[3]]
        vector[-1] = pieces.stderr
        return vector

    def with_covariances(self, vector: np.ndarray) -> np.ndarray:
        """The vector with L L' in the place of L, which is how lcmm writes ``best`` and ``B``."""
        pieces = self.split(vector)
        return self.join(pieces._replace(root=pieces.root @ pieces.root.T))

    def covariance_in(self, best: np.ndarray) -> np.ndarray:
        """The covariance matrix of the random effects in a vector that is written as ``best`` is."""
        lower = self.split(best).root
        return lower + np.tril(lower, -1).T

    def with_root(self, best: np.ndarray) -> np.ndarray:
        """The inverse of `with_covariances`."""
        root = triangular(square_root(self.covariance_in(best)), self.idiag)
        return self.join(self.split(best)._replace(root=root))

    def of_engine(self, standard: Parameters, scaling: Scaling) -> np.ndarray:
        """The vector of a fit in standard units, with every class written out."""
        coef, _, sigma2, logits = (part[0] for part in scaling.to_user(standard))
        Sigma, scales = (part[0] for part in proportional_parts(standard.Sigma))
        root = triangular(scaling.y_unit * scaling.Z @ square_root(Sigma[0]), self.idiag)
        pieces = Pieces(logits, coef, root, scales * (scales > _LEAST_SCALE), np.sqrt(sigma2[0]))
        return self.join(pieces.reordered(np.arange(self.n_classes)))


def square_root(Sigma: np.ndarray) -> np.ndarray:
    """A matrix F with F F' = Sigma, whose rank is that of Sigma whatever the units of its variables."""
    size = np.sqrt(np.diag(Sigma))
    safe = np.where(size > 0, size, 1)
    values, vectors = np.linalg.eigh(Sigma / np.outer(safe, safe))
    return size[:, None] * vectors * np.sqrt(np.where(values > 1e-14, values, 0))


def triangular(factor: np.ndarray, is_diagonal: bool) -> np.ndarray:
    """The Cholesky factor of F F'. It comes from a QR, as Cholesky's method fails if F is singular."""
    if is_diagonal or not factor.size:
        return np.diag(np.linalg.norm(factor, axis=1))
    lower = transposed(np.asarray(np.linalg.qr(factor.T, mode="r")))
    return lower * np.where(np.diag(lower) < 0, -1, 1) + 0.0
