"""The values of a formula's variable that is read as R, such as ``ns(t, 2)`` or ``ifelse(x > 0, x, 0)``.

Whatever a variable learns from the fitted rows is remembered: knots, centres, breaks, levels, and summaries
such as ``mean(x)``. So a row of new data gets the same values whichever rows come with it.
"""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import CellError, as_variable, like_fitted
from pylcrcr._inputs.r_bases import COLUMNS, SETTLE
from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled
from rcompat._base.wording import counted, listing, suggestion
from rcompat._guesses.labels import are_blank
from rcompat._r.coercion import collated, is_factor, level_text, numbers, one_number, text, vector
from rcompat._r.evaluation import VARIABLES, evaluate, function_name, function_table, rounded
from rcompat._r.expressions import Call, Node
from rcompat._r.factors import even_edges
from rcompat._r.functions import SUMMARIES
from rcompat._r.operators import Function

Memory: TypeAlias = dict[tuple[str, Hashable], Any]  # by what is remembered, and of which column or call
Values: TypeAlias = pd.Series | pd.DataFrame  # the second is a basis, with its columns numbered from 1

# These take x row by row, and their other arguments describe the whole variable.
_ONE_BY_ROW = ("%in%", "cut", "factor", "ordered")
_PYTHON_WORDS = {"True": "TRUE", "False": "FALSE", "None": "NULL", "np.inf": "Inf", "np.pi": "pi"}


def values_of(node: Node, frame: pd.DataFrame, memory: Memory, argument: str) -> Values:
    """A variable's value in each row. What `memory` lacks is learnt from these rows, and added to it."""

    def apply(call: Call, function: Function, positional: list[Any], named: dict[str, Any]) -> Any:
        return _applied(call, function, positional, named, memory)

    try:
        values = evaluate(node, lambda name: _operand(name, frame, memory), _as_factor, SETTLE, apply)
        if len(values) != len(frame):
            raise InputError(f"it gives {counted(len(values), 'value')} for {counted(len(frame), 'row')}.")
    except CellError:
        raise
    except InputError as error:
        remedy = " Leave it out, or compute the term as a column first." if "supported" in str(error) else ""
        raise type(error)(f"{spelled(argument)}: in {node.text!r}, {error}{remedy}") from None
    return values


def known_functions() -> set[str]:
    """The names of the functions and operators that a variable may call."""
    return {*function_table(_as_factor), *SETTLE}


def as_levels(values: pd.Series, name: str, memory: Memory, argument: str) -> pd.Series:
    """A factor, text or logical as a factor with the levels that the fitted rows have."""
    factor = _as_factor(values)
    if ("levels", name) not in memory:
        memory["levels", name] = factor.cat.remove_unused_categories().iloc[:0].copy()
    try:
        return _with_levels(factor, memory["levels", name])
    except InputError as error:
        raise InputError(f"{spelled(argument)}: in {name!r}, {error}") from None


def _applied(
    call: Call, function: Function, positional: list[Any], named: dict[str, Any], memory: Memory
) -> Values:
    name, key = function_name(call), ("call", call.text)
    if name not in ("I", "(") and any(isinstance(x, pd.DataFrame) for x in [*positional, *named.values()]):
        raise InputError("a basis cannot go inside another function. For a product, write ns(x, 2):z.")
    if name in SUMMARIES or name in SETTLE:
        if key not in memory:
            memory[key] = function(*positional, **named)
        if name in SUMMARIES:
            return memory[key]
        columns = COLUMNS[name](numbers(named["x"]), **memory[key])
        return vector(columns) if columns.ndim == 1 else pd.DataFrame(columns).rename(columns=lambda k: k + 1)
    if name in ("factor", "ordered") and "levels" not in named:  # labels go by the place of a level
        found = _as_factor(named["x"]).cat.remove_unused_categories()
        memory.setdefault(("found", call.text), found.iloc[:0].copy())
        fitted = memory["found", call.text]
        named["x"] = _with_levels(found, fitted)
        if "labels" in named:
            named["levels"] = vector(fitted.cat.categories)
    if name in _ONE_BY_ROW:
        if key not in memory:
            memory[key] = _settled(name, named)
        named = {"x": named["x"], **memory[key]}
    values = function(*positional, **named)
    if isinstance(values, pd.DataFrame) or not is_factor(values):
        return values
    return _with_levels(values, memory.setdefault(("factor", call.text), values.iloc[:0].copy()))


