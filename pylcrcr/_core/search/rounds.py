"""The starts for one number of segments: a first round, and more for as long as the maxima are many."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.parameters import Packing
from pylcrcr._core.search.climb import from_partitions, from_the_best_trials, joined
from pylcrcr._core.search.effort import N_STARTS, calls_for_more, distinct_maxima
from pylcrcr._core.search.newton import Climb
from pylcrcr._core.search.starts import Origin, Start, as_batch, first_starts, further_starts, other_starts
from rcompat._base.progress import part

_TRIALS = 6  # partitions that are tried for each start of a further round
_CHANGED = 4  # maxima that a round tries to improve: a higher one often lies nearer to a runner-up
_LARGEST_ROUND = 60  # starts
_COSTLY = 3_000  # data that cost more get one further round at most
_STARTS_PER_TASK = 10, 60  # the fewest and the most
_COST_PER_TASK = 30_000
_HESSIAN_CELLS_PER_TASK = 2**21

# Who does the tasks: it gives the results of a function for each tuple of arguments, in order.
Workers: TypeAlias = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], Iterable[Any]]


def run_starts(
    pooled: Origin,
    smaller: list[Origin],
    n_starts: int,
    rng: np.random.Generator,
    workers: Workers,
) -> tuple[list[str], Climb]:
    """The kind and the end of each start. `smaller` holds the best maxima with one segment fewer."""
    likelihood = pooled.likelihood
    packing = likelihood.packing(smaller[0].n_segments + 1)
    for_variances = np.random.default_rng(rng.integers(2**63))
    most_rounds = 0 if n_starts < N_STARTS else 1 if likelihood.cost > _COSTLY else np.inf

    def batches(
        sequence: Iterator[Start], counts: list[int]
    ) -> tuple[list[list[str]], list[tuple[Any, ...]]]:
        groups = [list(itertools.islice(sequence, count)) for count in counts]
        tasks = [(likelihood, *as_batch(group, pooled, for_variances)) for group in groups]
        return [[start.kind for start in group] for group in groups], tasks

    names, tasks = batches(first_starts(pooled, smaller[0], rng), _task_sizes(likelihood, packing, n_starts))
    with part(0.5 if most_rounds else 1):
        kinds, ends = list(itertools.chain(*names)), joined(workers(from_partitions, tasks))

    others, n_rounds = other_starts(pooled, smaller, rng), 0
    sizes = _task_sizes(likelihood, packing, min(n_starts, _LARGEST_ROUND))
    while n_rounds < most_rounds and calls_for_more(ends, likelihood.structure, n_rounds):
        best = [Origin(likelihood, packing.unpack(ends.x[i, None])) for i in distinct_maxima(ends)[:_CHANGED]]
        names, tasks = batches(further_starts(others, best, rng), [_TRIALS * size for size in sizes])
        n_rounds += 1
        with part(0.5 ** (n_rounds + 1)):
            found = list(workers(from_the_best_trials, [(*t, n) for t, n in zip(tasks, sizes, strict=True)]))
        kinds += [tried[i] for tried, (chosen, _) in zip(names, found, strict=True) for i in chosen]
        ends = joined([ends, *(climb for _, climb in found)])
    return kinds, ends


def _task_sizes(likelihood: Likelihood, packing: Packing, n_starts: int) -> list[int]:
    """How many starts go in each batch. On small data a large one spreads numpy's overhead."""
    step = int(np.clip(_COST_PER_TASK // likelihood.cost, *_STARTS_PER_TASK))
    step = int(np.clip(_HESSIAN_CELLS_PER_TASK // packing.index.size**2, 1, step))
    return [min(step, n_starts - done) for done in range(0, n_starts, step)]
