"""Which column of a sensory or a liking table holds what, judged by its heading unless the user says."""

import re
import unicodedata
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import CellError, as_variable, holds_numbers, labels_of
from rcompat._base.errors import InputError
from rcompat._base.frames import column
from rcompat._base.keywords import ask
from rcompat._base.wording import listing
from rcompat._guesses.ids import is_blank_heading, tells_rows_apart
from rcompat._guesses.labels import without_blanks
from rcompat._r.values import label_text

# For each role, the surest headings first.
_HEADINGS = {
    "product": ("products?|produit|produkt|producto", "samples?|item|stimulus"),
    "assessor": ("assessors?|panell?ists?|judges?|tasters?|juge", "rater|subject|id"),
    "consumer": ("consumers?|respondents?|participants?|subjects?", "judges?|panell?ists?|assessors?|id"),
    "score": ("(overall[ _.]?)?liking|preference|hedonic", "score|rating|acceptance|overall|value|y"),
    "serving": ("sessions?|rep|replicates?|replication|repetition|rank|order|position|block|day|row|index",),
}
_SUFFIX = r"([\W_]*(id|no|nr|number|name|code))?\W*"


def has_heading(name: Hashable, role: str) -> bool:
    """Whether a name is a usual heading for the column of a role, such as "product"."""
    return any(_matches(name, pattern) for pattern in _HEADINGS[role])


def find(frame: pd.DataFrame, given: Hashable, role: str, table: str) -> Hashable:
    """The column that the user gave for `role`, or else the one with a usual heading, or else None."""
    if given is not None:
        column(frame, given, f"{role} in {table}")
        return given
    for pattern in _HEADINGS[role]:
        found = [name for name in frame.columns if _matches(name, pattern)]
        if len(found) > 1:
            raise InputError(
                f"{table}: {listing(found)} could each be the {role} column. Name it with {ask(role)}."
            )
        if found:
            return found[0]
    return None


def with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame, with the named levels of its index as columns too."""
    repeated = frame.columns[frame.columns.duplicated()]
    if len(repeated):
        raise InputError(f"Several columns are named {listing(repeated.unique())}. Rename all but one.")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = pd.DataFrame({name: frame.index.get_level_values(name) for name in levels}, frame.index)
    return pd.concat([columns, frame], axis=1).rename_axis([None] * frame.index.nlevels) if levels else frame


def row_labels(frame: pd.DataFrame) -> pd.Series:
    """R's row names, if a reader left them in a column under their blank heading; or else the index."""
    index = pd.Series(frame.index.to_flat_index(), frame.index)
    is_named = not holds_numbers(index)
    for name in frame.columns[:1]:
        if is_blank_heading(name) and tells_rows_apart(frame[name]) and not is_named:
            return frame[name]
    return index


def are_positions(labels: pd.Series) -> bool:
    """Whether row labels are the 0, 1, 2 that pandas gives to rows which have none."""
    return bool(pd.Index(labels, tupleize_cols=False).equals(pd.RangeIndex(len(labels))))


def product_key(label: Any) -> str:
    """A product's label as tables are matched by it: 7, 7.0 and "007" agree, as do "Mocha" and " mocha"."""
    text = unicodedata.normalize("NFC", label_text(label) or "").strip().casefold()
    return text.lstrip("0") or "0" if text.isdecimal() else text


def coded(values: pd.Series, what: str) -> tuple[np.ndarray, pd.Index]:
    """Labels that no row may lack, as numbers from 0 and the distinct labels."""
    codes, labels = labels_of(without_blanks(values), values.name)
    if (codes < 0).any():
        raise CellError(values[codes < 0], f"{what} is missing", "Fill it in.")
    return codes, labels


def scores_of(frame: pd.DataFrame, names: list[Hashable], table: str) -> np.ndarray:
    """Columns of scores as a matrix, with NaN where one is missing."""
    values = np.column_stack([as_variable(frame[name], name, numbers=True) for name in names])
    if np.isinf(values).any():
        row, place = np.argwhere(np.isinf(values))[0]
        fault, remedy = f"{table}: {names[place]!r} is infinite", "Correct the value, or set it to missing."
        raise CellError(frame[names[place]].iloc[[row]], fault, remedy)
    return values


def _matches(name: Hashable, pattern: str) -> bool:
    return bool(re.fullmatch(f"({pattern}){_SUFFIX}", str(name).strip(), re.IGNORECASE))
