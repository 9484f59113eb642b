"""Arrays labelled by canonical dimension, and printed as R prints a list of them."""

import numpy as np
import pandas as pd

from rcompat._base.result import Result, Section


def dimensions(count: int) -> pd.RangeIndex:
    """The numbers of so many dimensions, from 1."""
    return pd.RangeIndex(1, count + 1)


def by_dimension(values: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """A matrix with one column per canonical dimension, numbered from 1."""
    return pd.DataFrame(values, index=index, columns=dimensions(values.shape[1]), copy=False)


def per_dimension(values: np.ndarray) -> pd.Series:
    """A vector with one value per canonical dimension, numbered from 1."""
    return pd.Series(values, index=dimensions(len(values)))


def fit_sections(res: Result, prefix: str = "") -> list[Section]:
    """R's fields as R prints a list, with vectors lying in a row, and then the notes."""
    sections: list[Section] = []
    for key, field in res._fields().items():
        value, title = res[key], f"{prefix}${key}"
        if "r" not in field.metadata:
            continue
        if isinstance(value, Result):
            sections += fit_sections(value, title)
        elif isinstance(value, pd.Series | pd.DataFrame):
            sections += [title, value.to_frame("").T if isinstance(value, pd.Series) else value, ""]
        else:
            more = f" ... ({len(value):,} in all)" if value and len(value) > 10 else ""
            sections += [title, " ".join(map(str, (value or ["NULL"])[:10])) + more, ""]
    return [*sections, *res.notes]
