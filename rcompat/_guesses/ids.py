"""What marks a column as the labels of its rows rather than a variable."""

import re

import numpy as np
import pandas as pd

from rcompat._guesses.cells import is_numeral

# Four distinct responses rise by chance once in 24 files, and fewer say nothing.
RISING_ROWS = 4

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
_ALSO_AN_ID = re.compile(
    r"taster|volunteer|seqn|(u?subj|p|pt|pat|case|rec(ord)?|resp|hh|s|u)id", re.IGNORECASE
)
# As often a category: yes and no, case and control, no response.
_ALSO_A_CATEGORY = re.compile(r"no|nr|case", re.IGNORECASE)


def is_id_name(name: str) -> bool:
    """Whether a heading is one that people give to row labels."""
    return bool(_SAYS_ID.search(name) or _NAMES_A_UNIT.fullmatch(name))


def is_blank_heading(name: object) -> bool:
    """Whether a heading is the blank above R's row names, as polars, pandas or readr has read it."""
    return isinstance(name, str) and name.strip() in ("", "Unnamed: 0", "...1")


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


def counts_up(values: pd.Series, least: int = RISING_ROWS) -> bool:
    """Whether enough whole numbers each follow the one before, from any start."""
    is_whole = pd.api.types.is_integer_dtype(values)
    return is_whole and len(values) >= least and bool((values.diff().iloc[1:] == 1).all())


def names_units(name: str) -> bool:
    """Whether a heading is an ID's even among the responses of a table, as ``no`` and ``case`` are not."""
    return is_id_name(name) and not _ALSO_A_CATEGORY.fullmatch(name)


def is_response(name: str, frame: pd.DataFrame) -> bool:
    """Whether a column headed ``no`` or ``case`` stands beside its opposite, and so holds counts."""
    opposites = {"yes", "control", "controls", "cr", "pr"} & {
        str(other).casefold() for other in frame.columns
    }
    return bool(opposites) and not names_units(name) and not counts_rows(frame[name])


def id_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that by heading and values label the rows, wherever they stand."""
    named = [j for j, name in enumerate(frame.columns) if isinstance(name, str) and may_head_ids(name)]
    return [j for j in named if _is_id(frame.columns[j], frame.iloc[:, j])]


def may_head_ids(name: str) -> bool:
    """`is_id_name`, and headings of an ID that is not meant to become a frame's index."""
    return is_id_name(name) or bool(_ALSO_AN_ID.fullmatch(name))


def far_from_the_rest(numbers: pd.DataFrame) -> list[int]:
    """The first or last of several columns on one scale, if it holds distinct whole numbers far above it."""
    if numbers.shape[1] < 3 or len(numbers) < RISING_ROWS:
        return []
    top = numbers.iloc[:1000].to_numpy(float, na_value=np.nan)
    largest = np.fmax.reduce(np.abs(top), axis=0)
    far = [j for j in (0, len(largest) - 1) if top[:, j].min() > 5 * np.fmax.reduce(np.delete(largest, j))]
    return [j for j in far if tells_rows_apart(numbers.iloc[:, j])]


def _is_id(name: str, values: pd.Series) -> bool:
    if _ALSO_AN_ID.fullmatch(name):
        return tells_rows_apart(values)
    if not names_units(name):
        return counts_up(values)
    return is_named_id(name, values) or (could_label(values) and values.is_monotonic_increasing)


def only_first_is_named(frame: pd.DataFrame) -> bool:
    """Whether the headings are like ``toad, 6, 12, 18``."""
    filled = frame.iloc[:, 1:].dropna(axis=1, how="all")
    return not is_numeral(frame.columns[0]) and all(map(is_numeral, filled.columns))


def numbers_label_rows(frame: pd.DataFrame) -> bool | None:
    """Whether a first column of numbers labels the rows though its name does not say so; None if unclear."""
    first = frame.iloc[:, 0]
    if is_numeral(first.name) or not tells_rows_apart(first):
        return False
    if only_first_is_named(frame) or counts_up(first):
        return True
    others_are_measured = not any(could_label(values) for _, values in frame.iloc[:, 1:].items())
    rises = first.is_monotonic_increasing and len(first) >= RISING_ROWS
    return None if others_are_measured or rises or is_id_name(str(first.name)) else False
