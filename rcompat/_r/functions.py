"""R's functions that build, convert and summarize vectors. Their parameters are R's, with _ for a dot."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas import Series

from rcompat._base.errors import InputError
from rcompat._r.coercion import (
    checked_length,
    in_one_type,
    is_factor,
    is_numeric,
    numbers,
    one_number,
    one_text,
    recycled,
    text,
    truth,
    vector,
)
from rcompat._r.operators import Function, computed, whole

_FUZZ = 1e-10  # by which ?seq lets the last step pass the end


def _c(first: Series, /, *others: Series) -> Series:
    parts = [first, *others]
    checked_length(sum(map(len, parts)))
    if any(is_factor(x) or x.dtype.kind in "mM" for x in parts):
        raise InputError("c() takes no factors or times.")
    return pd.concat(in_one_type(*parts), ignore_index=True)


def seq(from_: Series, to: Series, by: Series | None = None, length_out: Series | None = None) -> Series:
    start, end = one_number(from_, "from"), one_number(to, "to")
    if length_out is not None:
        length = np.ceil(one_number(length_out, "length.out"))
        if by is not None or length < 1:
            raise InputError("length.out must be positive, and cannot go with by.")
        return Series(np.linspace(start, end, checked_length(length)))
    step = one_number(by, "by", 1 if end >= start else -1)
    if step == 0 or (end - start) / step < 0:
        raise InputError("by must lead from the first number to the last.")
    values = start + step * np.arange(checked_length((end - start) / step + _FUZZ + 1))
    if by is None:
        return whole(values) if start.is_integer() else Series(values)
    return Series(np.minimum(values, end) if step > 0 else np.maximum(values, end))


def _ifelse(test: Series, yes: Series, no: Series) -> Series:
    """As in R, a factor gives its codes, and a branch that is never taken has no say in the type."""
    if len(test) < max(len(yes), len(no)) or {yes.dtype.kind, no.dtype.kind} & {"m", "M"}:
        raise InputError("ifelse() needs a test for each row, and takes no times.")
    holds, yes, no = recycled(truth(test), *(_as_integer(x) if is_factor(x) else x for x in (yes, no)))
    taken = [x[rows.fillna(False)] for x, rows in ((yes, holds), (no, ~holds)) if rows.any()] or [holds]
    rows = np.concatenate([x.index for x in taken])
    return pd.concat(in_one_type(*taken)).set_axis(rows).reindex(holds.index)


def _as_numeric(x: Series) -> Series:
    """As in R, the numbers of a factor are the places of its levels, and other text is missing."""
    if is_factor(x):
        return (x.cat.codes + 1.0).astype(float).mask(x.isna())
    if x.dtype.kind in "mM":  # R counts dates in days, and other times in seconds
        seconds = (x - pd.Timestamp(0, tz=x.dt.tz) if x.dtype.kind == "M" else x).dt.total_seconds()
        return seconds if (seconds % 86400 > 0).any() else seconds / 86400
    return (
        Series(numbers(x)) if is_numeric(x) else vector(pd.to_numeric(text(x), errors="coerce").astype(float))
    )


def _as_integer(x: Series) -> Series:
    values = np.trunc(numbers(_as_numeric(x)))
    return whole(np.where(np.abs(values) < 2**31, values, np.nan))


def _parallel(strict: np.ufunc, lenient: np.ufunc) -> Function:
    def extreme(first: Series, /, *others: Series, na_rm: Series | None = None) -> Series:
        pick = lenient if one_number(na_rm, "na.rm") else strict
        return computed(lambda *values: pick.reduce(values), first, *others, keeps_integers=True)

    return extreme


def _summary(statistic: Callable[[np.ndarray], Any]) -> Function:
    def summary(x: Series, *, na_rm: Series | None = None) -> Series:
        # R sums in extended precision, which decides whether a value equals the mean.
        return Series([float(statistic(_complete(x, na_rm).astype(np.longdouble)))])

    return summary


def _complete(x: Series, na_rm: Series | None) -> np.ndarray:
    """R's summary of incomplete values is NA, which would leave no row to test."""
    if x.hasnans and not one_number(na_rm, "na.rm"):
        raise InputError("there are missing values. Give na.rm = TRUE.")
    if x.isna().all():
        raise InputError("there are no values to summarize.")
    return numbers(x.dropna())


def quantile(x: Series, probs: Series | None = None, na_rm: Series | None = None) -> Series:
    """Type 7, in the form of ?quantile: numpy's can differ in the last bit, and so move a value's bin."""
    values = np.sort(_complete(x, na_rm))
    shares = np.linspace(0, 1, 5) if probs is None else numbers(probs)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise InputError("probs must lie between 0 and 1.")
    weight, place = np.modf(1 + (len(values) - 1) * shares)
    low, high = values[place.astype(int) - 1], values[place.astype(int) - (weight == 0)]
    return Series(np.where(low == high, low, (1 - weight) * low + weight * high))


def _paste(first: Series, /, *others: Series, sep: Series | None = None) -> Series:
    parts = [x.fillna("NA") for x in recycled(*map(text, (first, *others)))]
    return Series(list(map(one_text(sep, "sep", " ").join, zip(*parts, strict=True))), dtype=object)


def _each_text(x: Series, change: Callable[[str], str]) -> Series:
    return Series([None if value is None else change(value) for value in text(x)], dtype=object)


def _substr(x: Series, start: Series, stop: Series) -> Series:
    first, last = max(int(one_number(start, "start")), 1), max(int(one_number(stop, "stop")), 0)
    return _each_text(x, lambda value: value[first - 1 : last])


def _same(x: Series) -> Series:
    return x


def _is_na(x: Series) -> Series:
    return vector(x.isna())


def _recased(change: Callable[[str], str]) -> Function:
    return lambda x: _each_text(x, change)


def _paste0(first: Series, /, *others: Series) -> Series:
    return _paste(first, *others, sep=vector([""]))


def _range(x: Series, *, na_rm: Series | None = None) -> Series:
    values = _complete(x, na_rm)
    return Series([values.min(), values.max()])


def _variance(values: np.ndarray) -> Any:
    return np.sum((values - values.mean()) ** 2) / (len(values) - 1)


# The value of these depends on all the rows.
SUMMARIES: dict[str, Function] = {
    "min": _summary(np.min),
    "max": _summary(np.max),
    "sum": _summary(np.sum),
    "mean": _summary(np.mean),
    "median": _summary(np.median),
    "var": _summary(_variance),
    "sd": _summary(lambda values: np.sqrt(float(_variance(values)))),
    "range": _range,
    "quantile": quantile,
}
FUNCTIONS: dict[str, Function] = {
    **SUMMARIES,
    "(": _same,
    "I": _same,
    "c": _c,
    "seq": seq,
    "ifelse": _ifelse,
    "is.na": _is_na,
    "as.numeric": _as_numeric,
    "as.integer": _as_integer,
    "as.character": text,
    "pmin": _parallel(np.minimum, np.fmin),
    "pmax": _parallel(np.maximum, np.fmax),
    "paste": _paste,
    "paste0": _paste0,
    "substr": _substr,
    "tolower": _recased(str.lower),
    "toupper": _recased(str.upper),
}
