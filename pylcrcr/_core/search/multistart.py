"""The search for the highest maximum: one segment, then two from that, and so on."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.search.climb import carry, finish, joined
from pylcrcr._core.search.effort import SAME_MAXIMUM, distinct_maxima, doubt
from pylcrcr._core.search.em import accelerated_em
from pylcrcr._core.search.newton import Climb, newton
from pylcrcr._core.search.rounds import Workers, run_starts
from pylcrcr._core.search.starts import Origin
from rcompat._base.parallel import in_turn
from rcompat._base.progress import part

_EM_CYCLES = 2
_MAXIMA_KEPT = 6  # with one segment fewer, from which further starts are made
_EXPLORATION_COST = 20_000  # on data that cost much more, the starts first run on a sample this costly


class BestStart(NamedTuple):
    """The best of several starts, in standard units."""

    packing: Packing
    kinds: list[str]
    ends: Climb
    best: int

    @property
    def x(self) -> np.ndarray:
        return self.ends.x[self.best, None]

    @property
    def loglik(self) -> float:
        return float(self.ends.loglik[self.best])

    @property
    def converged(self) -> bool:
        return bool(self.ends.converged[self.best])

    @property
    def doubt(self) -> float:
        """The chance that there is a higher maximum; NaN where nothing was searched."""
        return np.nan if self.kinds in (["pooled"], ["given"]) else doubt(self.ends, self.packing)

    @property
    def all_collapsed(self) -> bool:
        """Whether every start of its own collapsed, which leaves only a copy of the next smaller fit."""
        return bool(self.ends.collapsed[np.array(self.kinds) != "copy"].all())


def search(
    likelihood: Likelihood, n_segments: int, n_starts: int, seed: int, workers: Workers = in_turn
) -> list[BestStart]:
    """The best starts with 1 to `n_segments` segments. None of them depends on how many follow."""
    with np.errstate(all="ignore"):
        sample = _exploration_sample(likelihood.rough(), np.random.default_rng([seed, 1]))
        # The time of a step grows about as the square of its number of segments.
        all_steps = sum(count**2 for count in range(1, n_segments + 1))
        with part(1 / all_steps):
            found = [_one_segment(likelihood, sample)]
        pooled = Origin(sample, found[0].packing.unpack(found[0].x))
        for count in range(2, n_segments + 1):
            rng = np.random.default_rng([seed, count])
            with part(count**2 / all_steps):
                found.append(_one_more(likelihood, pooled, found[-1], n_starts, rng, workers))
    return found


def _exploration_sample(likelihood: Likelihood, rng: np.random.Generator) -> Likelihood:
    """Subjects drawn by their leverage, so that a rare level of a factor is not left out.

    The draw depends on the covariates alone, and so leaves the likelihood of the responses as it is.
    """
    sample, order = likelihood, None
    while sample.cost > 2 * _EXPLORATION_COST:
        if order is None:
            order = np.argsort(rng.exponential(size=likelihood.n_subjects) / likelihood.leverage())
        sample = likelihood.take(order[: sample.n_subjects * _EXPLORATION_COST // sample.cost])
    return sample


def _one_segment(likelihood: Likelihood, sample: Likelihood) -> BestStart:
    packing = likelihood.packing(1)
    x, _ = accelerated_em(sample, packing, packing.pack(likelihood.first_guess()), _EM_CYCLES)
    if sample is likelihood:
        return BestStart(packing, ["pooled"], finish(likelihood, packing, x), 0)
    with part(0.1):
        x = newton(sample, packing, x).x
    return BestStart(packing, ["pooled"], carry(likelihood, packing, x), 0)


def _one_more(
    likelihood: Likelihood,
    pooled: Origin,
    smaller: BestStart,
    n_starts: int,
    rng: np.random.Generator,
    workers: Workers,
) -> BestStart:
    sample, packing = pooled.likelihood, likelihood.packing(smaller.packing.n_segments + 1)
    kept = [smaller.best, *distinct_maxima(smaller.ends)[1:_MAXIMA_KEPT]]
    origins = [Origin(sample, smaller.packing.unpack(smaller.ends.x[i, None])) for i in kept]
    with part(1 if sample is likelihood else 0.5):
        kinds, ends = run_starts(pooled, origins, n_starts, rng, workers)
    if sample is not likelihood:
        with part(0.5):
            ends = _on_the_whole(likelihood, packing, ends, workers)
    if not (ends.loglik[~ends.collapsed] >= smaller.loglik).any():
        copy = _from_copy(likelihood, packing, smaller.packing.unpack(smaller.x))
        kinds, ends = [*kinds, "copy"], joined([ends, copy])
    return _best_of(packing, kinds, ends, smaller.loglik)


def carried_to(likelihood: Likelihood, found: BestStart, reach: float) -> BestStart:
    """The starts of a search, with those within `reach` of the best taken on by a more exact likelihood."""
    ends = Climb(*(field.copy() for field in found.ends))
    near = ~ends.collapsed & (ends.loglik > found.loglik - reach - SAME_MAXIMUM)
    with np.errstate(all="ignore"):
        moved = _on_the_whole(likelihood, found.packing, Climb(*(field[near] for field in ends)), in_turn)
    for field, values in zip(ends, moved, strict=True):
        field[near] = values
    return _best_of(found.packing, found.kinds, ends, -np.inf)


def _best_of(packing: Packing, kinds: list[str], ends: Climb, to_beat: float) -> BestStart:
    value = np.where(ends.collapsed, -np.inf, ends.loglik)
    tied = value >= max(value.max() - SAME_MAXIMUM, min(value.max(), to_beat))
    # The first of the tied starts, not the highest, so that rounding does not pick the winner.
    winners = tied & ends.converged if (tied & ends.converged).any() else tied
    return BestStart(packing, kinds, ends, int(np.argmax(winners)))


def _on_the_whole(likelihood: Likelihood, packing: Packing, explored: Climb, workers: Workers) -> Climb:
    """Carry each distinct maximum of the sample, or of the rough likelihood, to the whole one."""
    twin = np.isclose(explored.loglik[:, None], explored.loglik, rtol=0, atol=SAME_MAXIMUM).argmax(axis=1)
    distinct, which = np.unique(twin, return_inverse=True)
    ends = joined(workers(carry, [(likelihood, packing, explored.x[i, None]) for i in distinct]))
    ends = Climb(*(field[which] for field in ends))
    return ends._replace(iterations=ends.iterations + explored.iterations)


def _from_copy(likelihood: Likelihood, packing: Packing, before: Parameters) -> Climb:
    """Halve a segment of the smaller fit. That keeps its likelihood, so more segments never fit worse."""
    parent = int(before.logits[0, :, 0].argmax())
    doubled = before.take(np.array([[*range(packing.n_segments - 1), parent]]))
    doubled.logits[0, [parent, -1], 0] -= np.log(2)
    x = packing.pack(doubled)
    end, no = finish(likelihood, packing, x), np.zeros(1, bool)
    return Climb(x, likelihood.value(doubled), np.zeros(1, int), no, no) if end.collapsed[0] else end
