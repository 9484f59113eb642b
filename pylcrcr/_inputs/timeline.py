"""The time and the other variables of a fit's rows, from the fit or from the table that it was given."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import as_variable
from pylcrcr._inputs.model import Model, Rows, with_subject
from pylcrcr._inputs.terms import all_factors, columns_of
from pylcrcr._inputs.variables import covariates, stored_values
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, column
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import counted, listing


class Variable(NamedTuple):
    """A variable's value in each fitted row: a number, or a position among `levels`.

    It may be NaN, as a term such as ``ifelse(is.na(x), 0, x)`` keeps a row in which x is missing.
    """

    values: np.ndarray
    levels: pd.Index | None = None
    is_factor: bool = False  # true also of numbers that the model takes as categories

    def decoded(self, values: np.ndarray) -> Any:
        """Values of this variable as the user's table has them."""
        if self.levels is None:
            return values
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(int), self.levels)


Variables: TypeAlias = dict[Hashable, Variable]


def fitted_variables(model: Model, rows: Rows, data: Any = None) -> Variables:
    """The covariates of the fitted rows, and any other variable that the fit keeps."""
    known = covariates(model)
    columns: dict[Hashable, np.ndarray] = dict(zip(model.names, rows.columns.T, strict=True))
    values = {name: columns[name] for name in known if name in columns} | (rows.variables or {})
    if absent := [name for name in known if name not in values]:
        if data is None:
            raise InputError(
                f"This fit was stored by a release that did not keep {listing(absent)}. Pass the table that "
                f"it was fitted to as {ask('data')}, or fit it again."
            )
        table = fitted_table(model, rows, data)
        values |= {name: stored_values(table[name], known[name]) for name in absent}
    factors = _factors(model)
    return {name: Variable(values[name], known.get(name), name in factors) for name in values}


def time_variable(model: Model, rows: Rows, time: Hashable, data: Any = None) -> Variable:
    """The variable `time` of the fitted rows. Categories are numbered in the order to draw them."""
    if not isinstance(time, Hashable):
        raise InputError(f"{spelled('time')} must be a column name; got a {type(time).__name__}.")
    kept = fitted_variables(model, rows, data)
    if time in kept and (data is None or time in covariates(model)):
        return _checked_time(kept[time], time)
    if data is None:
        raise InputError(
            f"{spelled('time')}: the fit has no covariate {time!r}; it has {listing(kept) or 'none'}. For "
            f"another column, pass the table that it was fitted to as {ask('data')}."
        )
    return as_time(column(fitted_table(model, rows, data), time, spelled("time")))


def as_time(fitted: pd.Series) -> Variable:
    """The fitted rows of a column, as a time."""
    values = as_variable(fitted, fitted.name)
    if isinstance(values, pd.Categorical):
        codes = np.where(values.isna(), np.nan, values.codes)
        return _checked_time(Variable(codes, values.categories, True), fitted.name)
    return _checked_time(Variable(values), fitted.name)


def fitted_table(model: Model, rows: Rows, data: Any) -> pd.DataFrame:
    """The rows of `data` that were fitted, once it is sure to be the table that the fit was given."""
    frame = with_subject(as_frame(data, "data"), model.subject)
    if len(frame) == len(rows.index):
        table = frame.iloc[rows.kept]
        again = model.encode(table, ("response",))
        if again.labels[again.subject].equals(rows.labels[rows.subject]) and np.allclose(
            again.y, rows.y, rtol=1e-6, atol=1e-6 * rows.y.std()
        ):
            return table
    raise InputError(
        f"data is not the table that was fitted, which had {counted(len(rows.index), 'row')}. It needs the "
        "same subjects and responses in the same order, and may have more columns."
    )


def _checked_time(time: Variable, name: Hashable) -> Variable:
    if gaps := int(np.sum(~np.isfinite(time.values))):
        raise InputError(
            f"{spelled('time')}: {name!r} is missing or infinite in {counted(gaps, 'fitted row')}. "
            "Fill it in, or fit without those rows."
        )
    if np.ptp(time.values) == 0:
        raise InputError(f"{spelled('time')}: {name!r} has one value in all the fitted rows.")
    return time if time.levels is None else _in_reading_order(time.values.astype(int), time.levels)


def _factors(model: Model) -> set[Hashable]:
    """The covariates that have levels, or to which a term gives them."""
    known = covariates(model)
    terms = [
        term
        for role in ("formula", "random")
        if role in model.encoders
        for term in model.encoders[role].terms
    ]
    coded = [factor for factor in all_factors(terms) if re.search(r"\b(C|factor|ordered)\(", factor.expr)]
    found = {name for factor in coded for name in columns_of(factor, known)}
    return found | {name for name, levels in known.items() if levels is not None}


def _in_reading_order(codes: np.ndarray, levels: pd.Index) -> Variable:
    """Labels that are numbers become numbers. In sorted text, "week 10" moves after "week 2"."""
    texts = [str(level) for level in levels]
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)
    if np.isfinite(numbers).all() and len(set(numbers)) == len(numbers):
        return Variable(numbers[codes], None, True)

    def with_numbers(place: int) -> list[Any]:
        return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", texts[place]))]

    order = sorted(np.unique(codes), key=with_numbers if texts == sorted(texts) else None)
    places = np.zeros(len(levels))
    places[order] = range(len(order))
    return Variable(places[codes], levels[order], True)
