"""A column of the user's data as numbers, categories or labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.rounding import DOUBLE, rounding_of
from rcompat._base.wording import listing
from rcompat._guesses.labels import are_blank

_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}
_TIMES = {"datetime64", "datetime", "date", "timedelta64", "timedelta", "period", "time", "complex"}


class CellError(InputError):
    """A fault in the first of some cells. It keeps its parts, so that a command can give the line."""

    def __init__(self, faulty: pd.Series, fault: str, remedy: str) -> None:
        super().__init__(faulty.iloc[:1], fault, remedy)
        self.cell, self.fault, self.remedy = self.args

    def at(self, place: str) -> str:
        """The message, with the cell at this place."""
        return f"{self.fault} in {place}. {self.remedy}"

    def __str__(self) -> str:
        return self.at(f"row {listing(self.cell.index)}")


def holds_numbers(values: pd.Series) -> bool:
    """Whether a column holds only numbers and missing values."""
    return pd.api.types.infer_dtype(values) in _NUMBERS or bool(values.isna().all())


def column_rounding(values: pd.Series) -> float:
    """The relative precision in which a column was stored."""
    if values.dtype.kind != "f":
        return DOUBLE
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    return float(rounding_of(numbers[np.isfinite(numbers), None], [values.dtype])[0])


def as_variable(values: pd.Series, name: Hashable, numbers: bool = False) -> Any:
    """A column as a float array or, unless `numbers` are required, as a Categorical of its values."""
    if holds_numbers(values):
        return values.where(values.notna()).to_numpy(dtype=float, na_value=np.nan)
    if pd.api.types.infer_dtype(values) in _TIMES:
        raise InputError(
            f"Column {name!r} holds {values.dtype} values. Convert it to a number, such as days."
        )
    refuse_stray_words(values, name, numbers)
    if numbers:
        first = values.dropna().iloc[:1]
        fault = f"Column {name!r} must hold numbers, but has the text or category {listing(first)}"
        raise CellError(first, fault, "Convert the column to numbers, or use another.")
    codes, levels = labels_of(values, name)
    return pd.Categorical.from_codes(codes, levels)


def like_fitted(values: pd.Series, name: Hashable, levels: pd.Index | None) -> Any:
    """A column of new data as the fit had it: as numbers, or with these levels."""
    if levels is None:
        return as_variable(values, name, numbers=True)
    codes = levels.get_indexer(values.astype(object))
    unseen = pd.Index(values[(codes < 0) & values.notna().to_numpy()].unique(), tupleize_cols=False)
    if not are_blank(unseen).all():
        raise InputError(
            f"Column {name!r} has {listing(unseen)}, which the fit never saw. It knows {listing(levels)}."
        )
    return pd.Categorical.from_codes(codes, levels)


def refuse_stray_words(values: pd.Series, name: Hashable, needs_numbers: bool = False) -> None:
    """Refuse a few words among many numbers: typing errors must not turn the numbers into categories."""
    if isinstance(values.dtype, pd.CategoricalDtype) and not needs_numbers:
        return
    present = values.dropna().astype(str)
    numbers = pd.to_numeric(present, errors="coerce")
    words = present[numbers.isna().to_numpy()]
    are_few = len(words) <= max(1, len(present) // 10) < len(present) - 1
    if len(words) and (are_few or numbers.nunique() > words.nunique() / 3 > 1):
        fault = f"Column {name!r} holds numbers, but has {words.iloc[0]!r}"
        remedy = "Correct it, or make every word a missing value with pandas.to_numeric(errors='coerce')."
        if not needs_numbers:
            remedy += " If its values are labels, make the column categorical."
        raise CellError(words, fault, remedy)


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
    return np.append(np.argsort(order), -1)[codes], labels.rename(name)
