"""The values of a formula's term: a column, or one of a few R functions of columns, looked up by name."""

import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pycmh._inputs.levels import encode
from rcompat._base.errors import InputError, LimitError
from rcompat._base.wording import suggestion
from rcompat._r.values import label_text

MAX_COMBINATIONS = 1_000_000

_NAME = r"`[^`]*`|[^\W\d][\w.]*"
_CONSTANT = r"""-?\d+\.?\d*|"[^"\\]*"|'[^'"\\]*'"""
_CALL = re.compile(r"([\w.]+)\s*\((.*)\)", re.DOTALL)
_COMPARISON = re.compile(rf"({_NAME})\s*(==|!=|<=|>=|<|>)\s*({_CONSTANT})")
_WITH_LEVELS = re.compile(
    rf"({_NAME})\s*,\s*(levels\s*=\s*)?c\(\s*((?:{_CONSTANT})(?:\s*,\s*(?:{_CONSTANT}))*)\s*\)"
)
_NAMES = re.compile(rf"(?:{_NAME})(?:\s*,\s*(?:{_NAME}))+")
_RELATIONS: dict[str, Callable[[pd.Series, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def term_values(term: str, frame: pd.DataFrame) -> pd.Series:
    """The values of a term, under the name that R gives it."""
    if term.strip("`") in map(str, frame.columns):
        return _column(term, frame)
    if term.startswith("(") and term.endswith(")"):
        return _argument(term[1:-1].strip(), frame)
    call = _CALL.fullmatch(term)
    if call is None:
        raise _unknown(term, frame)
    function, inside = call[1], call[2].strip()
    if function in ("factor", "ordered") and (found := _WITH_LEVELS.fullmatch(inside)):
        values = _with_levels(_column(found[1], frame), found[3], "levels = " if found[2] else "")
    elif function == "interaction" and _NAMES.fullmatch(inside):
        values = _interaction([_column(name, frame) for name in re.findall(_NAME, inside)])
    elif function in _CONVERSIONS:
        argument = _argument(inside, frame)
        values = _CONVERSIONS[function](argument).rename(argument.name)
    else:
        raise _unknown(term, frame)
    return values.rename(f"{function}({values.name})")


def _column(term: str, frame: pd.DataFrame) -> pd.Series:
    places = [place for place, name in enumerate(frame.columns) if str(name) == term.strip("`")]
    if len(places) > 1:
        raise InputError(f"formula: {len(places)} columns are named {term!r}. Rename all but one.")
    if not places:
        raise _unknown(term, frame)
    return frame.iloc[:, places[0]]


def _unknown(term: str, frame: pd.DataFrame) -> InputError:
    hint = suggestion(term, frame.columns)
    if re.search(r"^-|[(<>=$*:/^%]", term):
        hint = f"Terms are not run as code: join variables with +, and add other values as a column. {hint}"
    return InputError(f"formula: there is no column {term!r}. {hint}")


def _argument(text: str, frame: pd.DataFrame) -> pd.Series:
    """Between parentheses, a term may also compare a column with a constant."""
    comparison = _COMPARISON.fullmatch(text)
    if comparison is None:
        return term_values(text, frame)
    name, relation, constant = comparison.groups()
    values, other = _column(name, frame), _constant(constant)
    if values.dtype.kind in "biuf" and not isinstance(other, str):
        holds = _RELATIONS[relation](values, other)
    elif relation in ("==", "!="):
        holds = _RELATIONS[relation](_as_text(values), label_text(other))
    else:
        raise InputError(f"formula: {text!r} needs numbers on both sides. Add its values as a column.")
    return holds.astype("boolean").mask(values.isna()).rename(f"{name} {relation} {_written(other)}")


def _constant(text: str) -> str | float:
    return text[1:-1] if text[0] in "'\"" else float(text)


def _written(constant: str | float) -> str:
    return f'"{constant}"' if isinstance(constant, str) else str(label_text(constant))


def _as_factor(values: pd.Series) -> pd.Series:
    codes, levels = encode(values, like_r=True)
    return pd.Series(pd.Categorical.from_codes(codes, levels.labels.rename(None)), values.index)


def _factor(values: pd.Series) -> pd.Series:
    return _as_factor(values).cat.remove_unused_categories()


def _as_text(values: pd.Series) -> pd.Series:
    return values.astype(object).map(label_text)


def _as_numeric(values: pd.Series) -> pd.Series:
    """As in R, the numbers of a factor are the places of its levels, and other text is missing."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return (values.cat.codes + 1.0).mask(values.isna())
    return pd.to_numeric(values, errors="coerce").astype(float)


def _with_levels(values: pd.Series, listed: str, keyword: str) -> pd.Series:
    levels = [_constant(text) for text in re.findall(_CONSTANT, listed)]
    labels = pd.Index([label_text(level) for level in levels])
    if labels.has_duplicates:
        raise InputError(f"formula: the levels of {values.name!r} list a label twice.")
    factor = pd.Categorical.from_codes(labels.get_indexer(_as_text(values)), labels)
    return pd.Series(
        factor, values.index, name=f"{values.name}, {keyword}c({', '.join(map(_written, levels))})"
    )


def _interaction(variables: list[pd.Series]) -> pd.Series:
    """Every combination of the levels, the first variable fastest."""
    factors = [_as_factor(values).cat for values in reversed(variables)]
    if math.prod(len(factor.categories) for factor in factors) > MAX_COMBINATIONS:
        raise LimitError(
            f"formula: interaction() has over {MAX_COMBINATIONS:,} levels. Join the names with +."
        )
    levels = pd.MultiIndex.from_product([factor.categories for factor in factors])
    labels = [".".join(str(label_text(label)) for label in reversed(level)) for level in levels]
    if len(set(labels)) < len(labels):
        raise InputError("formula: interaction() gives two combinations one label. Join the names with +.")
    codes = np.array([factor.codes for factor in factors], np.intp)
    combined = np.ravel_multi_index(tuple(codes), [len(factor.categories) for factor in factors], "clip")
    crossed = pd.Categorical.from_codes(np.where((codes < 0).any(axis=0), -1, combined), labels)
    return pd.Series(crossed, variables[0].index, name=", ".join(str(values.name) for values in variables))


_CONVERSIONS: dict[str, Callable[[pd.Series], Any]] = {
    "I": lambda values: values,
    "as.factor": _as_factor,
    "factor": _factor,
    "ordered": _factor,
    "as.ordered": lambda values: values if getattr(values.dtype, "ordered", False) else _factor(values),
    "droplevels": _factor,
    "as.character": _as_text,
    "as.numeric": _as_numeric,
    "as.integer": lambda values: np.trunc(_as_numeric(values)),
}
