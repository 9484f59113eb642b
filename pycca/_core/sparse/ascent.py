"""The engine of sparse CCA, for two sets or more (Witten and Tibshirani 2009, sections 2 and 4).

It maximizes the sum over pairs of sets of w_i' X_i' X_j w_j, one set at a time. Only scores X w pass between
the sets, so no X_i' X_j is formed, and a permutation moves scores and not data. A batch of fits, each with
its own start, bounds and permutation, shares every product with the data.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pycca._core.linalg import diagonals
from pycca._core.moments import divisors
from pycca._core.sparse.threshold import unit_weights

SETTLED = 1e-6  # weights that move by less than this in a sweep, summed over the variables, have converged


class Stopping(NamedTuple):
    """When a fit ends: after `niter` sweeps, or by one of two rules.

    By default the weights of the `watched` sets must move by at most `moved`. With `change`, which is the
    rule of R's MultiCCA, one more sweep follows the first that changes the objective by at most that share.
    """

    niter: int
    watched: slice
    moved: float = SETTLED
    change: float | None = None


class Sets(NamedTuple):
    """The data, each (n, p_i); the sign that each one's weights must have, or 0; and when to stop."""

    data: Sequence[np.ndarray]
    signs: Sequence[int]
    stopping: Stopping


class Removed(NamedTuple):
    """An earlier component: X_i' X_j is deflated by ``d[i, j] w_i w_j'``."""

    weights: Sequence[np.ndarray]
    d: np.ndarray


class Ascent(NamedTuple):
    """Where each fit of a batch ended.

    weights: for each set, (fits, p_i).
    scores: (sets, fits, n), with the rows as they were paired.
    moved: how far the watched weights moved in the last sweep.
    """

    weights: list[np.ndarray]
    scores: np.ndarray
    sweeps: np.ndarray
    moved: np.ndarray

    def products(self) -> np.ndarray:
        """w_i' X_i' X_j w_j of each fit, as (fits, sets, sets), before any deflation."""
        return _products(self.scores)

    def deflated_products(self, removed: Sequence[Removed]) -> np.ndarray:
        """`products` less the part of the earlier components."""
        products = self.products()
        for earlier in removed:
            overlap = np.column_stack([w @ old for w, old in zip(self.weights, earlier.weights, strict=True)])
            products -= earlier.d * overlap[:, :, None] * overlap[:, None, :]
        return products

    def correlations(self) -> np.ndarray:
        """The correlations of each fit's variates, summed over pairs of sets. A constant variate adds 0."""
        shifted = self.scores - self.scores[:, :, :1]  # which leaves exactly 0 of a constant
        products = _products(shifted - shifted.mean(axis=2, keepdims=True))
        lengths = divisors(np.sqrt(diagonals(products)))
        return over_pairs(np.clip(products / lengths[:, :, None] / lengths[:, None, :], -1, 1))


def _products(scores: np.ndarray) -> np.ndarray:
    return np.einsum("ibn,jbn->bij", scores, scores)


def over_pairs(products: np.ndarray) -> np.ndarray:
    """The sum of each (sets, sets) matrix over its pairs of sets."""
    return np.sum([products[..., i, j] for i in range(products.shape[-1]) for j in range(i)], axis=0)


class Shuffle(NamedTuple):
    """Takes scores (fits, n) from the order of a set's own rows to that in which each fit pairs them."""

    there: np.ndarray | None = None
    back: np.ndarray | None = None

    @classmethod
    def of(cls, orders: np.ndarray) -> "Shuffle":
        """`orders` has, for each fit, the set's rows in the order in which they are paired."""
        there = orders + orders.shape[1] * np.arange(len(orders))[:, None]
        back = np.empty(orders.shape, dtype=np.intp)
        back.ravel()[there.ravel()] = np.arange(orders.size)
        return cls(there, back)

    def paired(self, scores: np.ndarray) -> np.ndarray:
        return scores if self.there is None else scores.take(self.there)

    def own(self, scores: np.ndarray) -> np.ndarray:
        return scores if self.back is None else scores.take(self.back)


def ascend(
    sets: Sets,
    starts: Sequence[np.ndarray],
    bounds: np.ndarray,
    orders: np.ndarray | None = None,
    removed: Sequence[Removed] = (),
) -> Ascent:
    """Climb from each start, (starts, p_i) for each set, under each column of `bounds` (sets, choices).

    The fits come start by start. `orders` (sets - 1, starts, n) has, for each start, the rows of each later
    set that go with those of the first.
    """
    stopping, numbers, choices = sets.stopping, range(len(sets.data)), bounds.shape[1]
    n_fits, each = len(starts[0]) * choices, np.tile(bounds, len(starts[0]))
    shuffles = [Shuffle() for _ in numbers]
    if orders is not None:
        shuffles[1:] = [Shuffle.of(order.repeat(choices, axis=0)) for order in orders]
    scores = [shuffles[i].paired((starts[i] @ sets.data[i].T).repeat(choices, axis=0)) for i in numbers]
    weights = [start.repeat(choices, axis=0) for start in starts]
    found = Ascent(weights, np.array(scores), np.zeros(n_fits, dtype=int), np.zeros(n_fits))
    objective, ended = np.full(n_fits, np.nan), np.zeros(n_fits, dtype=bool)
    for sweep in range(stopping.niter):
        if stopping.change is not None:
            before, objective = objective, over_pairs(found.products())
        moved = np.zeros(n_fits)
        for i in numbers:
            alike = choices if sweep == i == 0 else 1  # until a bound has acted, a start's fits are the same
            pull = _pull(found, i, sets.data[i], shuffles[i], removed, every=alike)
            new = unit_weights(pull, each[i].reshape(-1, alike), sets.signs[i]).reshape(n_fits, -1)
            if ended.any():
                new[ended] = weights[i][ended]
            if i in numbers[stopping.watched]:
                moved = np.maximum(moved, np.abs(new - weights[i]).sum(axis=1))
            weights[i], found.scores[i] = new, shuffles[i].paired(new @ sets.data[i].T)
        found.sweeps[~ended] += 1
        found.moved[~ended] = moved[~ended]
        if stopping.change is None:
            ended |= moved <= stopping.moved
        else:
            ended |= (np.abs(objective - before) <= stopping.change * np.abs(before)) | (before == 0)
        if ended.all():
            break
    return found


def _pull(
    found: Ascent, i: int, x: np.ndarray, shuffle: Shuffle, removed: Sequence[Removed], every: int
) -> np.ndarray:
    """The sum of X_i' X_j w_j over the other sets, deflated, for every so many fits."""
    others = [j for j in range(len(found.weights)) if j != i]
    pull = shuffle.own(functools.reduce(np.add, [found.scores[j] for j in others]))[::every] @ x
    for earlier in removed:
        amount = sum(earlier.d[i, j] * (found.weights[j][::every] @ earlier.weights[j]) for j in others)
        pull -= np.outer(amount, earlier.weights[i])
    return pull
