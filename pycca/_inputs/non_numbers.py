"""Columns that do not hold numbers: what each seems to be, and the remedy for that."""

import numbers
import reprlib
from decimal import Decimal

import numpy as np
import pandas as pd


def first_non_number(column: pd.Series) -> str | None:
    """Why a column is not numeric, or None if it is."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "it is categorical"
    for row, (value, missing) in enumerate(zip(column, column.isna(), strict=True), 1):
        if not missing and not isinstance(value, numbers.Real | Decimal | np.bool_):
            return f"row {row} holds {reprlib.repr(value)}"
    return None


def remedies(faulty: pd.DataFrame, name: str, is_pandas: bool) -> str:
    """What to do with these columns of the argument `name`: a sentence for each kind among them."""
    if all(label in faulty.attrs.get("codes", {}) for label in faulty.columns):
        return "These are value labels. To analyse the numbers behind them, give read_table codes=True."
    found = dict.fromkeys(_remedy(column, name, is_pandas) for _, column in faulty.items())
    return " ".join(own for own in found if not any(other.startswith(f"{own} ") for other in found))


def _remedy(column: pd.Series, name: str, is_pandas: bool) -> str:
    present = column.dropna()
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    if not is_categorical:
        if pd.api.types.infer_dtype(present) not in ("string", "mixed", "mixed-integer"):
            return "Drop dates and the like, or convert them to numbers, such as days."
        if pd.to_numeric(present.astype(str), errors="coerce").notna().mean() > 0.5:
            return (
                "Convert numbers that are stored as text with pandas.to_numeric(column, errors='coerce'), "
                "which makes every word a missing value."
            )
    n_levels = present.astype(str).nunique()
    if n_levels == 1:
        return "Drop a column that has one value."
    if n_levels > len(present) / 2:
        return "Drop a column of labels, or make it the index."
    steps = []
    if len(present) < len(column):
        steps.append("drop the rows that have no category, which would pass for the first")
    if is_categorical and n_levels < len(column.cat.categories):
        steps.append("remove the unused ones with .cat.remove_unused_categories()")
    table = name if is_pandas else f"pandas.DataFrame(numpy.asarray({name}, object)).infer_objects()"
    first = f" First {', and '.join(steps)}." if steps else ""
    return f"Code categories with pandas.get_dummies({table}, drop_first=True).{first}"
