"""Mean score tests between two rows at a time, with p-values adjusted for their number."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pycmh._analysis import Analysis
from pycmh._covariance import connected_groups, laplacian
from pycmh._engine import form, scored
from pycmh._layout import Layout, from_records
from pycmh._levels import position
from pycmh._margin import Floats, Ints
from pycmh._ranks import RANK_RULES, rank_scores
from pycmh._scores import Scores
from rcompat._checks import check_choice
from rcompat._errors import LimitError

MAX_PAIRS = 50_000
ADJUSTMENTS = ("holm", "bonferroni", "BH", "none")
METHODS = ("separate", "joint")


def pairwise(analysis: Analysis, adjust: str, method: str, control: Any) -> pd.DataFrame:
    check_choice(adjust, "adjust", ADJUSTMENTS)
    check_choice(method, "method", METHODS)
    scores = analysis.require_scores(1, "A pairwise comparison")
    labels = analysis.design.row_labels
    first, second = _pairs(labels, control)
    if method == "joint":
        z = _from_joint_test(analysis, first, second)
    else:
        z = _from_separate_tests(analysis.design.layout, scores, first, second)
    pvalue = special.chdtrc(1, z**2)
    index = pd.MultiIndex.from_arrays([labels[first], labels[second]], names=["first", "second"])
    columns = {"z": z, "statistic": z**2, "pvalue": pvalue, "pvalue_adjusted": adjusted(pvalue, adjust)}
    return pd.DataFrame(columns, index)


def adjusted(pvalues: Floats, method: str) -> Floats:
    """Holm's, Bonferroni's or Benjamini and Hochberg's adjustment. A NaN is not counted as a test."""
    m = int(np.isfinite(pvalues).sum())
    order = np.argsort(pvalues)[:m]
    rising = pvalues[order]
    if method == "holm":
        rising = np.maximum.accumulate(rising * np.arange(m, 0, -1))
    elif method == "BH":
        rising = np.minimum.accumulate((rising * m / np.arange(1, m + 1))[::-1])[::-1]
    elif method == "bonferroni":
        rising = rising * m
    result = pvalues.copy()
    result[order] = np.minimum(rising, 1)
    return result


def _pairs(labels: pd.Index, control: Any) -> tuple[Ints, Ints]:
    r = len(labels)
    n_pairs = r * (r - 1) // 2 if control is None else r - 1
    if n_pairs > MAX_PAIRS:
        raise LimitError(
            f"{r:,} levels make {n_pairs:,} pairs, past the limit of {MAX_PAIRS:,}. "
            "Compare with a control=, or analyse fewer levels."
        )
    if control is None:
        first, second = np.triu_indices(r, 1)
        return first, second
    place = position(control, labels, "control")
    return np.delete(np.arange(r), place), np.full(r - 1, place)


def _from_joint_test(analysis: Analysis, first: Ints, second: Ints) -> Floats:
    """The one-degree component of the overall mean score statistic for each difference of two effects."""
    layout = analysis.design.layout
    overall = analysis.required_form("rmeans", "Pairwise tests")
    inverse = overall.inverse.matrix()
    effects = inverse @ overall.observed(layout)
    variance = inverse[first, first] + inverse[second, second] - 2 * inverse[first, second]
    groups = connected_groups(laplacian(layout.rows, layout.weight * overall.cols.squares))
    return (effects[first] - effects[second]) / np.sqrt(
        np.where(groups[first] == groups[second], variance, np.nan)
    )


def _from_separate_tests(layout: Layout, scores: Scores, first: Ints, second: Ints) -> Floats:
    row = layout.rows.level[layout.cells.row_entry]
    cells_of = np.split(np.argsort(row, kind="stable"), np.cumsum(np.bincount(row))[:-1])
    return np.array(
        [_two_rows(layout, scores, cells_of[i], cells_of[k]) for i, k in zip(first, second, strict=True)]
    )


def _two_rows(layout: Layout, scores: Scores, first: Ints, second: Ints) -> float:
    """The normal deviate of the test on two sets of cells alone. Rank scores are taken afresh."""
    cells = np.concatenate([first, second])
    entry = layout.cells.col_entry[cells]
    is_first = np.repeat([1, 0], [len(first), len(second)])
    stratum, n_strata = layout.cols.stratum[entry], len(layout.strata)
    if len(cells) < n_strata:  # with many treatments, a pair must not pay for the strata that lack it
        stratum, n_strata = np.unique(stratum, return_inverse=True)[1], len(cells)
    pair, kept = from_records(
        is_first, layout.cols.level[entry], stratum, layout.cells.count[cells], n_strata
    )
    if not pair.informative.any():
        return np.nan
    values = np.empty(len(pair.cols.level))
    values[pair.cells.col_entry] = scores.entries[entry[kept]]
    if scores.rule in RANK_RULES:
        values = rank_scores(pair.cols, values, scores.rule)
    contrast = scored(pair.rows, pair.rows.level.astype(np.float64))
    z = form(contrast, scored(pair.cols, values), pair.weight).standardized(pair)
    return float(z[0]) if len(z) else np.nan
