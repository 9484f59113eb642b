"""The formula of ``CMHtest``, read as plain text: its terms are column names, and nothing is evaluated."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.frames import column, from_polars

_TOKEN = re.compile(r"`[^`]*`|[~+|]|[^`~+|]+|`")
_SHAPE = re.compile(r"n?~n(\+n)*(\|n(\+n)*)?")


def formula_variables(formula: str, frame: pd.DataFrame) -> tuple[list[Any], Any]:
    """The names of the row variable, the column variable and the stratifiers, and that of any counts."""
    left, main, given = _parsed(formula)
    names = {str(name): name for name in frame.columns}
    count = _column_name(left[0], names) if left else None
    listed = [_column_name(term, names) for term in main + given if term != "."]
    if count is None and "Freq" in frame.columns and "Freq" not in listed:  # as R does
        count = "Freq"
    rest = [name for name in frame.columns if name != count and name not in listed]
    tested, strata = (
        [name for term in terms for name in (rest if term == "." else [_column_name(term, names)])]
        for terms in (main, given)
    )
    chosen = tested + strata
    for name in chosen if count is None else [*chosen, count]:
        column(frame, name, "formula")
    if len(tested) < 2 or len({*chosen, count}) <= len(chosen):
        raise InputError(
            f"The formula {formula!r} must name two variables before any '|', and each only once."
        )
    return chosen, count


def subset_of(frame: pd.DataFrame, subset: Any) -> pd.DataFrame:
    """The rows at which `subset` is true. As in R, a missing value selects nothing."""
    if subset is None:
        return frame
    subset = from_polars(subset)
    if np.shape(subset) != (len(frame),) or pd.api.types.infer_dtype(subset, skipna=True) != "boolean":
        raise InputError("subset must hold True or False for each row of data, such as data.sex == 'Male'.")
    return frame[pd.array(subset, dtype="boolean").to_numpy(bool, na_value=False)]


def _parsed(formula: str) -> tuple[list[str], list[str], list[str]]:
    """The terms before ``~``, between it and ``|``, and after that."""
    tokens = [token.strip() for token in _TOKEN.findall(formula) if token.strip()]
    if "`" in tokens or not _SHAPE.fullmatch("".join(t if t in ("~", "+", "|") else "n" for t in tokens)):
        raise InputError(
            f"The formula {formula!r} must look like 'Freq ~ row + col | stratum' or '~ row + col'. "
            "Put a name that holds ~, + or | between backticks."
        )
    parts: list[list[str]] = [[]]
    for token in tokens:
        if token in ("~", "|"):
            parts.append([])
        elif token != "+":
            parts[-1].append(token)
    return parts[0], parts[1], parts[2] if len(parts) > 2 else []


def _column_name(term: str, names: dict[str, Any]) -> Any:
    text = term.strip("`")
    return names.get(text, text)
