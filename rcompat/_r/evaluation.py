"""The value of a parsed R expression. A function is looked up in a fixed table, and no code is run."""

import inspect
import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._r.coercion import vector, without_nan
from rcompat._r.expressions import Call, Constant, Name, Node
from rcompat._r.factors import Factors
from rcompat._r.functions import FUNCTIONS
from rcompat._r.operators import OPERATORS, Function
from rcompat._r.printing import r_number

# Unlike TRUE and FALSE, these give way to a column of the same name.
VARIABLES = {"T": True, "F": False, "pi": np.pi}

_R_NAMES = {"from_": "from", "ordered_result": "ordered_result"}

Apply = Callable[[Call, Function, list[pd.Series], dict[str, pd.Series]], pd.Series]


def evaluate(
    node: Node,
    column: Callable[[str], pd.Series],
    as_factor: Function,
    functions: Mapping[str, Function] | None = None,
    apply: Apply = lambda _, function, positional, named: function(*positional, **named),
) -> pd.Series:
    """`column` gives the values of a name. `as_factor` makes a factor of any vector, and keeps a factor.

    `functions` are known besides the usual ones. `apply` makes each call, once its arguments have values.
    """
    table = {**function_table(as_factor), **(functions or {})}

    def value(node: Node) -> pd.Series:
        if isinstance(node, Constant):
            return _constant(node)
        if isinstance(node, Name):
            return vector(column(node.name))
        function = table.get(function_name(node))
        if function is None:
            raise InputError(f"the function {node.function}() is not supported.")
        positional, named = _matched(node, function)
        arguments = list(map(value, positional)), {name: value(given) for name, given in named.items()}
        return apply(node, function, *arguments)

    with np.errstate(all="ignore"):
        return value(node)


def function_table(as_factor: Function) -> dict[str, Function]:
    """The functions and operators, by name."""
    return OPERATORS | FUNCTIONS | Factors(lambda x: as_factor(rounded(without_nan(x)))).functions()


def function_name(node: Call) -> str:
    """Without the name of a package that comes with R."""
    return re.sub("^(base|stats|splines)::", "", node.function)


def rounded(x: pd.Series) -> pd.Series:
    """Doubles to the 15 digits of their labels, so that 0.1 + 0.2 and 0.3 are one level, as in R."""
    if x.dtype != float:
        return x
    codes, distinct = pd.factorize(x)
    return pd.Series(np.array([*(float(r_number(number + 0.0, 15)) for number in distinct), np.nan])[codes])


def _constant(node: Constant) -> pd.Series:
    missing = {"NA_integer_": "Int64", "NA_real_": float, "NA_character_": object}
    return pd.Series([None], dtype=missing[node.text]) if node.text in missing else vector([node.value])


def _matched(node: Call, function: Function) -> tuple[list[Node], dict[str, Node]]:
    """As in R: by name, by the start of a name unless the function takes ``...``, and then by position."""
    signature = inspect.signature(function)
    parameters = signature.parameters.values()
    has_dots = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    known = {
        _R_NAMES.get(p.name, p.name.replace("_", ".")): p.name
        for p in parameters
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }
    positional, named = [given for name, given in node.arguments if not name], {}
    for name, given in node.arguments:
        found = [
            own for full, own in known.items() if full == name or (full.startswith(name) and not has_dots)
        ]
        if name and (len(found) != 1 or found[0] in named):
            raise InputError(f"the argument {name} of {node.function}() is not supported, or is repeated.")
        if name:
            named[found[0]] = given
    for p in parameters:
        if positional and p.kind is p.POSITIONAL_OR_KEYWORD and p.name not in named:
            named[p.name] = positional.pop(0)
    if positional and not has_dots:
        raise InputError(f"the unnamed argument {positional[0].text} of {node.function}() is not supported.")
    named = {name: given for name, given in named.items() if given.text != "NULL"}
    try:
        signature.bind(*positional, **named)
    except TypeError:
        raise InputError(f"{node.function}() has too few arguments.") from None
    return positional, named
