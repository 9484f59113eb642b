"""Columns of dates, which are no measurements however they are stored."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

_DAY, _MONTH, _YEAR = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])", r"(?:(?:19|20)?\d\d)"
_DATE = re.compile(
    rf"(?:{_DAY}[./-] ?{_MONTH}[./-] ?{_YEAR}|{_MONTH}[./-]{_DAY}[./-]{_YEAR}|"
    rf"\d{{4}}[./-]{_MONTH}[./-]{_DAY})"
    r"\.?(?:[ T]\d?\d[:.]\d\d.*)?"
)
_SAYS_DATE = re.compile(
    r"(?i:(^|[\W_])(dates?|datum|datetime|timestamp|fecha|dob|birthdate|birthday)($|[\W_\d]))|"
    r"[a-z]Date|^[dD]ate[A-Z]"
)
_MAY_SAY_DATE = re.compile(
    r"day|tag|jour|data|when|visit|start|end|born|(collect|sampl|enroll|record|creat|measur|test|harvest)ed([\W_]?(on|at))?",
    re.IGNORECASE,
)
_SHEET_DAYS = (32_874, 55_153)  # 1990 to 2050, as a spreadsheet counts


def holds_dates(name: Hashable, values: pd.Series) -> bool:
    """Whether a column is dates: typed as such, written as such, or serial numbers under such a heading."""
    if values.dtype.kind == "M":
        return bool(values.notna().any())
    if values.dtype.kind in "iuf":
        return may_head_dates(name) and _are_serial(str(name), values.dropna().to_numpy(float))
    texts = values.dropna().iloc[:200].astype(str)
    return sum(bool(_DATE.fullmatch(text)) for text in texts) > 0.75 * len(texts)


def may_head_dates(name: Hashable) -> bool:
    """Whether numbers under this heading could be dates."""
    return isinstance(name, str) and bool(_SAYS_DATE.search(name) or _MAY_SAY_DATE.fullmatch(name))


def _are_serial(name: str, numbers: np.ndarray) -> bool:
    """Programs count days from 1900, 1960 or 1970. A day of the year is smaller, as are most scores."""
    if not numbers.size:
        return False
    if _SAYS_DATE.search(name):
        return bool(np.median(numbers) > 10_000)
    in_range = _SHEET_DAYS[0] <= numbers.min() and numbers.max() <= _SHEET_DAYS[1]
    return bool(in_range and not (numbers % 1).any())


def date_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that hold dates."""
    named = zip(frame.columns, frame.dtypes, strict=True)
    maybe = [j for j, (name, dtype) in enumerate(named) if dtype.kind in "MO" or may_head_dates(name)]
    return [j for j in maybe if holds_dates(frame.columns[j], frame.iloc[:, j])]
