"""Monte Carlo p-values from shuffling the columns among the observations of each stratum."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import Any

import numpy as np

from pycmh._engine import Form
from pycmh._layout import Layout
from pycmh._margin import Floats, Ints, Margin
from rcompat._checks import MAX_RESAMPLES, check_count, seed_sequence
from rcompat._errors import InputError, LimitError
from rcompat._parallel import run_tasks

MAX_OBSERVATIONS = 10_000_000
MAX_SHUFFLED = 100_000_000_000

_VALUES_AT_ONCE = 2**16
_VALUES_PER_TASK = 2**21
_MOST_TASKS = 1_000
# Up to this size, one draw from a list of all the orders is faster than a shuffle.
_LISTED_SIZE = 7
# A permutation that only relabels the observed table ties with it, but its sums round differently.
_TIE = 1e-9


@dataclass(frozen=True)
class MonteCarlo:
    """The caller's request for permutations."""

    n_permutations: int = 0
    random_state: Any = 0
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        checked = check_count(self.n_permutations, "n_permutations", least=0, most=MAX_RESAMPLES)
        object.__setattr__(self, "n_permutations", checked)

    def check(self, observations: float, is_whole: bool) -> None:
        """Refuse data that cannot be shuffled, before they are expanded to one value an observation."""
        if not is_whole:
            raise InputError("n_permutations: observations can be shuffled only if the counts are whole.")
        if observations > MAX_OBSERVATIONS or observations * self.n_permutations > MAX_SHUFFLED:
            raise LimitError(
                f"n_permutations: {self.n_permutations:,} shuffles of {observations:,.0f} observations is "
                f"past the limit of {MAX_OBSERVATIONS:,} observations and {MAX_SHUFFLED:,} in the product. "
                "Ask for fewer, or use the chi-squared p-value, which is accurate for so much data."
            )


def permutation_pvalues(layout: Layout, forms: list[Form], plan: MonteCarlo, tail: int = 0) -> Floats:
    """(1 + the shuffles at least as extreme as the data) / (1 + the shuffles), for each form.

    `tail` is 1 or -1 for a one-sided test of a correlation. All the forms see the same shuffles.
    """
    informative = layout.informative
    plan.check(layout.rows.totals[informative].sum(), layout.is_whole)
    sizes = layout.rows.totals.astype(np.intp) * informative
    row_entry, col_entry = (_observations(side, sizes) for side in (layout.rows, layout.cols))
    groups = np.unique(sizes[informative], return_counts=True)
    observed = np.array([_extremity(form.standardized(layout), tail) for form in forms])
    threshold = observed - _TIE * np.maximum(np.abs(observed), 1)

    total = plan.n_permutations
    per_task = max(_VALUES_PER_TASK // len(row_entry), -(-total // _MOST_TASKS))
    counts = [min(per_task, total - done) for done in range(0, total, per_task)]
    seeds = seed_sequence(plan.random_state).spawn(len(counts))
    shuffler = _Shuffler(forms, row_entry, col_entry, list(zip(*groups, strict=True)), threshold, tail)
    tasks = [(shuffler, count, seed) for count, seed in zip(counts, seeds, strict=True)]
    hits = run_tasks(_count_extreme, tasks, n_jobs=plan.n_jobs, threads=True, progress="permutations")
    return (1 + np.sum(hits, axis=0)) / (1 + total)


@dataclass(frozen=True, eq=False)
class _Shuffler:
    """Observations sorted by the size of their stratum; `groups` gives each size and how many have it."""

    forms: list[Form]
    row_entry: Ints
    col_entry: Ints
    groups: list[tuple[int, int]]
    threshold: Floats
    tail: int

    def shuffled(self, n_tables: int, rng: np.random.Generator) -> Ints:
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
    # Each batch has the same size whichever forms are asked for, so the shuffles are the same too.
    rng = np.random.default_rng(seed)
    batch = int(np.clip(_VALUES_AT_ONCE // len(shuffler.row_entry), 1, 1024))
    hits = np.zeros(len(shuffler.forms), np.intp)
    for done in range(0, count, batch):
        tables = shuffler.shuffled(min(batch, count - done), rng)
        for k, form in enumerate(shuffler.forms):
            deviates = form.inverse.whiten(form.shuffled(shuffler.row_entry, tables))
            hits[k] += (_extremity(deviates, shuffler.tail) >= shuffler.threshold[k]).sum()
    return hits


def _extremity(deviates: Floats, tail: int) -> Floats:
    return tail * deviates[..., 0] if tail else (deviates**2).sum(axis=-1)


def _observations(margin: Margin, sizes: Ints) -> Ints:
    """The entry of each observation. Taken from the margin, so the order of the records cannot matter."""
    entries = np.argsort(sizes[margin.stratum], kind="stable")
    entries = entries[sizes[margin.stratum[entries]] > 0]
    return np.repeat(entries, margin.count[entries].astype(np.intp))
