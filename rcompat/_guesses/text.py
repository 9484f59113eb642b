"""Whether a column of text holds labels, or numbers of which some are mistyped or oddly written."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from rcompat._guesses.cells import is_missing, number

_WITH_SIGN = r"[-+<>($€£ ]*[.,]?\d[\d.,]*(?:[eE][-+]?\d+)? ?[-%$€£)]?"
_WITH_UNIT = r"[-<>$€£( ]*\d+[.,]\d+ ?\D{1,6}"  # only a fraction: 1a or 5 mg may be a label


def numbers_and_words(
    values: pd.Series, decimal: str | None = None, na: Collection[str] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """A column of text as numbers, under the decimal mark that fits best, and the rows that are none."""
    codes, distinct = pd.factorize(values)
    readings = []
    for mark in decimal or ".,":
        read = [np.nan if is_missing(cell, na) else number(cell, mark) for cell in map(str, distinct)]
        is_word = np.array([value is None for value in read] + [False])  # code -1 is a missing value
        readings.append((np.array([*read, None], dtype=float)[codes], np.flatnonzero(is_word[codes])))
    return min(readings, key=lambda reading: reading[1].size)


def holds_words(values: pd.Series, share: float = 0.5) -> bool:
    """Whether more than `share` of a column's values are no numbers."""
    if pd.api.types.is_numeric_dtype(values):
        return False
    return bool(len(numbers_and_words(values)[1]) > share * values.notna().sum())


def holds_dressed_numbers(values: pd.Series, units: bool = True) -> bool:
    """Whether most values are numbers, with a sign of currency, percent or debit, or else with `units`."""
    pattern = re.compile(f"{_WITH_SIGN}|{_WITH_UNIT}" if units else _WITH_SIGN)
    counts = values.dropna().astype(str).value_counts()
    return bool(counts[[bool(pattern.fullmatch(text)) for text in counts.index]].sum() > counts.sum() / 2)
