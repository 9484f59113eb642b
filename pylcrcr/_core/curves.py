"""The arithmetic of mean curves: their standard errors, and the observed means that they are set against."""

from typing import NamedTuple

import numpy as np


class Intervals(NamedTuple):
    """Rows sorted into intervals of time."""

    place: np.ndarray  # of each row, from 0; -1 outside them all
    size: int  # how many there are

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Each interval's sums of the columns of `values`: (intervals, columns)."""
        sums = [np.bincount(self.place + 1, column, self.size + 1)[1:] for column in values.T]
        return np.column_stack(sums)

    def means(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Weighted means, from arrays (rows, segments); NaN where an interval has no weight."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.totals(weights * values) / self.totals(weights)

    def pooled_errors(self, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Standard errors of `means` for independent rows with the variance of the whole interval."""
        ones = np.ones((len(y), 1))
        squares = (y[:, None] - self.means(y[:, None], ones)[self.place]) ** 2
        with np.errstate(invalid="ignore", divide="ignore"):
            variance = self.totals(squares) / (self.totals(ones) - 1)
            return np.sqrt(variance * self.totals(weights**2)) / self.totals(weights)


def between(time: np.ndarray, cuts: np.ndarray) -> Intervals:
    """The intervals between rising `cuts`. Each has its left end, and the last has both."""
    place = np.searchsorted(cuts[:-1], time, side="right") - 1
    return Intervals(np.where(time > cuts[-1], -1, place), len(cuts) - 1)


def standard_errors(X: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """sqrt(x' V x) for each row x of X; NaN throughout if a coefficient that X uses has no variance.

    So too if the sum cancels to rounding error, as it does for the cube of a calendar year.
    """
    used = X.any(axis=0)
    X, V = X[:, used], covariance[np.ix_(used, used)]
    variance = ((X @ V) * X).sum(axis=1)
    rounding = np.finfo(float).eps * ((np.abs(X) @ np.abs(V)) * np.abs(X)).sum(axis=1)
    if not rounding.max() <= 0.01 * np.median(variance):
        return np.full(len(X), np.nan)
    return np.sqrt(np.maximum(variance, 0))
