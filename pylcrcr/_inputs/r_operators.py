"""A formula parser whose operators mean what R's do, and which warns where it reads otherwise.

Importing this module loads formulaic, which is slow.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.algos import tokenize
from formulaic.parser.types import Operator, OrderedSet, Token

from pylcrcr._inputs.substitutes import HAS_A_BAR
from rcompat._base.errors import warn

_CROSSING = (":", "*", "/", "in")
_IN_PRECEDENCE = 250  # as in R, between that of * and that of :
_INTERCEPT_APART = "Write '0 +' or '- 1' by itself, outside any parentheses, and leave out '1'."


class Misread(Exception):
    """The text has no meaning here. The message goes on from the argument's name."""


class _Operators(DefaultOperatorResolver):
    @property
    def operators(self) -> list[Operator]:
        operators = super().operators
        for each in operators:
            if each.symbol == "in":
                each.precedence, each._to_terms = _IN_PRECEDENCE, _nested
            if each.symbol in _CROSSING:
                each._to_terms = functools.partial(_without_intercept, each._to_terms)
        return operators


def _nested(inner: Any, outer: Any) -> Any:
    """``x %in% g`` is ``x:g``. formulaic would add g itself."""
    if not outer:
        raise Misread("has nothing after %in%. Name a term there.")
    return OrderedSet(term * functools.reduce(operator.mul, outer) for term in inner)


def _without_intercept(cross: Callable[..., Any], *sides: Any) -> Any:
    """In R ``(1 + x):g`` is ``x:g``, and in formulaic it is ``g + x:g``."""
    if any(factor.expr == "1" for side in sides for term in side for factor in term.factors):
        warn(f"A formula has the intercept in an interaction, where R would drop it. {_INTERCEPT_APART}")
    return cross(*sides)


def parser_for(text: str) -> DefaultFormulaParser:
    """The parser, if the text has nothing that it would misread."""
    tokens = list(tokenize(text))
    if any(token.kind is Token.Kind.OPERATOR and "|" in token.token for token in tokens):
        raise Misread(HAS_A_BAR)
    depth, before = 0, ""
    for token in tokens:
        if token.kind is Token.Kind.CONTEXT:
            depth += 1 if token.token in "([" else -1
        # R removes the intercept wherever it is asked to, and formulaic only outside parentheses.
        removes = (token.token == "0" and before[-1:] in "(+-") or (token.token == "1" and before[-1:] == "-")
        if depth and removes and token.kind is Token.Kind.VALUE:
            warn(f"A formula removes the intercept inside parentheses, as only R can. {_INTERCEPT_APART}")
        before = token.token
    return DefaultFormulaParser(operator_resolver=_Operators())
