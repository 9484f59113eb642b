"""How resamples of the rows are spread over tasks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcompat._base.parallel import run_tasks
from rcompat._base.seeds import seeded_tasks
from rcompat._base.types import Seed

_LEAST_PER_TASK, _MOST_TASKS = 25, 100


class Resampling(NamedTuple):
    """How many resamples to draw, from which seed, on how many workers, and the title of their bar."""

    n_resamples: int
    random_state: Seed
    n_jobs: int | None
    progress: str | None

    def run(self, draw: Callable[[np.random.Generator, int], np.ndarray]) -> list[np.ndarray]:
        """What ``draw(generator, number of resamples)`` gives in each task."""
        seeded = seeded_tasks(self.n_resamples, self.random_state, _LEAST_PER_TASK, _MOST_TASKS)
        tasks = [(draw, seed, count) for seed, count in seeded]
        return run_tasks(_draw_with_seed, tasks, n_jobs=self.n_jobs, progress=self.progress)


def _draw_with_seed(
    draw: Callable[[np.random.Generator, int], np.ndarray], seed: np.random.SeedSequence, count: int
) -> np.ndarray:
    return draw(np.random.default_rng(seed), count)  # a generator made here gives the same draws in a rerun
