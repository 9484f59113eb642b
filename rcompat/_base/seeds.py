"""Random streams. They depend on the work alone, never on the workers that do it."""

import math

import numpy as np

from rcompat._base.checks import check_count
from rcompat._base.types import Seed


def seed_sequence(random_state: Seed) -> np.random.SeedSequence:
    """The root of all random streams of one call. Spawn one child per task, never per worker."""
    if isinstance(random_state, np.random.Generator):
        return np.random.SeedSequence(random_state.integers(2**32, size=4).tolist())
    if isinstance(random_state, np.random.RandomState):
        return np.random.SeedSequence(random_state.randint(2**31, size=4).tolist())
    if random_state is None:
        return np.random.SeedSequence()
    return np.random.SeedSequence(check_count(random_state, "random_state", least=0))


def seeded_tasks(
    n_resamples: int, random_state: Seed, least_per_task: int = 1, most_tasks: int | None = None
) -> list[tuple[np.random.SeedSequence, int]]:
    """Cut resamples into tasks: the seed of each task, and how many resamples it draws."""
    per_task = max(least_per_task, math.ceil(n_resamples / (most_tasks or n_resamples)))
    sizes = [min(per_task, n_resamples - done) for done in range(0, n_resamples, per_task)]
    return list(zip(seed_sequence(random_state).spawn(len(sizes)), sizes, strict=True))
