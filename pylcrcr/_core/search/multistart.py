"""The search for the highest maximum: one segment, then two from that, and so on."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.search.em import accelerated_em
from pylcrcr._core.search.newton import Climb, newton
from pylcrcr._core.search.starts import Start, starts
from rcompat._base.parallel import in_turn
from rcompat._base.progress import part

SAME_MAXIMUM = 1e-5  # log-likelihoods that differ by less
_EM_CYCLES = 2
_STARTS_PER_TASK = 10
_HESSIAN_CELLS_PER_TASK = 2**21
_EXPLORATION_COST = 30_000  # on data that cost much more, the starts first run on a sample this costly

# Who does the tasks: it gives the results of a function for each tuple of arguments, in order.
Workers: TypeAlias = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], Iterable[Any]]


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
    def all_collapsed(self) -> bool:
        """Whether every start of its own collapsed, which leaves only a copy of the next smaller fit."""
        return bool(self.ends.collapsed[np.array(self.kinds) != "copy"].all())


def search(
    likelihood: Likelihood, n_segments: int, n_starts: int, seed: int, workers: Workers = in_turn
) -> list[BestStart]:
    """The best starts with 1 to `n_segments` segments. None of them depends on how many follow."""
    with np.errstate(all="ignore"):
        sample = _exploration_sample(likelihood, np.random.default_rng([seed, 1]))
        # The time of a step grows about as the square of its number of segments.
        all_steps = sum(count**2 for count in range(1, n_segments + 1))
        with part(1 / all_steps):
            found = [_one_segment(likelihood, sample)]
        for count in range(2, n_segments + 1):
            rng = np.random.default_rng([seed, count])
            with part(count**2 / all_steps):
                found.append(_one_more(likelihood, sample, found[-1], n_starts, rng, workers))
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
    x = accelerated_em(sample, packing, packing.pack(likelihood.first_guess()), _EM_CYCLES)
    if sample is not likelihood:
        with part(0.1):
            x = newton(sample, packing, x).x
    return BestStart(packing, ["pooled"], _finish(likelihood, packing, x), 0)


def _one_more(
    likelihood: Likelihood,
    sample: Likelihood,
    smaller: BestStart,
    n_starts: int,
    rng: np.random.Generator,
    workers: Workers,
) -> BestStart:
    packing, before = likelihood.packing(smaller.packing.n_segments + 1), smaller.packing.unpack(smaller.x)
    chosen = starts(sample, before, n_starts, rng)
    step = int(np.clip(_HESSIAN_CELLS_PER_TASK // packing.index.size**2, 1, _STARTS_PER_TASK))
    tasks = [(sample, before, chosen[i : i + step]) for i in range(0, n_starts, step)]
    with part(1 if sample is likelihood else 0.5):
        ends = _joined(workers(_climb, tasks))
    if sample is not likelihood:
        with part(0.5):
            ends = _on_all_subjects(likelihood, packing, ends, workers)
    kinds = [start.kind for start in chosen]
    if not (ends.loglik[~ends.collapsed] >= smaller.loglik).any():
        kinds, ends = [*kinds, "copy"], _joined([ends, _from_copy(likelihood, packing, before)])
    value = np.where(ends.collapsed, -np.inf, ends.loglik)
    tied = value >= max(value.max() - SAME_MAXIMUM, min(value.max(), smaller.loglik))
    # The first of the tied starts, not the highest, so that rounding does not pick the winner.
    winners = tied & ends.converged if (tied & ends.converged).any() else tied
    return BestStart(packing, kinds, ends, int(np.argmax(winners)))


def _climb(likelihood: Likelihood, before: Parameters, chosen: list[Start]) -> Climb:
    segments = np.array([[*range(before.coef.shape[1]), start.parent] for start in chosen])
    return from_partitions(likelihood, before.take(segments), np.array([start.weights for start in chosen]))


def from_partitions(likelihood: Likelihood, guess: Parameters, weights: np.ndarray) -> Climb:
    """Climb from soft partitions (starts, segments, subjects), with a first guess at the variances."""
    packing = likelihood.packing(weights.shape[1])
    with np.errstate(all="ignore"):
        x = packing.pack(guess)
        for _ in range(2):  # the first step moves the means, and the second lets the variances follow
            x, _ = likelihood.em_step(packing, x, weights)
        return _finish(likelihood, packing, accelerated_em(likelihood, packing, x, _EM_CYCLES))


def _finish(likelihood: Likelihood, packing: Packing, x: np.ndarray) -> Climb:
    with np.errstate(all="ignore"):
        end = newton(likelihood, packing, x)
        return end._replace(collapsed=end.collapsed | likelihood.is_spurious(packing, end.x, end.converged))


def _joined(climbs: Iterable[Climb]) -> Climb:
    return Climb(*(np.concatenate(parts) for parts in zip(*climbs, strict=True)))


def _on_all_subjects(likelihood: Likelihood, packing: Packing, explored: Climb, workers: Workers) -> Climb:
    """Carry each distinct maximum of the sample to all the subjects."""
    twin = np.isclose(explored.loglik[:, None], explored.loglik, rtol=0, atol=SAME_MAXIMUM).argmax(axis=1)
    distinct, which = np.unique(twin, return_inverse=True)
    ends = _joined(workers(_finish, [(likelihood, packing, explored.x[i, None]) for i in distinct]))
    ends = Climb(*(field[which] for field in ends))
    return ends._replace(iterations=ends.iterations + explored.iterations)


def _from_copy(likelihood: Likelihood, packing: Packing, before: Parameters) -> Climb:
    """Halve a segment of the smaller fit. That keeps its likelihood, so more segments never fit worse."""
    parent = int(before.logits[0, :, 0].argmax())
    doubled = before.take(np.array([[*range(packing.n_segments - 1), parent]]))
    doubled.logits[0, [parent, -1], 0] -= np.log(2)
    x = packing.pack(doubled)
    end, no = _finish(likelihood, packing, x), np.zeros(1, bool)
    return Climb(x, likelihood.value(doubled), np.zeros(1, int), no, no) if end.collapsed[0] else end
