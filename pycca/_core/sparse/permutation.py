"""Sparse fits of many pairings of the rows under many bounds, and the tests that compare them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pycca._core.moments import divisors
from pycca._core.signs import probe
from pycca._core.sparse.ascent import Sets, Shuffle, ascend
from rcompat._base.parallel import run_tasks
from rcompat._base.progress import part
from rcompat._r.random import RStream

_NUMBERS_IN_A_TASK, _TASKS_AT_ONCE = 1_000_000, 64
_POWER_STEPS = 12
_R_SPREAD_FLOOR = 0.05  # R adds this to the standard deviation in a z-statistic

# For a slice of the pairings, where each set's weights start: (pairings, p_i), or (p_i,) if all start alike.
Starts: TypeAlias = Callable[[slice], Sequence[np.ndarray]]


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


def paired_fits(
    sets: Sets, bounds: np.ndarray, orders: np.ndarray, starts: Starts, n_jobs: int | None
) -> Paired:
    """The first component of each pairing under each column of `bounds` (sets, choices).

    `orders` is (sets - 1, pairings, n), as from `against_the_first`.
    """
    count, n = orders.shape[1:]
    step = max(1, _NUMBERS_IN_A_TASK // (bounds.shape[1] * sum(x.shape[1] + n for x in sets.data)))
    if step >= count and n_jobs is None:  # one small task is not worth importing joblib for
        return _fit_pairings(sets, bounds, orders, starts(slice(None)))
    found: list[Paired] = []
    for these in _slices(count, step * _TASKS_AT_ONCE):  # the starts of all pairings may not fit in memory
        own_orders, own_starts = orders[:, these], starts(these)
        tasks = [
            (sets, bounds, own_orders[:, some], [w if w.ndim == 1 else w[some] for w in own_starts])
            for some in _slices(own_orders.shape[1], step)
        ]
        with part(own_orders.shape[1] / count):
            found += run_tasks(_fit_pairings, tasks, n_jobs=n_jobs, threads=True)
    return Paired(np.vstack([f.cors for f in found]), np.concatenate([f.nonzero for f in found], axis=1))


def _slices(count: int, step: int) -> list[slice]:
    return [slice(first, first + step) for first in range(0, count, step)]


def _fit_pairings(sets: Sets, bounds: np.ndarray, orders: np.ndarray, starts: Sequence[np.ndarray]) -> Paired:
    count, choices = orders.shape[1], bounds.shape[1]
    found = ascend(sets, [np.broadcast_to(w, (count, w.shape[-1])) for w in starts], bounds, orders)
    nonzero = np.array([(weights != 0).sum(axis=1) for weights in found.weights])
    return Paired(found.correlations().reshape(count, choices), nonzero.reshape(-1, count, choices))


def fair_correlations(sets: Sets, bounds: np.ndarray, orders: np.ndarray, n_jobs: int | None) -> np.ndarray:
    """The correlations (pairings, bounds) of two sets for our test, in which no pairing is favoured.

    R starts every permutation at the singular vector of the real data. Here each starts at its own, and
    takes one iteration: more let the permutations overfit, and gave no more power on the whole.
    """
    once, no_start = sets._replace(stopping=sets.stopping._replace(niter=1)), np.zeros(sets.data[0].shape[1])

    def starts(these: slice) -> list[np.ndarray]:
        return [no_start, _own_starts(sets, orders[0, these])]

    return paired_fits(once, bounds, orders, starts, n_jobs).cors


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
    return rows / divisors(length)[:, None]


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
