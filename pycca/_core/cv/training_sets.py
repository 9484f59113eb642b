"""The training covariances and held-out rows of each fold."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pycca._core.cv.first_pair import Covariances
from pycca._core.linalg import diagonals, row_space, triangle
from pycca._core.moments import PairSums, centre, divisors, filled, pair_sums, standard_deviations
from pycca._core.ridge import is_wide

Split = tuple[np.ndarray, np.ndarray]  # the positions of the training rows, and of those held out


class Folds(NamedTuple):
    """f folds that hold out m rows each.

    held_out: (f, m, p + q), centred with the training means.
    means: (f, 1, p + q), which R's score does not subtract.
    link: inner products, over all rows, of these folds' Y columns with those of the full-data fit.
    """

    covariances: Covariances
    held_out: np.ndarray
    means: np.ndarray
    link: np.ndarray
    training_rows: int


class NarrowData:
    """Data whose covariance matrix is formed. Leaving a row out subtracts it from the sums of all rows."""

    def __init__(self, x: np.ndarray, y: np.ndarray, scale: bool) -> None:
        self.z, self.mean = centre(np.hstack([x, y]))
        self.p, self.q, self.scale = x.shape[1], y.shape[1], scale
        self.total = pair_sums(self.z, self.z)
        self.link = self.total.products[self.p :, self.p :]
        self.usable = ~np.isnan(self.z).any(axis=1)

    def everything(self) -> Covariances:
        return self._by_set(self.total.covariance()[None])

    def split(self, train: np.ndarray, test: np.ndarray) -> Folds:
        z, mean = centre(self.z[train])
        return self._folds(pair_sums(z, z).covariance()[None], mean[None], self.z[test][None], len(train))

    def leave_out(self, rows: np.ndarray, batch: int) -> Iterator[Folds]:
        for start in range(0, len(rows), batch):
            yield self._downdated(rows[start : start + batch])

    def _downdated(self, rows: np.ndarray) -> Folds:
        held_out = self.z[rows, None]
        sums = PairSums(
            *(all_ - one for all_, one in zip(self.total, pair_sums(held_out, held_out), strict=True))
        )
        covariance = sums.covariance()
        mean = diagonals(np.broadcast_to(sums.left / np.maximum(sums.rows, 1), covariance.shape)).copy()
        # Where the row held nearly all of a column's variance, subtracting leaves mostly rounding.
        variance = diagonals(covariance)
        for fold in np.flatnonzero((variance * len(self.z) < 1e-3 * held_out[:, 0] ** 2).any(axis=1)):
            z, mean[fold] = centre(np.delete(self.z, rows[fold], axis=0))
            covariance[fold] = pair_sums(z, z).covariance()
        return self._folds(covariance, mean, held_out, len(self.z) - 1)

    def _folds(self, covariance: np.ndarray, mean: np.ndarray, held_out: np.ndarray, size: int) -> Folds:
        # Standardizing a held-out row centres it, so that R's score has no mean to keep.
        means = np.zeros_like(mean[:, None]) if self.scale else (mean + self.mean)[:, None]
        return Folds(self._by_set(covariance), held_out - mean[:, None], means, self.link, size)

    def _by_set(self, covariance: np.ndarray) -> Covariances:
        """The covariances of X, of Y and between them.

        Standardizing a variable is the same as weighting its penalty by its variance.
        """
        variance, p = diagonals(covariance), self.p
        weight = divisors(variance) if self.scale else np.ones_like(variance)
        matrices = covariance[:, :p, :p], covariance[:, p:, p:], covariance[:, :p, p:]
        return Covariances(*matrices, weight[:, :p], weight[:, p:])


class WideData:
    """Wide data that each fold must fill or scale in its own way before it can be reduced to n columns."""

    def __init__(self, x: np.ndarray, y: np.ndarray, scale: bool) -> None:
        self.matrices, self.scale = (x, y), scale
        self.usable = np.ones(len(x), dtype=bool)
        self.full = self._reduced(np.arange(len(x)))
        self.p, self.q = self.full.p, self.full.q

    def everything(self) -> Covariances:
        return self.full.everything()

    def split(self, train: np.ndarray, test: np.ndarray) -> Folds:
        data = self._reduced(train)
        link = data.z[:, data.p :].T @ self.full.z[:, self.p :]
        return data.split(train, test)._replace(link=link)

    def leave_out(self, rows: np.ndarray, batch: int) -> Iterator[Folds]:
        for row in rows:
            yield self.split(np.delete(np.arange(len(self.usable)), row), np.array([row]))

    def _reduced(self, train: np.ndarray) -> NarrowData:
        reduced = []
        for matrix in self.matrices:
            training, mean = centre(matrix[train])
            z = filled(matrix - mean)
            if self.scale:
                z /= divisors(standard_deviations(training))
            reduced.append(principal_coordinates(z) if z.shape[1] >= len(z) else z)
        return NarrowData(reduced[0], reduced[1], scale=False)


CVData = NarrowData | WideData


def principal_coordinates(matrix: np.ndarray) -> np.ndarray:
    """The set rotated to its principal axes, at most n - 1 of them.

    A ridge fit does not notice a rotation, and a covariance matrix that is nearly diagonal keeps its digits.
    """
    z = centre(matrix)[0]
    if z.shape[1] >= len(z):
        left, singular = row_space(z)
        return left * singular
    return z @ np.linalg.svd(triangle(z))[2].T


def cheapest_form(x: np.ndarray, y: np.ndarray, scale: bool, r_signs: bool) -> CVData:
    """The cheapest form of the data that gives the score asked for."""
    free_to_rotate = not (r_signs or np.isnan(x).any() or np.isnan(y).any())
    if free_to_rotate and not scale:
        return NarrowData(principal_coordinates(x), principal_coordinates(y), scale=False)
    cheaper = free_to_rotate and max(x.shape[1], y.shape[1]) > 2 * len(x)
    return (WideData if cheaper or is_wide(x) or is_wide(y) else NarrowData)(x, y, scale)


def folds_of(data: CVData, part: np.ndarray | Sequence[Split], batch: int) -> Iterator[Folds]:
    """The folds of a task, in batches. `part` is rows to leave out one by one, or (train, test) pairs."""
    if isinstance(part, np.ndarray):
        return data.leave_out(part, batch)
    return (data.split(train, test) for train, test in part)
