"""A column of the user's data as numbers, categories or labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from rcompat._errors import InputError, listing

_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}
_TIMES = {"datetime64", "datetime", "date", "timedelta64", "timedelta", "period", "time", "complex"}


def holds_numbers(values: pd.Series) -> bool:
    return pd.api.types.infer_dtype(values) in _NUMBERS or bool(values.isna().all())


def as_variable(values: pd.Series, name: Hashable, numbers: bool = False) -> Any:
    """A float array or, unless `numbers` are required, a Categorical of the values that occur."""
    if holds_numbers(values):
        return values.where(values.notna()).to_numpy(dtype=float, na_value=np.nan)
    if pd.api.types.infer_dtype(values) in _TIMES:
        raise InputError(
            f"Column {name!r} holds {values.dtype} values. Convert it to a number, such as days."
        )
    if numbers or not isinstance(values.dtype, pd.CategoricalDtype):
        refuse_stray_words(values, name)
    if numbers:
        first = listing(values.dropna().iloc[:1])
        raise InputError(f"Column {name!r} must hold numbers, not text or categories such as {first}.")
    codes, levels = labels_of(values, name)
    return pd.Categorical.from_codes(codes, levels)


def refuse_stray_words(values: pd.Series, name: Hashable) -> None:
    """A few words among many numbers are typing errors, which must not turn the numbers into categories."""
    present = values.dropna().astype(str)
    is_word = pd.to_numeric(present, errors="coerce").isna()
    if 0 < is_word.sum() <= max(1, len(present) // 10) < len(present) - 1:
        words = present[is_word.to_numpy()]
        raise InputError(
            f"Column {name!r} holds numbers, but row {listing(words.index[:1])} has {words.iloc[0]!r}. "
            "Correct it, or make the column categorical if its values are labels."
        )


def labels_of(values: pd.Series, name: Hashable) -> tuple[np.ndarray, pd.Index]:
    """Each row's number from 0, and the distinct labels: sorted if they can be, else as they appear."""
    try:
        codes, labels = values.factorize()
    except TypeError:
        raise InputError(f"Column {name!r} holds lists or the like. Use numbers, text or tuples.") from None
    try:
        order = labels.argsort()
    except TypeError:
        order = np.arange(len(labels))
    labels = labels[order].to_flat_index()
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.astype(labels.categories.dtype)
    return np.where(codes < 0, -1, np.argsort(order)[codes]), labels.rename(name)
