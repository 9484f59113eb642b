"""Sparse fits of part of the rows: their correlation on the rest, and the variables that they select."""

from typing import NamedTuple

import numpy as np

from pycca._core.cv.training_sets import Split
from pycca._core.moments import centre, cosines, paired_correlations
from pycca._core.sparse.components import Settings, fit_two_sets, standardized, two_sets, weight_matrices
from pycca._core.sparse.starts import cross_product_start
from rcompat._base.progress import reached


class Recipe(NamedTuple):
    """All that a sparse fit of two sets needs but its rows and its bounds."""

    x: np.ndarray
    z: np.ndarray
    n_components: int
    settings: Settings

    def coefficients(
        self, rows: np.ndarray, bounds: np.ndarray, rng: np.random.Generator
    ) -> list[list[np.ndarray]]:
        """For each column of `bounds`, both sets' weights per unit of the data. All is learned on `rows`."""
        niter, standardize, signs, n_starts = self.settings
        x, z = (standardized(matrix[rows], standardize) for matrix in (self.x, self.z))
        sets = two_sets(x.values, z.values, signs, niter)
        start = cross_product_start(x.values, z.values, self.n_components)
        fits = (weight_matrices(fit_two_sets(sets, pair, start, n_starts, rng)) for pair in bounds.T)
        return [[u / x.scale[:, None], v / z.scale[:, None]] for u, v in fits]

    def variates(self, coefficients: list[np.ndarray], rows: np.ndarray | slice) -> list[np.ndarray]:
        """Both sets' centred variates on these rows."""
        return [
            centre(matrix[:, used][rows] @ coef[used])[0]
            for matrix, coef in zip((self.x, self.z), coefficients, strict=True)
            for used in [coef.any(axis=1)]
        ]


def fold_correlations(
    recipe: Recipe, bounds: np.ndarray, split: Split, seed: np.random.SeedSequence
) -> np.ndarray:
    """The correlations (2, bounds, components) on the training rows and on the held-out ones.

    One of a constant variate is NaN.
    """
    fits = recipe.coefficients(split[0], bounds, np.random.default_rng(seed))
    return np.array([[paired_correlations(*recipe.variates(fit, rows)) for fit in fits] for rows in split])


def times_selected(
    recipe: Recipe,
    bounds: np.ndarray,
    original: list[np.ndarray],
    size: int,
    rng: np.random.Generator,
    count: int,
) -> np.ndarray:
    """How many of `count` subsamples give each variable a weight, as (p + q, components + 1).

    Components change places from one sample to the next, so each is matched with the one of the `original`
    variates that it is closest to. The last column counts a weight on any component.
    """
    from scipy.optimize import linear_sum_assignment

    times = np.zeros((recipe.x.shape[1] + recipe.z.shape[1], recipe.n_components + 1), dtype=int)
    for done in range(count):
        reached(done / count)
        rows = np.sort(rng.choice(len(recipe.x), size, replace=False))
        (fit,) = recipe.coefficients(rows, bounds[:, None], rng)
        variates = recipe.variates(fit, slice(None))
        likeness = sum(np.nan_to_num(cosines(a, b)) for a, b in zip(original, variates, strict=True))
        selected = np.vstack(fit)[:, linear_sum_assignment(np.abs(likeness), maximize=True)[1]] != 0
        times += np.column_stack([selected, selected.any(axis=1)])
    return times
