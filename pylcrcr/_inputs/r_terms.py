"""A formula read wholly as R reads it: the terms of its ``terms()``, in its order."""

import itertools
from collections.abc import Iterable
from typing import TypeAlias

from pylcrcr._inputs.substitutes import HAS_A_BAR, check_functions, unreadable
from pylcrcr._inputs.terms import Term, key, variable
from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled
from rcompat._r.expressions import Call, Constant, Name, Node, parse

Product: TypeAlias = frozenset[str]  # the variables of one term, each as R writes it

_MAX_TERMS = 5_000


def r_response(text: str, argument: str) -> Term:
    """The left side, on which the operators are arithmetic."""
    from formulaic.parser.types import Term

    return Term([_variable(_parsed(text, argument), argument)])


def r_terms(text: str, argument: str, intercept: bool = True) -> list[Term]:
    """The right side: by rising order, and within each term the variables as they first appear."""
    from formulaic.parser.types import Factor, Term

    expansion, node = _Expansion(intercept), _parsed(text, argument)
    try:
        products = sorted(expansion.terms(node), key=len)
    except InputError as error:
        raise InputError(f"{spelled(argument)} {error}") from None
    if unused := [name for name in expansion.variables if not any(name in each for each in products)]:
        raise InputError(  # R would still leave out the rows in which it is missing
            f"{spelled(argument)} has {unused[0]!r} only in terms that it removes. Leave it out altogether."
        )
    factors = {name: _variable(node, argument) for name, node in expansion.variables.items()}
    terms = [Term([factors[name] for name in factors if name in product]) for product in products]
    return [Term([Factor("1", eval_method="literal")]), *terms] if expansion.intercept else terms


def _parsed(text: str, argument: str) -> Node:
    try:
        return parse(text)
    except InputError as error:
        raise unreadable(text, error, argument) from None


def _variable(node: Node, argument: str) -> object:
    if isinstance(node, Name):
        return variable(key(node.name))
    check_functions(node, argument)
    return variable(node.text, node.text)


class _Expansion:
    """The operators of ?formula. They also note each variable, and whether the intercept stays."""

    def __init__(self, intercept: bool) -> None:
        self.intercept = intercept
        self.variables: dict[str, Node] = {}

    def terms(self, node: Node, adds: bool = True) -> list[Product]:
        """`adds` is false for what is being subtracted."""
        if isinstance(node, Constant):
            if node.value not in (0, 1):
                raise InputError(f"has {node.text} as a term. Arithmetic goes inside I(), as in I(2 * x).")
            self.intercept = bool(node.value) == adds
            return []
        if node.text == ".":
            raise InputError("has a '.'. Write out the terms.")
        operator = node.function if isinstance(node, Call) else ""
        if operator == "|":
            raise InputError(HAS_A_BAR)
        if not isinstance(node, Call) or operator not in ("(", "+", "-", ":", "*", "%in%", "/", "^"):
            self.variables.setdefault(node.text, node)
            return [frozenset([node.text])]
        sides = [side for _, side in node.arguments]
        if operator == "(" and len(sides) != 1:
            raise InputError(f"has {node.text}. Join terms with +.")
        left = self.terms(sides[0], adds) if len(sides) == 2 else []
        if operator == "^":
            return _power(left, sides[1])
        return _combined(operator, left, self.terms(sides[-1], adds != (operator == "-")))


def _combined(operator: str, left: list[Product], right: list[Product]) -> list[Product]:
    if operator == "-":
        return [term for term in left if term not in right]
    if operator in ("+", "("):
        return _distinct(left + right)
    if not left or not right:
        raise InputError(f"has nothing but an intercept on one side of {operator}. Write 0 or 1 by itself.")
    if operator == "%in%":
        return _crossed(left, [frozenset().union(*right)])
    if operator == "/":
        return _distinct(left + _crossed(right, [frozenset().union(*left)]))
    return _crossed(left, right) if operator == ":" else _distinct(left + right + _crossed(left, right))


def _power(terms: list[Product], exponent: Node) -> list[Product]:
    order = exponent.value if isinstance(exponent, Constant) else None
    if not isinstance(order, int | float) or order < 2 or order % 1:
        raise InputError(f"has the power {exponent.text}. Arithmetic goes inside I(), as in I(x^0.5).")
    result = terms
    for _ in range(min(int(order) - 1, len(terms))):
        result = _crossed(terms, result)
    return result


def _crossed(left: list[Product], right: list[Product]) -> list[Product]:
    return _distinct(one | other for one, other in itertools.product(left, right))


def _distinct(terms: Iterable[Product]) -> list[Product]:
    found: dict[Product, None] = {}
    for term in terms:
        found[term] = None
        if len(found) > _MAX_TERMS:
            raise InputError(f"has over {_MAX_TERMS:,} terms. Cross fewer variables.")
    return list(found)
