"""What marks a column as the labels of its rows rather than a variable."""

import re

import numpy as np
import pandas as pd

# "id" as a word, or as the end of one in camel case: not the end of "lipid".
_SAYS_ID = re.compile(
    r"(?i:^(sample|subject|patient)?id$|^id[\W_]|[\W_]id$|^unnamed: 0$)|[a-z](ID|Id)$|^\.\.\.1$"
)
_NAMES_A_UNIT = re.compile(
    r"(#|no|nr|row|row.?names?|obs|observation|index|key|code|name|label|case|unit|sample|specimen|subject|subj|"
    r"patient|participant|respondent|person|individual|animal|mouse|block|judge|assessor|panell?ist|consumer|rater)"
    r"([\W_]*(no|nr|num|number|name|code))?\W*",
    re.IGNORECASE,
)
_ALSO_A_VARIABLE = re.compile(r"no|nr|obs|observation|index|key|code|label|case|unit|block", re.IGNORECASE)


def is_id_name(name: str) -> bool:
    """Whether a heading is one that people give to row labels."""
    return bool(_SAYS_ID.search(name) or _NAMES_A_UNIT.fullmatch(name))


def could_label(column: pd.Series) -> bool:
    """Whether a column is text or whole numbers, as labels are and most measurements are not."""
    if not pd.api.types.is_numeric_dtype(column):
        return True
    values = column.dropna().to_numpy(dtype=float)
    return bool(values.size and np.all(values == np.round(values)) and not pd.api.types.is_bool_dtype(column))


def tells_rows_apart(column: pd.Series) -> bool:
    """Whether a column could label its rows, each with a label of its own."""
    return could_label(column) and bool(column.notna().all() and column.is_unique)


def is_named_id(name: str, column: pd.Series) -> bool:
    """Whether heading and values together say that a column identifies units."""
    if _SAYS_ID.search(name):
        return could_label(column)
    return bool(_NAMES_A_UNIT.fullmatch(name)) and could_label(column) and column.dropna().is_unique


def may_be_data(name: str, column: pd.Series) -> bool:
    """Whether a column that passes for an ID could be a measurement, as NO or index can."""
    is_doubtful = _ALSO_A_VARIABLE.fullmatch(name) and pd.api.types.is_numeric_dtype(column)
    return bool(is_doubtful) and not counts_rows(column.sort_values())


def counts_rows(values: pd.Series | pd.Index) -> bool:
    """Whether values are 1, 2, 3 and so on, or 0, 1, 2."""
    if not pd.api.types.is_integer_dtype(values):
        return False
    return any(np.array_equal(values, np.arange(len(values)) + start) for start in (0, 1))
