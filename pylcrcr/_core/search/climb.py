"""From a batch of partitions to the maxima that they lead to."""

from collections.abc import Iterable

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.search.em import accelerated_em
from pylcrcr._core.search.newton import Climb, newton

_EM_CYCLES = 2
_HEAT_CYCLES, _FINAL_CYCLES = 1, 3  # of all the trials, and then of the better half
_SAME_PATH = 0.02  # trials whose log-likelihoods differ by less are taken to be bound for one maximum


def from_partitions(likelihood: Likelihood, guess: Parameters, weights: np.ndarray) -> Climb:
    """Climb from soft partitions (starts, segments, subjects), with a first guess at the variances."""
    packing = likelihood.packing(weights.shape[1])
    with np.errstate(all="ignore"):
        x = _first_steps(likelihood, packing, guess, weights)
        x, _ = accelerated_em(likelihood, packing, x, _EM_CYCLES)
        return finish(likelihood, packing, x)


def from_the_best_trials(
    likelihood: Likelihood, guess: Parameters, weights: np.ndarray, count: int
) -> tuple[np.ndarray, Climb]:
    """The positions of the `count` partitions that promise most after a little EM, and their climbs.

    An EM step costs a fraction of one of Newton's, and a dozen of them tell most of the winners.
    """
    packing = likelihood.packing(weights.shape[1])
    with np.errstate(all="ignore"):
        x = _first_steps(likelihood, packing, guess, weights)
        x, loglik = accelerated_em(likelihood, packing, x, _HEAT_CYCLES)
        half = _most_promising(loglik, max(count, len(weights) // 2))
        x, loglik = accelerated_em(likelihood, packing, x[half], _FINAL_CYCLES)
        loglik[likelihood.is_spurious(packing, x, np.ones(len(x), bool))] = -np.inf
        chosen = _most_promising(loglik, count)
        return half[chosen], finish(likelihood, packing, x[chosen])


def _most_promising(loglik: np.ndarray, count: int) -> np.ndarray:
    """The positions of the highest values, in their order. One that nearly repeats another comes last."""
    loglik = np.where(np.isfinite(loglik), loglik, -1e300)
    # Rounded, so that it is not the last digits that choose among trials that have met.
    order = np.argsort(-np.floor(loglik / _SAME_PATH), kind="stable")
    repeats = np.diff(np.floor(loglik[order] / _SAME_PATH), prepend=np.inf) == 0
    return np.sort(order[np.argsort(repeats, kind="stable")][:count])


def _first_steps(
    likelihood: Likelihood, packing: Packing, guess: Parameters, weights: np.ndarray
) -> np.ndarray:
    """Two M-steps on the partitions: the first moves the means alone, and then the variances follow."""
    # Once glibc has freed a block this large it keeps its heap, where it would fetch fresh pages for every
    # temporary of a batch. That halves the time.
    np.empty(2**21)
    moved = packing.unpack(likelihood.em_step(packing, packing.pack(guess), weights)[0])
    x = packing.pack(guess._replace(coef=moved.coef, logits=moved.logits))
    return likelihood.em_step(packing, x, weights)[0]


def finish(likelihood: Likelihood, packing: Packing, x: np.ndarray) -> Climb:
    """Take the vectors `x` to their maxima, and mark as collapsed those that must not win."""
    with np.errstate(all="ignore"):
        end = newton(likelihood, packing, x)
        return end._replace(collapsed=end.collapsed | likelihood.is_spurious(packing, end.x, end.converged))


def carry(likelihood: Likelihood, packing: Packing, x: np.ndarray) -> Climb:
    """`finish` from a cheaper likelihood's maxima, with a positive root: its signs turn a rule's nodes."""
    with np.errstate(all="ignore"):
        return finish(likelihood, packing, packing.pack(packing.unpack(x)))


def joined(climbs: Iterable[Climb]) -> Climb:
    """Several batches as one."""
    return Climb(*(np.concatenate(parts) for parts in zip(*climbs, strict=True)))
