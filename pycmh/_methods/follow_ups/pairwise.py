"""Mean score tests between two rows at a time, with p-values adjusted for their number."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy import special

from pycmh._core.arrays import Ints
from pycmh._core.multiplicity import adjusted_pvalues
from pycmh._core.pairwise import joint_deviates, separate_deviates
from pycmh._inputs.choices import ADJUSTMENTS
from pycmh._inputs.levels import position
from pycmh._inputs.scored_table import ScoredTable
from pycmh._methods.running import required_statistic
from rcompat._base.checks import check_choice
from rcompat._base.errors import LimitError
from rcompat._base.keywords import ask
from rcompat._base.progress import bar_title, collected

MAX_PAIRS = 50_000
METHODS = ("separate", "joint")


def pairwise_tests(
    scored: ScoredTable, adjust: str, method: str, control: Hashable, progress: bool
) -> pd.DataFrame:
    """The table of `CMHResult.pairwise`."""
    check_choice(adjust, "adjust", ADJUSTMENTS)
    check_choice(method, "method", METHODS)
    title, scoring = bar_title(progress, "Pairs"), scored.require_scores(1, "A pairwise comparison")
    labels = scored.labelled.row_labels
    first, second = _pairs(labels, control)
    if method == "joint":
        z = joint_deviates(
            scored.table, required_statistic(scored, "rmeans", "Pairwise tests"), first, second
        )
    else:
        deviates = separate_deviates(scored.table, scoring.entries, scoring.rule, first, second)
        z = np.array(collected(deviates, title, len(first)))
    pvalue = special.chdtrc(1, z**2)
    index = pd.MultiIndex.from_arrays([labels[first], labels[second]], names=["first", "second"])
    columns = {
        "z": z,
        "statistic": z**2,
        "pvalue": pvalue,
        "pvalue_adjusted": adjusted_pvalues(pvalue, adjust),
    }
    return pd.DataFrame(columns, index)


def _pairs(labels: pd.Index, control: Hashable) -> tuple[Ints, Ints]:
    r = len(labels)
    n_pairs = r * (r - 1) // 2 if control is None else r - 1
    if n_pairs > MAX_PAIRS:
        raise LimitError(
            f"{r:,} levels make {n_pairs:,} pairs, past the limit of {MAX_PAIRS:,}. "
            f"Compare with one of them, named by {ask('control')}, or analyse fewer levels."
        )
    if control is None:
        first, second = np.triu_indices(r, 1)
        return first, second
    place = position(control, labels, "control")
    return np.delete(np.arange(r), place), np.full(r - 1, place)
