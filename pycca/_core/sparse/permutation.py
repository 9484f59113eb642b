"""Sparse fits of many pairings of the rows under many bounds, and the tests that compare them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pycca._core.signs import probe
from pycca._core.sparse.ascent import Sets, Shuffle, ascend
from rcompat._base.parallel import run_tasks
from rcompat._r.random import RStream

_NUMBERS_IN_A_TASK = 1_000_000
_POWER_STEPS = 12
_R_SPREAD_FLOOR = 0.05  # R adds this to the standard deviation in a z-statistic


class Pairings(NamedTuple):
    """Ways to pair the rows, of which the first is the data's own, and where their fits start.

    orders: (sets - 1, pairings, n); the rows of each later set that go with those of the first.
    starts: for each set, (pairings, p_i).
    """

    orders: np.ndarray
    starts: Sequence[np.ndarray]


class Paired(NamedTuple):
    """`cors` is (pairings, bounds), and `nonzero` (sets, pairings, bounds) counts the weights."""

    cors: np.ndarray
    nonzero: np.ndarray


def random_orders(n_sets: int, count: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """The data's own pairing, and `count` in which every set but the first is shuffled."""
    orders = np.tile(np.arange(n), (n_sets, 1 + count, 1))
    orders[1:, 1:] = rng.permuted(orders[1:, 1:], axis=-1)
    return orders


def r_orders(turns: Sequence[int], count: int, n: int, seed: int, unused_normals: int) -> np.ndarray:
    """The data's own pairing, and `count` for which R shuffles every set, in the order of `turns`.

    R's fits of one pairing draw `unused_normals`, and it fits the data's own along with the first shuffle.
    """
    stream, orders = RStream(seed), np.tile(np.arange(n), (len(turns), 1 + count, 1))
    for pairing in range(1, 1 + count):
        for i in turns:
            orders[i, pairing] = stream.permutation(n)
        stream.skip_normals(unused_normals * (2 if pairing == 1 else 1))
    return orders


def against_the_first(orders: np.ndarray) -> np.ndarray:
    """The same pairings (sets, pairings, n), as the orders of the later sets when the first stays put."""
    return np.take_along_axis(orders[1:], orders[:1].argsort(axis=-1), axis=-1)


def paired_fits(sets: Sets, bounds: np.ndarray, pairings: Pairings, n_jobs: int | None) -> Paired:
    """The first component of each pairing under each column of `bounds` (sets, choices)."""
    count, n = pairings.orders.shape[1:]
    per_pairing = bounds.shape[1] * sum(x.shape[1] + n for x in sets.data)
    step = max(1, _NUMBERS_IN_A_TASK // per_pairing)
    if step >= count:
        return _fit_pairings(sets, bounds, pairings)
    tasks = [(sets, bounds, _some(pairings, slice(first, first + step))) for first in range(0, count, step)]
    found = run_tasks(_fit_pairings, tasks, n_jobs=n_jobs, threads=True)
    return Paired(np.vstack([f.cors for f in found]), np.concatenate([f.nonzero for f in found], axis=1))


def _some(pairings: Pairings, which: slice) -> Pairings:
    return Pairings(pairings.orders[:, which], [start[which] for start in pairings.starts])


def _fit_pairings(sets: Sets, bounds: np.ndarray, pairings: Pairings) -> Paired:
    count, choices = pairings.orders.shape[1], bounds.shape[1]
    found = ascend(sets, pairings.starts, bounds, pairings.orders)
    nonzero = np.array([(weights != 0).sum(axis=1) for weights in found.weights])
    return Paired(found.correlations().reshape(count, choices), nonzero.reshape(-1, count, choices))


def fair_correlations(sets: Sets, bounds: np.ndarray, orders: np.ndarray, n_jobs: int | None) -> np.ndarray:
    """The correlations (pairings, bounds) of two sets for our test, in which no pairing is favoured.

    R starts every permutation at the singular vector of the real data. Here each starts at its own, and
    takes one iteration: more let the permutations overfit, and gave no more power on the whole.
    """
    once = sets._replace(stopping=sets.stopping._replace(niter=1))
    return paired_fits(
        once, bounds, from_starts_of_z(sets, orders, _own_starts(sets, orders[0])), n_jobs
    ).cors


def from_starts_of_z(sets: Sets, orders: np.ndarray, v: np.ndarray) -> Pairings:
    """Pairings of two sets, with one start of z or one for each. x is updated first, and needs none."""
    count, (x, z) = orders.shape[1], sets.data
    return Pairings(
        orders, [np.broadcast_to(0.0, (count, x.shape[1])), np.broadcast_to(v, (count, z.shape[1]))]
    )


def _own_starts(sets: Sets, orders: np.ndarray) -> np.ndarray:
    """For each order of z's rows, nearly the first right singular vector (q,) of its X'Z.

    All get the same few steps of the power method, so the test is exact whether or not those converge.
    """
    (x, z), shuffle = sets.data, Shuffle.of(orders)
    through_x, through_z = _times_gram(x), _times_gram(z)
    z_scores = _at_unit_length((z @ probe(z.shape[1], 1)[:, 0])[orders])
    for _ in range(_POWER_STEPS):  # each shrinks the scores, but so few steps cannot make them vanish
        x_scores = through_x(z_scores)
        z_scores = shuffle.paired(through_z(shuffle.own(x_scores)))
    v = _at_unit_length(shuffle.own(x_scores) @ z)
    if any(sets.signs):  # turn the pair so that more of it has the sign that is allowed
        pair = _at_unit_length(z_scores @ x), v
        allowed = sum(sign * (w * np.abs(w)).sum(axis=1) for sign, w in zip(sets.signs, pair, strict=True))
        v *= np.where(allowed < 0, -1.0, 1.0)[:, None]
    return v


def _times_gram(x: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Multiplies scores by X X' over its trace, in whichever way is the shorter."""
    trace = np.einsum("ij,ij->", x, x)
    if 2 * x.shape[1] < len(x):
        return lambda scores: scores @ x @ x.T / trace
    gram = x @ x.T / trace
    return lambda scores: scores @ gram


def _at_unit_length(rows: np.ndarray) -> np.ndarray:
    length = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return rows / np.where(length > 0, length, 1.0)[:, None]


def fisher(cors: np.ndarray) -> np.ndarray:
    """Fisher's transformation, which is infinite at 1."""
    with np.errstate(divide="ignore"):
        return np.arctanh(cors)


def z_statistics(values: np.ndarray) -> np.ndarray:
    """R's z for each column of (pairings, bounds): the first row against the others."""
    with np.errstate(invalid="ignore"):
        return (values[0] - values[1:].mean(axis=0)) / (values[1:].std(axis=0, ddof=1) + _R_SPREAD_FLOOR)


def r_pvalues(cors: np.ndarray) -> np.ndarray:
    """R's p-value for each column: the share of the permutations that reach the data's correlation."""
    return np.asarray((cors[1:] >= cors[0]).mean(axis=0))


def best_choice_pvalue(values: np.ndarray) -> float:
    """The rank of the data's best z among those of all pairings, each of which chooses its own bound.

    All pairings enter each column's mean and spread, so that none is special and the test is exact.
    """
    z = (values - values.mean(axis=0)) / (values.std(axis=0, ddof=1) + _R_SPREAD_FLOOR)
    best = z.max(axis=1).round(9)  # pairings that only swap equal rows must tie
    return float((best >= best[0]).mean())
