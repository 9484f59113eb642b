"""The variates of new rows under a sparse fit's weights."""

from typing import Any

import pandas as pd

from pycca._methods.labels import by_dimension
from pycca._methods.scores import Training
from rcompat._base.numbering import guarded


def variates_of(data: Any, name: str, side: Training, weights: pd.DataFrame) -> pd.DataFrame:
    """The weights apply to variables that are divided by ``side.sd``, which is 1 for an unscaled fit."""
    rows = side.new_rows(data, name)
    variates = side.variates(rows, None, weights.to_numpy() / side.sd[:, None])
    return guarded(by_dimension(variates, rows.row_labels))
