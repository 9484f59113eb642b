"""Statistics of X against the permuted rows of Y, and their null distribution."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pycca._core.cv.batches import surfaces
from pycca._core.cv.score import Grids
from pycca._core.cv.training_sets import Split
from pycca._core.exchangeability import Exchange
from pycca._core.f_tests import sequential
from pycca._core.moments import divisors
from pycca._core.resampling import Resampling
from pycca._core.ridge import FittedSet, Solution, Unfit, solve, whiten
from rcompat._base.progress import part

# A statistic takes the order in which the rows of Y are paired with those of X.
PermutedStatistic: TypeAlias = Callable[[np.ndarray], float]
_TIE = 1e-12  # permutations that only swap equal rows give the observed value, up to rounding


def whitened_sets(
    solution: Solution, penalties: tuple[float, float], scale: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Both sets whitened, which no permutation of complete rows changes."""

    def basis(fitted: FittedSet, side: int) -> np.ndarray:
        scales, n = divisors(fitted.sd) if scale else np.ones_like(fitted.sd), len(fitted.centred)
        return whiten(fitted.centred, fitted.mean, scales, penalties[side], n, side, capped=True).basis

    return basis(solution.x, 0), basis(solution.y, 1)


def _correlations(whitened: tuple[np.ndarray, np.ndarray], order: np.ndarray) -> np.ndarray:
    x, y = whitened
    return np.minimum(np.linalg.svd(x.T @ y[order], compute_uv=False), 1.0)


def first_correlation(whitened: tuple[np.ndarray, np.ndarray], order: np.ndarray) -> float:
    """The first canonical correlation, or with penalties the first penalized criterion."""
    return float(_correlations(whitened, order)[0])


def multivariate_statistic(
    whitened: tuple[np.ndarray, np.ndarray], kind: str, start: int, order: np.ndarray
) -> float:
    """One of the four `STATISTICS`, of the correlations from number `start` on, counted from 0."""
    return float(sequential(_correlations(whitened, order), kind)[start])


def refitted_correlation(
    x: np.ndarray, y: np.ndarray, penalties: tuple[float, float], scale: bool, order: np.ndarray
) -> float:
    """`first_correlation` for data with missing values; NaN if this pairing cannot be fitted."""
    try:
        return float(solve(x, y[order], *penalties, scale, gaps=True, r_signs=False).cor[0])
    except Unfit:
        return np.nan


def best_cv_score(
    x: np.ndarray, y: np.ndarray, grids: Grids, splits: list[Split] | None, scale: bool, order: np.ndarray
) -> float:
    """The highest invariant cross-validation score on a grid."""
    scores = surfaces(x, y[order], grids, r_signs=False, splits=splits, scale=scale, nested=True).invariant
    return float(np.fmax.reduce(scores, axis=None))


def null_distribution(
    statistic: PermutedStatistic, n: int, resampling: Resampling, exchange: Exchange | None = None
) -> np.ndarray:
    """The statistic under random permutations of the n rows: any, or those of `exchange`."""
    return np.concatenate(resampling.run(functools.partial(_permuted_values, statistic, n, exchange)))


def _permuted_values(
    statistic: PermutedStatistic, n: int, exchange: Exchange | None, rng: np.random.Generator, count: int
) -> np.ndarray:
    values = np.empty(count)
    for done in range(count):
        with part(1 / count):
            values[done] = statistic(rng.permutation(n) if exchange is None else exchange.draw(rng, 1)[0])
    return values


def count_as_large(null: np.ndarray, observed: float) -> int:
    """How many permuted values are at least the observed one. A NaN counts, which errs on the safe side."""
    return int((~(null < observed) | np.isclose(null, observed, rtol=_TIE, atol=0)).sum())
