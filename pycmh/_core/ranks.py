"""Midranks within strata, of tallied levels and of raw observations."""

import numpy as np

from pycmh._core.arrays import Floats, Ints, add_up
from pycmh._core.margins import Margin

RANK_RULES = ("midrank", "ridit", "modridit")


def rank_scores(margin: Margin, key: Floats, rule: str) -> Floats:
    """Midranks by entry, in the order of `key`; over n for ridits, and over n + 1 for modified ridits."""
    in_order = ((np.diff(key) > 0) | (np.diff(margin.stratum) > 0)).all()
    order = slice(None) if in_order else np.lexsort((key, margin.stratum))
    count = margin.count[order]
    before = np.cumsum(count) - count
    ranks = np.empty(len(count))
    ranks[order] = before - before[margin.starts][margin.stratum] + (count + 1) / 2
    if rule == "midrank":
        return ranks
    divisor = margin.totals + 1 if rule == "modridit" else margin.totals
    return ranks / divisor[margin.stratum]


def doubled_ranks(values: np.ndarray, block: Ints) -> Ints:
    """Twice the midrank of each value within its block, which is a whole number.

    Blocks of one size are sorted together as the rows of a matrix, so the time is linear in their number.
    """
    sizes = np.bincount(block)
    starts = np.cumsum(sizes) - sizes
    by_block = np.argsort(block, kind="stable")
    doubled = np.empty(len(values), np.intp)
    for size in np.flatnonzero(np.bincount(sizes)[1:]) + 1:
        first = starts[sizes == size]
        for batch in np.array_split(first, min(len(first), len(first) * int(size) // 2**16 + 1)):
            records = by_block[batch[:, None] + np.arange(size)]
            records = np.take_along_axis(records, np.argsort(values[records], axis=1), axis=1)
            doubled[records.ravel()] = _doubled_ranks_of_sorted(values[records])
    return doubled


def _doubled_ranks_of_sorted(rows: np.ndarray) -> Ints:
    opens_run = np.ones(rows.shape, bool)
    opens_run[:, 1:] = rows[:, 1:] != rows[:, :-1]
    first = np.flatnonzero(opens_run)
    length = np.diff(first, append=rows.size)
    return np.repeat(2 * (first % rows.shape[1]) + length + 1, length)


def modified_ridits(margin: Margin, stratum: int, n_levels: int) -> Floats:
    """Midranks over n + 1 in one stratum, for all the caller's levels, also those that it lacks."""
    one = margin.between(stratum, stratum + 1)
    totals = add_up(one.used[one.level], one.count, n_levels)
    return (np.cumsum(totals) - (totals - 1) / 2) / (totals.sum() + 1)