def _settled(name: str, named: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """A call's arguments besides x, with those spelled out that it would take from x."""
    x, settled = named["x"], {key: value for key, value in named.items() if key != "x"}
    if name == "cut" and len(named["breaks"]) == 1:
        settled["breaks"] = pd.Series(even_edges(numbers(x), one_number(named["breaks"], "breaks")))
    return settled


def _with_levels(factor: pd.Series, fitted: pd.Series) -> pd.Series:
    if factor.cat.categories.equals(fitted.cat.categories):
        return factor
    places = pd.Index(level_text(fitted), dtype=object).get_indexer(level_text(factor))
    codes = np.append(places, -1)[factor.cat.codes]
    if (unseen := (codes < 0) & factor.notna()).any():
        shown = listing(text(factor[unseen]).unique()).replace("'", "")
        raise InputError(f"a factor has levels that the fit never saw: {shown}.")
    return pd.Series(pd.Categorical.from_codes(codes, dtype=fitted.dtype))


def _as_factor(x: pd.Series) -> pd.Series:
    """R's ``as.factor``, with text in the order of an English locale."""
    if is_factor(x):
        return x
    x = rounded(x)
    levels = sorted(x.dropna().unique().tolist(), key=collated if x.dtype == object else None)
    codes = pd.Index(levels, dtype=object).get_indexer(x.astype(object))
    return pd.Series(pd.Categorical.from_codes(codes, levels))


def _operand(name: str, frame: pd.DataFrame, memory: Memory) -> pd.Series:
    """A column in the type of R's that it had in the fit, or one of R's constants."""
    labels = {str(label): label for label in frame.columns}
    if name in VARIABLES and memory.setdefault(("constant", name), name not in labels):
        return pd.Series([VARIABLES[name]])
    if name not in labels and name in _PYTHON_WORDS:
        raise InputError(f"{name} is Python, and the rest of the term is R. Write {_PYTHON_WORDS[name]}.")
    if name not in labels:
        raise InputError(
            f"there is no column {name!r}, and no workspace in which to find it. Write its value, as in "
            f"knots = c(1, 2). {suggestion(name, frame.columns)}".strip()
        )
    values = frame[labels[name]].reset_index(drop=True)
    if ("column", name) not in memory:
        memory["column", name] = _empty_like(frame[labels[name]], name)
    fitted = memory["column", name]
    if fitted.dtype.kind == "O":
        codes, distinct = values.factorize()
        values = values.mask(np.append(are_blank(pd.Index(distinct, dtype=object)), False)[codes])
        if not is_factor(fitted):
            return text(values)
        codes = like_fitted(values, labels[name], fitted.cat.categories).codes
        return pd.Series(pd.Categorical.from_codes(codes, dtype=fitted.dtype))
    doubles = pd.Series(as_variable(frame[labels[name]], labels[name], numbers=True))
    known = doubles.dropna()
    fits = known.isin([0, 1]) if fitted.dtype.kind == "b" else (known % 1 == 0) & (known.abs() < 2**31)
    return doubles.astype(fitted.dtype) if fits.all() else doubles


def _empty_like(values: pd.Series, name: Hashable) -> pd.Series:
    """No rows, in R's type for the column. A factor keeps its unused levels, which as.numeric counts."""
    if isinstance(as_variable(values, name), pd.Categorical):
        return pd.Series([], dtype=values.dtype if is_factor(values) else object)
    kinds = {"boolean": "boolean", "integer": "Int64"}
    return pd.Series([], dtype=kinds.get(pd.api.types.infer_dtype(values), "float64"))
