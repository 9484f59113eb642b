"""R's types of vector as Series, and the ways from one to another.

Logical is ``boolean``, integer ``Int64``, double ``float64``, text ``object`` and a factor ``category``.
A double's NA is ``np.nan``. R's NaN, as from 0/0, is told from it by a minus sign.
"""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, LimitError
from rcompat._r.printing import r_number
from rcompat._r.values import label_text

MAX_LENGTH = 1_000_000
NOT_A_NUMBER = np.copysign(np.nan, -1)


def vector(values: Any) -> pd.Series:
    """A column or a list in R's nearest type. Times stay as they are."""
    x = pd.Series(values).reset_index(drop=True)
    if is_factor(x) or x.dtype.kind in "mM":
        return x
    held = pd.api.types.infer_dtype(x, skipna=True)
    if held in ("boolean", "empty") or (x.dtype == object and x.isna().all()):
        return x.astype("boolean")
    if held == "integer":
        return x.convert_dtypes()
    if held not in ("floating", "mixed-integer-float", "decimal"):
        return x.astype(object)
    if x.dtype.kind == "f" and x.dtype.itemsize < 8:  # so that its 0.1 equals the constant 0.1
        return pd.Series(x.to_numpy(f"f{x.dtype.itemsize}", na_value=np.nan).astype(str).astype(float))
    return pd.Series(np.where(x.isna(), np.nan, x.mask(x.isna(), 0).to_numpy(float)))


def is_factor(x: pd.Series) -> bool:
    return isinstance(x.dtype, pd.CategoricalDtype)


def is_ordered(x: pd.Series) -> bool:
    return is_factor(x) and bool(x.cat.ordered)


def is_numeric(x: pd.Series) -> bool:
    """Whether arithmetic takes it, as it does a logical."""
    return x.dtype.kind in "biuf"


def is_nan(x: np.ndarray) -> np.ndarray:
    return np.isnan(x) & np.signbit(x)


def numbers(x: pd.Series) -> np.ndarray:
    if not is_numeric(x):
        held = "a factor" if is_factor(x) else "times" if x.dtype.kind in "mM" else "text"
        raise InputError(f"it needs numbers, and has {held}.")
    return x.to_numpy() if x.dtype == float else x.to_numpy(float, na_value=np.nan)


def logical(holds: np.ndarray, is_missing: np.ndarray) -> pd.Series:
    return pd.Series(pd.arrays.BooleanArray(np.array(holds, bool), np.array(is_missing, bool)))


def truth(x: pd.Series) -> pd.Series:
    return logical(numbers(x) != 0, x.isna())


def without_nan(x: pd.Series) -> pd.Series:
    """R would make a label of NaN, and count its rows as if they were complete."""
    if x.dtype == float and is_nan(x.to_numpy()).any():
        raise InputError("a value such as 0/0 or log(-1) would become the label 'NaN'.")
    return x


def text(x: pd.Series) -> pd.Series:
    """R's ``as.character``."""
    try:
        codes, distinct = pd.factorize(without_nan(x))
    except TypeError:
        raise InputError("a column holds lists or the like.") from None
    if distinct.dtype.kind == "M":
        distinct = distinct.astype(str)  # which gives dates no time of day
    labels = [r_number(v + 0.0, 15) if pd.api.types.is_float(v) else label_text(v) for v in distinct]
    return pd.Series(np.array([*labels, None], object)[codes], dtype=object)


def level_text(x: pd.Series) -> list[str]:
    return list(text(pd.Series(x.cat.categories)))


def collated(label: str) -> tuple[Any, ...]:
    """The key of R's sort in an English locale: signs, digits, then letters; accents and case break ties."""
    signs = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"
    decomposed = unicodedata.normalize("NFD", label)
    bare = [x for x in decomposed.casefold() if not unicodedata.combining(x)]
    return (
        [signs.find(x) if x in signs else len(signs) + ord(x) for x in bare],
        label.casefold(),
        label.swapcase(),
    )


def in_one_type(*vectors: pd.Series) -> list[pd.Series]:
    """In the highest of their types, which are logical, integer, double and text. A factor is its labels."""
    kinds = {x.dtype.kind for x in vectors}
    if not all(map(is_numeric, vectors)):
        return [text(x) for x in vectors]
    if kinds <= {"b", "i"}:
        return [x.astype("Int64" if "i" in kinds else "boolean") for x in vectors]
    return [pd.Series(numbers(x)) for x in vectors]


def recycled(*vectors: pd.Series) -> list[pd.Series]:
    """At one length. R repeats any short vector, which is a mistake unless it is a single value."""
    lengths = {len(x) for x in vectors} - {1}
    if len(lengths) > 1:
        raise InputError(f"it pairs {min(lengths)} values with {max(lengths)}. To test for any, use %in%.")
    first = np.zeros(max(lengths, default=1), np.intp)
    return [x.take(first).reset_index(drop=True) if len(x) == 1 else x for x in vectors]


def one_number(x: pd.Series | None, argument: str, default: float = 0) -> float:
    """The value of an argument that is a finite number, TRUE or FALSE."""
    if x is not None and not (len(x) == 1 and is_numeric(x) and np.isfinite(numbers(x)[0])):
        raise InputError(f"{argument} must be one number, TRUE or FALSE.")
    return default if x is None else float(numbers(x)[0])


def one_text(x: pd.Series | None, argument: str, default: str) -> str:
    if x is not None and not (len(x) == 1 and isinstance(x[0], str) and len(x[0]) <= 100):
        raise InputError(f"{argument} must be one short text.")
    return default if x is None else x[0]


def checked_length(length: float, of: str = "values") -> int:
    if length > MAX_LENGTH:
        raise LimitError(f"it makes over {MAX_LENGTH:,} {of}.")
    return int(length)
