"""The four data sets of Best, Rayner and Thas (2006)."""

import pandas as pd

from rcompat._base.checks import check_choice
from rcompat._base.datasets import data_path

_EXAMPLES = ("acuity", "icecream", "toads", "strawberries")


def load_example(name: str) -> pd.DataFrame:
    """One of the four data sets of Best, Rayner and Thas (2006).

    Parameters
    ----------
    name : {"acuity", "icecream", "toads", "strawberries"}
        Visual acuity in complete blocks; off-flavour ratings in balanced incomplete blocks; lymph heart
        pressure with missing values; the spread of plants in a design with supplemented balance.

    Returns
    -------
    DataFrame
        The first three are wide, with a row for each block. The last is long, with the columns ``block``,
        ``pesticide`` and ``spread``.
    """
    path = data_path(f"cmh_examples/{check_choice(name, 'name', _EXAMPLES)}.csv")
    frame = pd.read_csv(path, index_col=None if name == "strawberries" else 0)
    if name == "toads":
        frame.columns = frame.columns.astype(int)
    return frame.rename_axis(columns={"acuity": "drug", "icecream": "ice cream", "toads": "hours"}.get(name))
