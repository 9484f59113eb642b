"""R's operators, and its functions of one number at a time, with its rules for NA."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._r.coercion import (
    NOT_A_NUMBER,
    in_one_type,
    is_factor,
    is_nan,
    is_numeric,
    is_ordered,
    level_text,
    logical,
    numbers,
    one_number,
    recycled,
    text,
    truth,
    vector,
)

Function = Callable[..., pd.Series]


def computed(function: Callable[..., Any], *vectors: pd.Series, keeps_integers: bool = False) -> pd.Series:
    """A function of numbers, value by value."""
    operands = [numbers(x) for x in recycled(*vectors)]
    result = function(*operands)
    if keeps_integers and all(x.dtype.kind != "f" for x in vectors):
        return whole(result)
    from_na = np.any([np.isnan(x) & ~is_nan(x) for x in operands], axis=0)
    return pd.Series(np.where(np.isnan(result), np.where(from_na, np.nan, NOT_A_NUMBER), result))


def whole(values: np.ndarray) -> pd.Series:
    """Whole numbers as integers, unless they are too large for R's. There is no infinite integer."""
    x = pd.Series(np.where(np.isfinite(values), values, np.nan))
    return x if (x.abs() >= 2**31).any() else x.astype("Int64")


def _arithmetic(function: Callable[..., Any], keeps_integers: bool = True) -> Function:
    return lambda *operands: computed(function, *operands, keeps_integers=keeps_integers)


def _mathematics(function: np.ufunc) -> Function:
    return lambda x: computed(function, x, keeps_integers=function is np.abs)


def _log(x: pd.Series, base: pd.Series | None = None) -> pd.Series:
    exact = {np.e: np.log, 2: np.log2, 10: np.log10}
    radix = one_number(base, "base", np.e)
    return computed(exact.get(radix, lambda values: np.log(values) / np.log(radix)), x)


def _round(x: pd.Series, digits: pd.Series | None = None) -> pd.Series:
    """As ?round says: the nearer of the two candidates as doubles, and the even one if they tie."""
    places = one_number(digits, "digits")
    if places not in range(-15, 16):
        raise InputError("digits must be a whole number from -15 to 15.")

    def nearest(values: np.ndarray) -> np.ndarray:
        size, scale = np.abs(values), 10.0**places
        steps = np.floor(size * scale)
        down, up = steps / scale, np.ceil(size * scale) / scale
        goes_down = (size - down < up - size) | ((size - down == up - size) & (steps % 2 == 0))
        return np.where(steps < 1e15, np.copysign(np.where(goes_down, down, up), values), values)

    return computed(nearest, x)


def comparable(x: pd.Series, y: pd.Series) -> list[pd.Series]:
    """In one type. A factor of numbers meets numbers as such, lest 100000 differ from the label 1e+05."""
    plain = [
        vector(v.astype(object)) if is_factor(v) and v.cat.categories.dtype.kind in "iuf" else v
        for v in (x, y)
    ]
    return in_one_type(*(plain if all(map(is_numeric, plain)) else (x, y)))


def _compared(relation: np.ufunc, x: pd.Series, y: pd.Series) -> pd.Series:
    x, y = recycled(x, y)
    ordered = [v for v in (x, y) if is_ordered(v)]
    if "M" in (x.dtype.kind, y.dtype.kind):
        left, right = _times(x), _times(y)
    elif relation in (np.equal, np.not_equal):
        left, right = np.split(pd.factorize(pd.concat(comparable(x, y)))[0], 2)
    elif ordered:
        left, right = _ranks(x, ordered[0]), _ranks(y, ordered[0])
    elif is_numeric(x) and is_numeric(y):
        left, right = numbers(x), numbers(y)
    else:
        raise InputError("it needs numbers on both sides, or an ordered factor.")
    return logical(relation(left, right), x.isna() | y.isna())


def _times(x: pd.Series) -> np.ndarray:
    written = text(x)
    if not written.dropna().map(str).astype(object).str.fullmatch(r"\d{4}-\d\d-\d\d( [\d:.]+)?").all():
        raise InputError(
            "times can be compared only with times or text such as '2020-12-31', in no time zone."
        )
    try:
        return written.fillna("NaT").to_numpy(str).astype("datetime64[us]")
    except ValueError:
        raise InputError("it has a date that does not exist.") from None


def _ranks(x: pd.Series, ordered: pd.Series) -> np.ndarray:
    levels = pd.Index(level_text(ordered), dtype=object)
    ranks = levels.get_indexer(text(x))
    if ((ranks < 0) & x.notna()).any() or (is_factor(x) and x.dtype != ordered.dtype):
        raise InputError("an ordered factor can be compared only with its own levels.")
    return ranks


def _is_in(x: pd.Series, table: pd.Series) -> pd.Series:
    if "M" in (x.dtype.kind, table.dtype.kind):
        raise InputError("%in% does not take times.")
    x, table = comparable(x, table)
    if x.dtype == float:  # NaN and NA each match only their like
        x, table = (v.astype(object).mask(is_nan(v.to_numpy()), "NaN") for v in (x, table))
    return vector(x.isin(table.dropna()).to_numpy(bool) | (x.isna() & table.hasnans))


_RELATIONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_OF_A_NUMBER = (np.sqrt, np.exp, np.log2, np.log10, np.log1p, np.floor, np.trunc, np.sign, np.sin, np.cos)

OPERATORS: dict[str, Function] = {
    "+": _arithmetic(lambda x, y=0: x + y),
    "-": _arithmetic(lambda x, y=None: -x if y is None else x - y),
    "*": _arithmetic(np.multiply),
    "/": _arithmetic(np.divide, keeps_integers=False),
    "^": _arithmetic(np.power, keeps_integers=False),
    "%%": _arithmetic(lambda x, y: x % y + 0.0),
    "%/%": _arithmetic(lambda x, y: np.where(np.isfinite(x / y), x // y, x / y)),
    "!": lambda x: ~truth(x),
    "&": lambda x, y: operator.and_(*map(truth, recycled(x, y))),
    "|": lambda x, y: operator.or_(*map(truth, recycled(x, y))),
    "%in%": _is_in,
    **{symbol: partial(_compared, relation) for symbol, relation in _RELATIONS.items()},
    **{function.__name__: _mathematics(function) for function in _OF_A_NUMBER},
    "abs": _mathematics(np.abs),
    "ceiling": _mathematics(np.ceil),
    "log": _log,
    "round": _round,
}
