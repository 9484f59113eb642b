"""The column of long data that says how many observations each row stands for."""

import math
import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from rcompat._guesses.ids import counts_rows, is_id_name

R_COUNT = "Freq"

_SAYS_COUNT = re.compile(r"_?freq(uency|uencies|s)?_?|counts?|n|anzahl|effectifs?", re.IGNORECASE)
_MAY_SAY_COUNT = re.compile(r"number|num|weights?|wt|size|len|total|0|n[\W_]\w+", re.IGNORECASE)
_SAYS_SHARE = re.compile(
    r"%|%\s*[^\W\d].*|[^\d]*%\)?|(.*[\W_])?(pct|percent(age)?|prop(ortion)?)([\W_].*)?|share|rate",
    re.IGNORECASE,
)


def says_count(name: Hashable) -> bool:
    """Whether a heading is one that counts are given."""
    return bool(_SAYS_COUNT.fullmatch(str(name)))


def says_share(name: Hashable) -> bool:
    """Whether a heading is one that percentages are given."""
    return bool(_SAYS_SHARE.fullmatch(str(name)))


def could_count(values: pd.Series, whole: bool = True) -> bool:
    """Whether a column holds numbers that are not negative, and by default whole."""
    if values.dtype.kind not in "iuf":
        return False
    numbers = values.dropna().to_numpy(float)
    return bool(numbers.size and numbers.min() >= 0 and not (whole and (numbers != np.round(numbers)).any()))


def cell_labels(frame: pd.DataFrame, named: Sequence[Hashable], count: Hashable) -> pd.DataFrame:
    """The columns that tell the cells of a table apart: those named, and the other factors of the table."""
    others = [
        name
        for name, values in frame.items()
        if name not in (*named, count)
        and not (says_count(name) or says_share(name))
        and (values.dtype.kind != "f" or could_count(values))
        and _n_levels(values) <= len(frame) / 2
    ]
    return frame[[*named, *others]]


def _n_levels(values: pd.Series) -> float:
    try:
        return int(values.nunique(dropna=False))
    except TypeError:  # lists are no labels
        return math.inf


def lists_cells(frame: pd.DataFrame, named: Sequence[Hashable], count: Hashable) -> bool:
    """Whether each row is another cell: of the named variables, or of a table that has further ones."""
    if not frame.duplicated(list(named)).any():
        return True
    labels = cell_labels(frame, named, count)
    # Observations differ too, if enough is known about them, but they fill few of the possible cells.
    return not labels.duplicated().any() and 2 * len(frame) >= n_cells(labels)


def n_cells(labels: pd.DataFrame) -> float:
    """The number of combinations of the columns' levels."""
    return math.prod(_n_levels(values) for _, values in labels.items())


def has_every_cell_once(labels: pd.DataFrame) -> bool:
    """Whether the rows are each combination of the levels once, as the labels of a table's cells are."""
    first = labels.iloc[:5000]
    return not first.duplicated().any() and n_cells(labels) == len(labels) and not labels.duplicated().any()


def is_expanded(frame: pd.DataFrame, named: Sequence[Hashable], count: Hashable) -> bool:
    """Whether each row is repeated as often as its count says, so that the rows are the observations."""
    if not frame.duplicated([*named, count]).any():
        return False
    keys = [frame[name] for name in (*named, count)]
    sizes = frame.groupby(keys, observed=True, dropna=False, sort=False)[count].transform("size")
    # Cells of a further variable that have the same count fall together.
    return bool((sizes % frame[count] == 0).all() and (frame[count] > 1).any())


def r_counts(frame: pd.DataFrame, named: Sequence[Hashable]) -> bool:
    """Whether the frame is R's ``as.data.frame`` of a table, whose column Freq is not among those named."""
    if R_COUNT not in frame.columns or R_COUNT in named or not frame.columns.is_unique:
        return False
    is_numeric = frame[R_COUNT].dtype.kind in "iuf"
    return is_numeric and lists_cells(frame, named, R_COUNT) and not is_expanded(frame, named, R_COUNT)


def variables_of_cells(frame: pd.DataFrame) -> list[Hashable] | None:
    """The variables of a frame that is all of R's ``as.data.frame`` of a table; None for any other."""
    if frame.shape[1] < 3 or str(frame.columns[-1]) != R_COUNT or not frame.columns.is_unique:
        return None
    names = list(frame.columns[:-1])
    # read.csv and read_csv make a column of the row numbers that write.csv adds.
    is_numbering = (names[0] == "X" or is_id_name(str(names[0]))) and counts_rows(frame[names[0]])
    return names[1:] if is_numbering and len(names) > 2 else names


def overlooked_counts(frame: pd.DataFrame, named: Sequence[Hashable], by_name_alone: bool) -> Hashable | None:
    """A column that looks like counts, in long data whose rows are each about to count once.

    A heading such as n is enough if `by_name_alone`. Otherwise the rows must look like cells too.
    """
    if not frame.columns.is_unique:
        return None
    numeric = [name for name in frame.columns if name not in named and frame[name].dtype.kind in "iuf"]
    for name in sorted(numeric, key=says_count, reverse=True):
        values = frame[name]
        if says_count(name):
            is_enough = (
                by_name_alone or name == R_COUNT or lists_cells(frame, named, name) or _is_even(frame, named)
            )
            is_likely = could_count(values, whole=False) and is_enough and not is_expanded(frame, named, name)
        elif _MAY_SAY_COUNT.fullmatch(str(name)):
            is_weight = str(name).casefold().startswith("w")
            is_likely = could_count(values, whole=not is_weight) and lists_cells(frame, named, name)
        else:
            is_likely = _fills_the_cells(frame, named, name) and not (
                is_id_name(str(name)) or counts_rows(values)
            )
        if is_likely and (values != 1).any():
            return name
    return None


def _is_even(frame: pd.DataFrame, named: Sequence[Hashable]) -> bool:
    """Whether every cell has equally many rows, as when several tables were stacked."""
    return bool(frame.groupby(list(named), observed=True, sort=False).size().nunique() == 1)


def _fills_the_cells(frame: pd.DataFrame, named: Sequence[Hashable], count: Hashable) -> bool:
    """Whether whole numbers of any name stand beside labels that give nearly every cell once."""
    top = frame.iloc[:5000]
    if not could_count(top[count]) or top[count].nunique() < 3:
        return False
    words = [name for name, values in frame.items() if name not in named and values.dtype.kind == "O"]
    for names in (list(named), [*named, *words]):
        if not top.duplicated(names).any() and len(frame) >= 0.75 * n_cells(frame[names]):
            return not frame.duplicated(names).any()
    return False
