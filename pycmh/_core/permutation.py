"""Monte Carlo p-values from shuffling the columns among the observations of each stratum."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from pycmh._core.arrays import Floats, Ints
from pycmh._core.covariance import Inverse
from pycmh._core.margins import Margin
from pycmh._core.statistics import Statistic, quadratic_form, signed_root
from pycmh._core.stratified_table import StratifiedTable
from rcompat._base.parallel import run_tasks
from rcompat._base.progress import reached
from rcompat._base.seeds import seeded_tasks
from rcompat._base.types import Seed

_VALUES_AT_ONCE = 2**16
_VALUES_PER_TASK = 2**21
_MOST_TASKS = 1_000
# Up to this size, one draw from a list of all the orders is faster than a shuffle.
_LISTED_SIZE = 7
# A permutation that only relabels the observed table ties with it, but its sums round differently.
_TIE = 1e-9


class MonteCarlo(NamedTuple):
    """How many permutations to draw, from which seed, on how many workers, and the title of their bar."""

    n_permutations: int = 0
    random_state: Seed = 0
    n_jobs: int | None = None
    progress: str | None = None


def permutation_pvalues(
    table: StratifiedTable, statistics: list[Statistic], plan: MonteCarlo, tail: int = 0
) -> Floats:
    """(1 + the shuffles at least as extreme as the data) / (1 + the shuffles), for each statistic.

    `tail` is 1 or -1 for a one-sided test of a correlation. All the statistics see the same shuffles.
    """
    informative = table.informative
    sizes = np.where(informative, table.rows.totals.astype(np.intp), 0)
    row_entry, col_entry = _observations(table.rows, sizes), _observations(table.cols, sizes)
    groups = list(zip(*np.unique(sizes[informative], return_counts=True), strict=True))
    observed = np.array([_extremity(each.deviations(table), each.inverse, tail) for each in statistics])
    threshold = observed - _TIE * np.maximum(np.abs(observed), 1)

    shuffler = _Shuffler(statistics, row_entry, col_entry, groups, threshold, tail)
    least_per_task = _VALUES_PER_TASK // len(row_entry)
    seeded = seeded_tasks(plan.n_permutations, plan.random_state, least_per_task, _MOST_TASKS)
    tasks = [(shuffler, count, seed) for seed, count in seeded]
    hits = run_tasks(_count_extreme, tasks, n_jobs=plan.n_jobs, threads=True, progress=plan.progress)
    return (1 + np.sum(hits, axis=0)) / (1 + plan.n_permutations)


@dataclass(frozen=True, eq=False)
class _Shuffler:
    """Observations sorted by the size of their stratum; `groups` gives each size and how many have it."""

    statistics: list[Statistic]
    row_entry: Ints
    col_entry: Ints
    groups: list[tuple[int, int]]
    threshold: Floats
    tail: int

    def shuffled(self, n_tables: int, rng: np.random.Generator) -> Ints:
        """The column entry of each observation in so many shuffled tables: (tables, observations)."""
        parts, start = [], 0
        for size, n_strata in self.groups:
            entries = self.col_entry[start : start + size * n_strata]
            start += len(entries)
            if size <= _LISTED_SIZE:
                orders = _all_orders(size)
                places = orders.take(rng.integers(len(orders), size=n_tables * n_strata), axis=0)
                places = places.reshape(n_tables, -1)
                places += np.arange(len(entries)) // size * size
                parts.append(entries.take(places))
            else:
                strata = np.tile(entries, n_tables).reshape(-1, size)
                parts.append(rng.permuted(strata, axis=1, out=strata).reshape(n_tables, -1))
        return parts[0] if len(parts) == 1 else np.hstack(parts)


@cache
def _all_orders(size: int) -> Ints:
    return np.array(list(permutations(range(size))), np.intp)


def _count_extreme(shuffler: _Shuffler, count: int, seed: np.random.SeedSequence) -> Ints:
    # Each batch has the same size whichever statistics are asked for, so the shuffles are the same too.
    rng = np.random.default_rng(seed)
    batch = int(np.clip(_VALUES_AT_ONCE // len(shuffler.row_entry), 1, 1024))
    hits = np.zeros(len(shuffler.statistics), np.intp)
    for done in range(0, count, batch):
        reached(done / count)
        tables = shuffler.shuffled(min(batch, count - done), rng)
        for k, statistic in enumerate(shuffler.statistics):
            G = statistic.shuffled_deviations(shuffler.row_entry, tables)
            hits[k] += (_extremity(G, statistic.inverse, shuffler.tail) >= shuffler.threshold[k]).sum()
    return hits


def _extremity(G: Floats, inverse: Inverse, tail: int) -> Floats:
    return tail * signed_root(G, inverse) if tail else quadratic_form(G, inverse)


def _observations(margin: Margin, sizes: Ints) -> Ints:
    """The entry of each observation. Taken from the margin, so the order of the records cannot matter."""
    entries = np.argsort(sizes[margin.stratum], kind="stable")
    entries = entries[sizes[margin.stratum[entries]] > 0]
    return np.repeat(entries, margin.count[entries].astype(np.intp))
