"""Terms that R would turn into other columns than formulaic does. Both readings are sound, so it warns.

A design's column space is a set of effects. An effect is a set of variables: the product of the numbers
among them with the contrasts of the factors among them. The empty one is the intercept.
"""

import ast
import itertools
import re
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import spelled

Effect: TypeAlias = frozenset[str]


def check_coding(
    terms: list[list[str]], factors: set[str], is_logical: Mapping[str, bool], argument: str
) -> None:
    """Warn of terms whose columns do not span what R's do. Each term is a list of its variables.

    `is_logical` has the columns and the variables that were read as R. The others are Python code.
    """
    variables = dict.fromkeys(itertools.chain(*terms))
    trees = {name: _tree(name, is_logical) for name in variables}
    for name, tree in trees.items():
        if any(_adds_comparisons(node) for node in ast.walk(tree)):
            raise InputError(
                f"{spelled(argument)}: {name!r} adds comparisons, which R counts and numpy takes for 'or'. "
                "Multiply each by 1, as in I(1 * (a > 0) + 1 * (b > 0))."
            )
    if argument == "response":  # where R too takes true and false for 1 and 0
        return
    logicals = [name for name in variables if name not in factors and _is_logical(trees[name])]
    ours = _all_effects(terms, factors)
    for name in logicals:
        if _all_effects(terms, factors | {name}) != ours:
            warn(
                f"{spelled(argument)}: {name!r} is true or false, and in these terms R would give each value "
                f"a coefficient. Write factor({name}) for that, or I(1 * {name}) for one column of 0 and 1."
            )
            return
    if lost := ours - _effects_in_r(terms, factors | set(logicals), list(variables)):
        smallest = min(lost, key=lambda effect: (len(effect), sorted(effect)))
        term = ":".join(name for name in variables if name in smallest) or "1"
        warn(
            f"{spelled(argument)} has an interaction without its margin {term!r}, and with these other terms "
            f"R would leave that effect out. Add '+ {term}', or compute the columns that you want first."
        )


def _effects(term: Iterable[str], indicators: Collection[str]) -> set[Effect]:
    """What a term spans if these of its factors have a column for every level, and the others contrasts."""
    subsets = (itertools.combinations(indicators, size) for size in range(len(indicators) + 1))
    return {frozenset(term) - set(absent) for absent in itertools.chain(*subsets)}


def _all_effects(terms: list[list[str]], factors: set[str]) -> set[Effect]:
    """What formulaic's columns span: each term in full."""
    return {effect for term in terms for effect in _effects(term, factors.intersection(term))}


def _effects_in_r(terms: list[list[str]], factors: set[str], variables: list[str]) -> set[Effect]:
    """What R's columns span."""
    ordered = [sorted(term, key=variables.index) for term in sorted(terms, key=len)]
    pairs = zip(ordered, indicators_in_r(ordered, factors), strict=True)
    return {effect for term, indicators in pairs for effect in _effects(term, indicators)}


def indicators_in_r(terms: list[list[str]], factors: Collection[str]) -> list[set[str]]:
    """For each term, the factors that R gives a column for every level. All must be in R's order.

    A factor gets contrasts if the rest of its term is part of an earlier term, even of one that does not
    span that rest. Without an intercept, the first factor of all gets a column for every level.
    """
    found, stands_in = [], [] not in terms
    for place, term in enumerate(terms):
        own = [name for name in term if name in factors]
        earlier = [set(), *map(set, terms[:place])]
        indicators = {name for name in own if not any(set(term) - {name} <= other for other in earlier)}
        if stands_in and own:
            indicators, stands_in = indicators | {own[0]}, False
        found.append(indicators)
    return found


def _tree(variable: str, is_logical: Mapping[str, bool]) -> ast.expr:
    """A variable's expression, with the constant True in the place of a logical column."""
    if variable in is_logical:
        return ast.Constant(is_logical[variable])
    if is_logical.get(variable.removeprefix("I(").removesuffix(")").strip("`")):
        return ast.Constant(True)
    try:
        return ast.parse(re.sub(r"`[^`]*`", "column", variable), mode="eval").body
    except (SyntaxError, ValueError):  # the name of a column, which may be any text
        return ast.Name("column")


def _is_logical(node: ast.AST) -> bool:
    match node:
        case ast.Compare() | ast.Constant(value=True):
            return True
        case ast.Call(func=ast.Name(id="I"), args=[inner]) | ast.UnaryOp(op=ast.Invert(), operand=inner):
            return _is_logical(inner)
        case ast.BinOp(op=ast.BitAnd() | ast.BitOr(), left=left):
            return _is_logical(left)
    return False


def _adds_comparisons(node: ast.AST) -> bool:
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)
    return is_sum and all(map(_is_boolean_array, (node.left, node.right)))  # type: ignore[attr-defined]


def _is_boolean_array(node: ast.AST) -> bool:
    """To numpy a product of comparisons is true or false as well, where to R it is a number."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        return _is_boolean_array(node.left) and _is_boolean_array(node.right)
    return _is_logical(node)
