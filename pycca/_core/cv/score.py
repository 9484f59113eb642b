"""The cross-validation score of section 2.5:

    CV(lambda1, lambda2) = cor({X_i a^(-i)}, {Y_i b^(-i)})

where a^(-i) and b^(-i) are the first canonical pair of the fit without row i. Every cell of a grid has one.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from pycca._core.cv.first_pair import first_pair
from pycca._core.cv.training_sets import Folds
from pycca._core.linalg import transposed
from pycca._core.moments import correlations

Grids: TypeAlias = tuple[np.ndarray, np.ndarray]  # the values of lambda1 and of lambda2


class Comoments(NamedTuple):
    """The count, means (2, ...) and centred products (2, 2, ...) of some held-out X and Y variates.

    They stand in for the variates, which keeps the memory independent of the number of rows.
    """

    n: int
    mean: np.ndarray
    products: np.ndarray

    @classmethod
    def of(cls, variates: np.ndarray) -> "Comoments":
        """The comoments of variates (2, ..., rows)."""
        mean = variates.mean(axis=-1)
        centred = variates - mean[..., None]
        return cls(variates.shape[-1], mean, np.einsum("i...n,j...n->ij...", centred, centred))

    def merge(self, other: "Comoments") -> "Comoments":
        """The comoments of both groups of rows together."""
        n, step = self.n + other.n, other.mean - self.mean
        between = step[:, None] * step * (self.n * other.n / n)
        return Comoments(n, self.mean + step * (other.n / n), self.products + other.products + between)


def cv_score(held_out: Comoments) -> np.ndarray:
    """CV(lambda1, lambda2): the correlation of the X and Y variates over all the held-out rows."""
    (xx, xy), (_, yy) = held_out.products
    return correlations(xy, np.sqrt(xx), np.sqrt(yy))


def held_out_variates(folds: Folds, grids: Grids, full_b: np.ndarray, r_signs: bool) -> np.ndarray:
    """X_i a^(-i) and Y_i b^(-i) for some folds: (2, scores, g1, g2, rows).

    The invariant score centres each row with its training means, and orients its fold like the fit to all
    rows, whose Y coefficients are `full_b`. R's score, which follows it if `r_signs`, does neither.
    """
    a, b = first_pair(folds.covariances, *grids, r_signs)
    centred = _variates(folds.held_out, a, b)
    by_score = [centred * _orientation(b, full_b, folds.link)]
    if r_signs:
        by_score.append(centred + _variates(folds.means, a, b))
    return np.stack(by_score, axis=1).reshape(2, len(by_score), len(grids[0]), len(grids[1]), -1)


def _variates(rows: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """X a and Y b, (2, g1, g2, f, m), for the rows (f, m, p + q) of f folds with their own coefficients."""
    p, columns = a.shape[-1], transposed(rows)[:, None]
    by_fold = np.stack([a @ columns[:, :, :p], b @ columns[:, :, p:]])
    return np.moveaxis(by_fold, 1, 3)


def _orientation(b: np.ndarray, full_b: np.ndarray, link: np.ndarray) -> np.ndarray:
    """The sign (g1, g2, f, 1) of the covariance of each fold's Y variate with that of the fit to all rows."""
    agreement = np.einsum("fijq,ijq->ijf", b, full_b @ link.T)
    return np.where(agreement == 0, 1.0, np.sign(agreement))[..., None]
