"""Variables that two sets both hold, which would correlate with themselves."""

from collections.abc import Hashable

import numpy as np
import pandas as pd


def shared_columns(X: pd.DataFrame, Y: pd.DataFrame) -> list[Hashable]:
    """The columns that have one name and the same numbers in both frames, whose rows are in step."""
    names = X.columns.intersection(Y.columns, sort=False)
    if names.empty or not (X.columns.is_unique and Y.columns.is_unique):
        return []
    # Most pairs with one name, such as V1 and V1, differ in the first row already.
    x_first, y_first = (frame.iloc[0][names].to_numpy(float, na_value=np.nan) for frame in (X, Y))
    names = names[np.isclose(x_first, y_first, equal_nan=True)]
    a, b = (frame[names].to_numpy(float, na_value=np.nan) for frame in (X, Y))
    return list(names[np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True).all(axis=0)])
