"""The plain tables of every result's ``tidy()``, and the one set of names for their columns."""

from typing import Any

import numpy as np
import pandas as pd

# In the order in which they stand. docs/results.md gives their meanings.
COLUMNS = (
    *("stratum", "test", "lambda1", "lambda2", "n_segments", "row", "parameter", "segment", "dimension"),
    *("term", "other", "label", "n", "estimate", "std_error", "lower", "upper"),
    *("statistic", "df", "df2", "pvalue", "pvalue_mc", "loglik", "n_params", "aic", "bic", "entropy"),
)


def tidy_table(**columns: Any) -> pd.DataFrame:
    """A new frame with a default index. A single value is repeated, and a column of None is left out."""
    given = {name: _values(columns[name]) for name in sorted(columns, key=COLUMNS.index)}
    given = {name: values for name, values in given.items() if values is not None}
    n_rows = max((len(values) for values in given.values() if pd.api.types.is_list_like(values)), default=1)
    return pd.DataFrame(given, pd.RangeIndex(n_rows), copy=True)


def tidy_tests(test: Any, statistic: Any, df: Any, pvalue: Any, **more: Any) -> pd.DataFrame:
    """A row for each test. All tests have these four columns; `df` is NaN where the test has none."""
    return tidy_table(test=test, statistic=statistic, df=np.nan if df is None else df, pvalue=pvalue, **more)


def tidy_matrix(matrix: pd.DataFrame, down: str, across: str, **more: Any) -> pd.DataFrame:
    """A row for each cell, column by column: its labels under `down` and `across`, and its ``estimate``."""
    n_rows, n_columns = matrix.shape
    labels = {
        down: matrix.index.take(np.tile(np.arange(n_rows), n_columns)),
        across: matrix.columns.repeat(n_rows),
    }
    return tidy_table(**labels, estimate=matrix.to_numpy().ravel("F"), **more)


def _values(column: Any) -> Any:
    """A column without its index, so that rows are paired by position."""
    if isinstance(column, pd.Index):
        return column.to_flat_index().array
    return column.array if isinstance(column, pd.Series) else column
