"""The values of a formula's term: a column, or an R expression of columns."""

import re

import pandas as pd

from pycmh._inputs.levels import encode
from rcompat._base.errors import InputError
from rcompat._base.wording import counted, suggestion
from rcompat._r.coercion import is_factor, is_ordered, level_text
from rcompat._r.evaluation import VARIABLES, evaluate, rounded
from rcompat._r.expressions import MAX_DEPTH, Call, Name, Node, call, parse
from rcompat._r.values import label_text

_WRAPPED = re.compile(r"([\w.]*)\s*\((.*)\)", re.DOTALL)
_OF_FORMULAS = ("+", "-", "*", "/", "^", ":", "%in%")
_REMEDY = "If need be, add the term's values as a column."


def term_values(term: str, frame: pd.DataFrame) -> pd.Series:
    """The values of a term, under the name that R gives it."""
    names = [str(name) for name in frame.columns]
    if term.strip("`") in names or not re.search(r"[($]", term):
        return _column(term.strip("`"), frame, "formula: ")
    try:
        node = _variable(_parsed(term, names))
        if isinstance(node, Name):
            return _column(node.name, frame)
        values = evaluate(node, lambda name: _operand(name, frame), _as_factor)
        if len(values) != len(frame):
            raise InputError(f"it gives {counted(len(values), 'value')} for {counted(len(frame), 'row')}.")
    except InputError as error:
        shown = term if len(term) <= 80 else f"{term[:77]}..."
        raise type(error)(f"formula: in {shown!r}, {error} {_REMEDY}") from None
    return rounded(values).set_axis(frame.index).rename(node.text)


def with_r_labels(values: pd.Series) -> pd.Series:
    """Numbers and times stay so, unless R writes one in a way of its own, such as 1e+05 or Inf."""
    if (values.cat.categories if is_factor(values) else values).dtype.kind not in "fM":
        return values
    factor = _as_factor(values)
    labels = level_text(factor)
    if labels == [label_text(level) for level in factor.cat.categories]:
        return values
    return factor.cat.rename_categories(labels).rename(values.name)


def misread_by_vcdextra(term: str, names: list[str]) -> bool:
    """Whether it matters that vcdExtra drops a formula's spaces, and takes every ``|`` for ``+``."""
    unquoted = re.sub("`[^`]*`", "", term)
    texts = re.findall("\"[^\"]*\"|'[^']*'", unquoted)
    return term not in names and ("|" in unquoted or any(" " in text for text in texts))


def _parsed(term: str, names: list[str]) -> Node:
    """A column that is a function's only argument, as in ``factor(C16:0)``, needs no backticks."""
    inner = term
    functions: list[str] = []
    while inner not in names and len(functions) <= MAX_DEPTH and (wrapped := _WRAPPED.fullmatch(inner)):
        functions.append(wrapped[1] or "(")
        inner = wrapped[2].strip()
    if inner not in names:
        return parse(term)
    node: Node = Name(inner, inner)
    for function in reversed(functions):
        node = call(function, [("", node)])
    return node


def _variable(node: Node) -> Node:
    """Without its parentheses. A formula gives some operators another meaning, and others a wider reach."""
    bare = node
    while isinstance(bare, Call) and bare.function == "(" and len(bare.arguments) == 1:
        bare = bare.arguments[0][1]
    is_operator = isinstance(bare, Call) and not re.match(r"[\w.(`]", bare.function)
    if isinstance(bare, Call) and (bare.function in _OF_FORMULAS or (is_operator and bare is node)):
        raise InputError(f"{bare.function} stands outside I(). Write I(...), or join variables with +.")
    return bare


def _operand(name: str, frame: pd.DataFrame) -> pd.Series:
    if name in VARIABLES and name not in frame.columns:
        return pd.Series([VARIABLES[name]])
    return _column(name, frame)


def _column(name: str, frame: pd.DataFrame, opening: str = "") -> pd.Series:
    places = [place for place, label in enumerate(frame.columns) if str(label) == name]
    if len(places) > 1:
        raise InputError(f"{opening}{len(places)} columns are named {name!r}. Rename all but one.")
    if not places:
        hint = suggestion(name, frame.columns)
        if re.search(r"[<>=!&*:/^%]", name):
            hint = f"Put a calculation inside I(), and join variables with +. {hint}"
        raise InputError(f"{opening}there is no column {name!r}. {hint}")
    return frame.iloc[:, places[0]]


def _as_factor(x: pd.Series) -> pd.Series:
    codes, levels = encode(x, like_r=True)
    return pd.Series(pd.Categorical.from_codes(codes, levels.labels.rename(None), is_ordered(x)), x.index)
