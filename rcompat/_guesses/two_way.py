"""Signs that a two-way table holds something other than the counts of its rows and columns."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import warn
from rcompat._base.wording import listing
from rcompat._guesses.counts import says_share
from rcompat._guesses.strata import says_stratum

_LARGEST_TYPED_TABLE = 10_000  # cells
_WITH_STRATA = "If so, give a column for the stratum, one for the group, and one for each response."


def without_shares(counts: pd.DataFrame) -> pd.DataFrame:
    """The table less its columns of percentages, known by their heading or their values."""
    if counts.size > _LARGEST_TYPED_TABLE or not all(dtype.kind in "iuf" for dtype in counts.dtypes):
        return counts
    shares = [j for j, name in enumerate(counts.columns) if says_share(name)]
    if not 0 < len(shares) < counts.shape[1] - 1:
        shares = [counts.shape[1] - 1] if _ends_in_shares(counts.to_numpy(float, na_value=np.nan)) else []
    if not shares:
        return counts
    names = listing(counts.columns[shares])
    left_out("data", f"{names} (percentages)", f"The percentages under {names} were left out.")
    return counts.iloc[:, np.setdiff1d(np.arange(counts.shape[1]), shares)]


def _ends_in_shares(values: np.ndarray) -> bool:
    counts, last = values[:, :-1], values[:, -1:]
    if counts.shape[1] < 2 or (counts % 1).any() or not (last % 1).any():
        return False
    for whole in (counts.sum(axis=1, keepdims=True), counts[:, -1:]):  # the last count may be the total
        shares = counts / np.where(whole > 0, whole, np.nan)
        if any((np.abs(scale * shares - last) <= scale / 190).all(axis=0).any() for scale in (1, 100)):
            return True
    return False


def warn_of_percentages(counts: np.ndarray) -> None:
    """Warn of a table with fractions whose rows, columns or whole add up to 100."""
    if counts.size > _LARGEST_TYPED_TABLE or not (counts % 1).any():
        return
    if any(np.allclose(counts.sum(axis=axis), 100, rtol=0, atol=0.35) for axis in (0, 1, (0, 1), None)):
        warn("The table adds up to 100 and has fractions, so it seems to hold percentages. Give the counts.")


def warn_of_hidden_strata(rows: pd.Index, columns: pd.Index) -> None:
    """Warn if each row seems to be a 2 x 2 table, or a stratum and a group in one label."""
    if says_stratum(rows.name) and len(columns) == 4:
        warn(
            f"The four counts of each {rows.name} are tested as four responses, "
            f"but may be a 2 x 2 table. {_WITH_STRATA}"
        )
    elif 4 <= len(rows) <= 1000 and _are_crossed(list(rows)):
        warn(
            f"The rows are tested as {len(rows)} groups, "
            f"but {listing(rows[:1])} may be a stratum and a group. {_WITH_STRATA}"
        )


def _are_crossed(labels: list[Hashable]) -> bool:
    """Whether the labels are every pair of two sets, joined as R joins those of a flattened table."""
    pairs = [re.fullmatch(r"([^_]+)_([^_]+)", label) if isinstance(label, str) else None for label in labels]
    firsts, seconds = ({pair[k] for pair in pairs if pair} for k in (1, 2))
    return all(pairs) and min(len(firsts), len(seconds)) > 1 and len(firsts) * len(seconds) == len(labels)
