"""The degrees of freedom of ``CMHtest``: the rank of the covariance, or vcdExtra's nominal ones."""

import numpy as np
import pandas as pd
from scipy import special

from pycmh._core.arrays import Floats, Ints
from pycmh._core.statistics import SCORED
from pycmh._inputs.labelled_table import LabelledTable


def nominal_df(labelled: LabelledTable, kinds: list[str]) -> Ints:
    """The df of a table of this shape with no empty row or column. Scores span one dimension."""
    rows, cols = (int(levels.labels.notna().sum()) - 1 for levels in (labelled.rows, labelled.cols))
    return np.array([(1 if SCORED[kind][0] else rows) * (1 if SCORED[kind][1] else cols) for kind in kinds])


def table_of_tests(statistic: Floats, rank: Floats, kinds: list[str], nominal: Ints | None) -> pd.DataFrame:
    """R's ``table``. On the `nominal` df, a test of rank 0 has vcdExtra's statistic of 0 in place of NaN."""
    df = rank.astype(int) if nominal is None else nominal
    if nominal is not None:
        statistic = np.where(rank > 0, statistic, 0.0)
    return pd.DataFrame({"Chisq": statistic, "Df": df, "Prob": special.chdtrc(df, statistic)}, kinds)


def df_note(where: str, is_nominal: bool) -> str:
    """The note on tests whose nominal df are not their rank."""
    if is_nominal:
        return (
            f"Df is nominal, as in vcdExtra, and is more than the rank of the covariance {where}. "
            "Prob is too large there, and is right with df='rank'."
        )
    return (
        f"Df is the rank of the covariance. vcdExtra has more {where}, and so another Prob. "
        "For its numbers, say df='nominal'."
    )
