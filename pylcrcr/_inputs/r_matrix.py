"""R's ``model.matrix``: its columns, in its order, and its names for them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.bases import orthogonal_polynomials, recurrence
from pylcrcr._inputs.evaluation import is_raw_polynomial
from pylcrcr._inputs.r_coding import indicators_in_r
from pylcrcr._inputs.r_variables import Values
from pylcrcr._inputs.terms import INTERCEPT, Term, factors_of
from rcompat._r.coercion import is_factor, is_ordered, level_text, numbers
from rcompat._r.expressions import parse, symbol

R_INTERCEPT = "(Intercept)"


class Column(NamedTuple):
    term: Term
    name: str  # with its levels in brackets, so that no two are alike
    r_name: str
    values: np.ndarray


def model_matrix(terms: list[Term], values: Mapping[str, Values]) -> list[Column]:
    """The columns of terms that are in R's order. `values` has each variable, with any levels as a factor."""
    factors = [name for name, x in values.items() if isinstance(x, pd.Series) and is_factor(x)]
    indicators = indicators_in_r([[each.expr for each in factors_of(term)] for term in terms], factors)
    columns = []
    for term, full in zip(terms, indicators, strict=True):
        products: list[tuple[str, str, np.ndarray]] = [("", "", np.ones(()))]
        for factor in factors_of(term):
            coded, name, written = (
                _coded(values[factor.expr], factor.expr in full),
                factor.expr,
                r_name(factor),
            )
            products = [  # the first variable varies fastest
                (f"{ours}:{name}[{label}]" if label else f"{ours}:{name}", f"{rs}:{written}{label}", x * own)
                for label, own in coded
                for ours, rs, x in products
            ]
        columns += [Column(term, ours[1:] or INTERCEPT, rs[1:] or R_INTERCEPT, x) for ours, rs, x in products]
    return columns


def _coded(x: Values, is_full: bool) -> list[tuple[str, np.ndarray]]:
    """A variable's columns, each with what R appends to the variable's name."""
    if isinstance(x, pd.DataFrame):
        return [(str(k) if x.shape[1] > 1 else "", x[k].to_numpy()) for k in x]
    if not is_factor(x):
        return [("", numbers(x))]
    labels = level_text(x)
    coding = np.eye(len(labels))
    if not is_full and is_ordered(x):
        scores = np.arange(len(labels)) - (len(labels) - 1) / 2
        coding = orthogonal_polynomials(scores, *recurrence(scores, len(labels) - 1))
        labels = [".L", ".Q", ".C", *(f"^{k}" for k in range(4, len(labels)))][: len(labels) - 1]
    elif not is_full:
        coding, labels = coding[:, 1:], labels[1:]
    return list(zip(labels, coding[x.cat.codes].T, strict=True))


def r_name(factor: Term) -> str:
    """A variable as R writes it. Python code stays as it is."""
    if "typed" in factor.metadata:
        return parse(factor.metadata["typed"]).text
    return symbol(factor.expr.strip("`")) if factor.eval_method.value == "lookup" else factor.expr


def in_r_spelling(names: list[str], term: Term, is_logical: Mapping[str, bool]) -> list[str]:
    """The names that R would give formulaic's columns of a term."""
    factors = factors_of(term)
    pattern = "".join(rf"(?::({re.escape(factor.expr)})(?:\[(?:T\.)?(.*?)\])?)?" for factor in factors)
    found = [match.groups() for name in names if (match := re.fullmatch(pattern, f":{name}", re.DOTALL))]
    if len(found) < len(names):  # formulaic lets a transform name its columns as it likes
        return [R_INTERCEPT if name == INTERCEPT else name for name in names]
    parts: list[list[str]] = [[] for _ in names]
    for place, factor in enumerate(factors):
        labels = [groups[2 * place + 1] for groups in found]
        if re.match(r"(\w+::)?(ns|bs|poly)\(", factor.expr) and len(set(labels)) == 1:
            labels = [None] * len(names)  # R does not number a single column
        for part, groups, label in zip(parts, found, labels, strict=True):
            if groups[2 * place]:
                part.append(r_name(factor) + _r_label(factor.expr, label, is_logical))
    return [":".join(part) for part in parts]


def _r_label(variable: str, label: str | None, is_logical: Mapping[str, bool]) -> str:
    if label is None:
        bare = variable.removeprefix("I(").removesuffix(")").strip("`")
        return "TRUE" if is_logical.get(variable, is_logical.get(bare)) else ""
    if is_raw_polynomial(variable):
        return str(int(label) + 1)
    if "(" in variable and label in ("True", "False"):
        return label.upper()
    if variable.startswith("factor("):
        if is_logical.get(variable[len("factor(") : -1].strip("`")):
            return "TRUE" if label == "1" else "FALSE"
        return re.sub(r"^(-?\d+)\.0$", r"\1", label)
    return label
