"""A formula's terms, and the variables in them.

A term is formulaic's, and each of its factors is a variable: a column, Python code, or an expression that is
read as R. formulaic takes the last for a column, whose values are supplied to it.
"""

import re
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import pandas as pd

from rcompat._base.frames import column
from rcompat._r.expressions import Name, Node, nodes, parse

INTERCEPT = "Intercept"
Term: TypeAlias = Any  # formulaic's, which is slow to import

TOKEN = re.compile(r"""`[^`]*`|"[^"]*"|'[^']*'|(?<![\w.])[^\W\d][\w.]*(?:\s*\()?|\^""")


def key(name: Hashable) -> str:
    """A column's name in a formula. Three names would be mistaken for the intercept."""
    return f"`{name}`" if str(name) in ("0", "1", INTERCEPT) else str(name)


def variable(name: str, typed: str | None = None) -> Any:
    """A column under its `key`, or else a name for the R expression that was `typed`."""
    from formulaic.parser.types import Factor

    return Factor(name, eval_method="lookup", metadata={} if typed is None else {"typed": typed})


def r_expression(factor: Any) -> Node | None:
    """The expression of a variable that is read as R."""
    is_r = factor.eval_method.value == "lookup" and "typed" in factor.metadata
    return parse(factor.metadata["typed"]) if is_r else None


def factors_of(term: Term) -> list[Any]:
    """A term's variables. The intercept has none."""
    return [factor for factor in term.factors if factor.eval_method.value != "literal"]


def all_factors(terms: Iterable[Term]) -> list[Any]:
    """The distinct variables of some terms."""
    return list(dict.fromkeys(factor for term in terms for factor in factors_of(term)))


def python_code(terms: Iterable[Term]) -> list[str]:
    """The variables that are read as Python."""
    return [factor.expr for factor in all_factors(terms) if factor.eval_method.value == "python"]


def describe(terms: Iterable[Term]) -> list[str]:
    """Each term as it is written in a formula."""
    return [":".join(factor.expr for factor in term.factors) for term in terms]


def variables(terms: Iterable[Term], frame: pd.DataFrame, argument: str) -> list[Hashable]:
    """The columns that the terms read."""
    found = [name for factor in all_factors(terms) for name in columns_of(factor, frame.columns)]
    for name in found:
        column(frame, name, argument)
    return list(dict.fromkeys(found))


def columns_of(factor: Any, columns: Iterable[Hashable]) -> list[Hashable]:
    """Those of the columns that a variable reads; and the variable itself, if it is a missing column."""
    known = {key(name): name for name in columns}
    if node := r_expression(factor):
        words = [key(each.name) for each in nodes(node) if isinstance(each, Name)]
    elif factor.eval_method.value == "lookup":
        return [known.get(factor.expr, factor.expr)]
    else:
        words = [word.strip("`'\"") for word in TOKEN.findall(factor.expr)]
        words += [word.partition(".")[0] for word in words]
    return [known[word] for word in words if word in known]
