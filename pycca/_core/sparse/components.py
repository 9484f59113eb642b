"""Sparse components one after another, each the best of its starts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pycca._core.moments import centre, column_norms, correlations, divisors
from pycca._core.sparse.ascent import Ascent, Removed, Sets, Stopping, ascend, over_pairs
from pycca._core.sparse.starts import turned_to
from rcompat._base.progress import part, reached

SAME_OPTIMUM = 1e-5  # objectives this close, as a share, are taken for one optimum
_NOISE = 1e-14  # of the largest that a cross-product can be
_WEIGHTS_AT_ONCE = 2_000_000


class Component(NamedTuple):
    """One component. `objectives` has the deflated criterion at which each start ended.

    Number `start`, from 0, is the one that was kept, and `n_best` ended at its optimum. If `is_noise`, the
    earlier components left only rounding to fit, and the weights are set to 0.
    """

    weights: list[np.ndarray]
    d: float
    correlation: float
    sweeps: int
    moved: float
    objectives: np.ndarray
    start: int
    n_best: int
    is_noise: bool


def weight_matrices(found: Sequence[Component]) -> list[np.ndarray]:
    """Each set's weights, variables by components."""
    return [np.column_stack(weights) for weights in zip(*(c.weights for c in found), strict=True)]


class Settings(NamedTuple):
    """How two sets are fitted. `signs` has the sign that u and v must have, or 0."""

    niter: int
    standardize: bool
    signs: Sequence[int]
    n_starts: int


class Standardized(NamedTuple):
    """A set as it is fitted, with the means and the divisors that new rows need.

    lengths: those of its centred columns.
    """

    values: np.ndarray
    mean: np.ndarray
    scale: np.ndarray
    lengths: np.ndarray

    def loadings(self, variates: np.ndarray) -> np.ndarray:
        """The correlations of its columns with centred variates."""
        return correlations((variates.T @ self.values).T, self.lengths[:, None], column_norms(variates))


def standardized(x: np.ndarray, standardize: bool) -> Standardized:
    """R's ``scale(x)``, in which a constant column becomes zero; or else `x` as it is, not even centred."""
    z, mean = centre(x)
    lengths = column_norms(z)
    if not standardize:
        return Standardized(x, mean, np.ones(x.shape[1]), lengths)
    scale = divisors(lengths / np.sqrt(len(z) - 1))
    z /= scale
    return Standardized(z, mean, scale, lengths / scale)


def two_sets(x: np.ndarray, z: np.ndarray, signs: Sequence[int], niter: int) -> Sets:
    """The problem of R's CCA, which stops when the weights of z do."""
    return Sets((x, z), signs, Stopping(niter, watched=slice(1, 2)))


def fit_two_sets(
    sets: Sets, bounds: np.ndarray, v: np.ndarray, n_starts: int, rng: np.random.Generator
) -> list[Component]:
    """A component for each column of `v`, at which z starts. x is updated first, and needs no start."""
    starts = [np.zeros((sets.data[0].shape[1], v.shape[1])), turned_to(sets.signs[1], v)]
    return components(sets, bounds, starts, n_starts, rng, nested=True)


def components(
    sets: Sets,
    bounds: np.ndarray,
    starts: Sequence[np.ndarray],
    n_starts: int,
    rng: np.random.Generator,
    nested: bool,
) -> list[Component]:
    """A component for each column of `starts`, which has (p_i, components) for each set.

    Each is taken out of the cross-products before the next. If `nested`, what is taken out is its product in
    what the earlier ones left, as in R's CCA; otherwise its product in the data, as in R's MultiCCA.
    """
    found: list[Component] = []
    removed: list[Removed] = []
    sizes = np.array([np.linalg.norm(x) for x in sets.data])
    rounding = _NOISE * over_pairs(np.outer(sizes, sizes))
    for k in range(starts[0].shape[1]):
        given = [start[:, k] for start in starts]
        with part(1 / starts[0].shape[1]):
            best, winner, objectives = _best_ascent(sets, bounds, given, n_starts, rng, removed)
        is_noise = abs(objectives[winner]) <= rounding and all(w.any() for w in best.weights)
        if is_noise:
            best = Ascent([0 * w for w in best.weights], 0 * best.scores, best.sweeps, 0 * best.moved)
        weights = [w[0] + 0.0 for w in best.weights]  # adding zero turns -0.0 into 0.0
        if winner and not any(sets.signs) and weights[-1] @ given[-1] < 0:
            weights = [0.0 - w for w in weights]
        products = (best.deflated_products(removed) if nested else best.products())[0]
        removed.append(Removed(weights, products))
        d, correlation = float(over_pairs(products)), float(best.correlations()[0])
        sweeps, moved = int(best.sweeps[0]), float(best.moved[0])
        n_best = int((_clearly_above(objectives, sets.stopping) >= objectives.max()).sum())
        found.append(Component(weights, d, correlation, sweeps, moved, objectives, winner, n_best, is_noise))
    return found


def _best_ascent(
    sets: Sets,
    bounds: np.ndarray,
    given: Sequence[np.ndarray],
    n_starts: int,
    rng: np.random.Generator,
    removed: Sequence[Removed],
) -> tuple[Ascent, int, np.ndarray]:
    """The best ascent, its number from 0, and where all ended. A random start must clearly beat the given."""
    best = ascend(sets, [start[None] for start in given], bounds[:, None], removed=removed)
    objectives = [over_pairs(best.deflated_products(removed))]
    winner, to_beat = 0, _clearly_above(objectives[0], sets.stopping)[0]
    step = max(1, _WEIGHTS_AT_ONCE // sum(map(len, given)))
    for first in range(1, n_starts, step):
        reached(first / n_starts)
        count = min(step, n_starts - first)
        starts = [_random_directions(count, len(start), rng) for start in given]
        ends = ascend(sets, starts, bounds[:, None], removed=removed)
        objectives.append(over_pairs(ends.deflated_products(removed)))
        if objectives[-1].max() > to_beat:
            to_beat, at = objectives[-1].max(), [objectives[-1].argmax()]
            winner = first + int(at[0])
            best = Ascent([w[at] for w in ends.weights], ends.scores[:, at], ends.sweeps[at], ends.moved[at])
    return best, winner, np.concatenate(objectives)


def _clearly_above(objectives: np.ndarray, stopping: Stopping) -> np.ndarray:
    """The least that cannot be the same optimum, reached more closely. A loose rule leaves more to reach."""
    return objectives + (stopping.change or SAME_OPTIMUM) * np.abs(objectives)


def _random_directions(count: int, p: int, rng: np.random.Generator) -> np.ndarray:
    directions = rng.normal(size=(count, p))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)
