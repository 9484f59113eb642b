"""Which of a formula's calls are read as R and which as Python, and the names that they get.

A call is R if it has only R's functions and syntax, and Python if it has anything of numpy's or formulaic's.
Plain arithmetic means the same in both, and is left to Python.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from pylcrcr._inputs.evaluation import explained
from pylcrcr._inputs.r_variables import known_functions
from pylcrcr._inputs.substitutes import check_functions, unreadable
from pylcrcr._inputs.terms import TOKEN, key, python_code, variable
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import spelled
from rcompat._r.evaluation import VARIABLES, function_name
from rcompat._r.expressions import Call, Constant, Name, Node, nodes, parse

_PIECE = re.compile(r"""`[^`]*`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?:[\w.]+::)?[\w.]+\s*\(|[\w.]+|\S""")
_OF_ONE = {"I", "(", "factor", "as.factor", "log", "log2", "log10", "exp", "sqrt", "abs"}
_PLAIN = {*_OF_ONE, "+", "-", "*", "/", "^", "poly", "scale"}
_IN_PYTHON_TOO = {*_PLAIN, "bs", "round", "min", "max", "sum", "range"}
_PYTHON_ARGUMENTS = {"include_intercept", "lower_bound", "upper_bound", "extrapolation", "ddof", "ndigits"}
_PYTHON_ARGUMENTS |= {"contrasts", "spans_intercept"}


def mixed_terms(text: str, frame: pd.DataFrame, argument: str, others: Collection[Any] = ()) -> Any:
    """The terms of one side of a formula. A dot stands for all the columns but `others`."""
    from formulaic import Formula
    from formulaic.parser.types import Term

    from pylcrcr._inputs.r_operators import parser_for

    columns = {str(name) for name in frame.columns}
    stand_ins: dict[str, Any] = {}
    typed: dict[str, str] = {}
    for start, end in reversed(list(_calls(text))):
        call = text[start:end]
        node, is_r = _reading(call, columns, argument)
        if node is not None:
            name = _name(call, node, columns)
            typed[name] = call
            if is_r:
                stand_in = f"__r{list(typed).index(name)}__"
                stand_ins[stand_in] = variable(name, call)
                text = f"{text[:start]} {stand_in} {text[end:]}"
    dot = {"__formulaic_variables_available__": [key(name) for name in frame.columns if name not in others]}
    text = _as_python(text, columns)
    try:
        with explained(argument):
            parser = parser_for(text)
            parsed = Formula.from_spec(text, context=dot, parser=parser, nested_parser=parser)
    except InputError as error:
        raise InputError(re.sub(r"__r(\d+)__", lambda k: list(typed)[int(k[1])], str(error))) from None
    if hasattr(parsed, "lhs"):
        raise InputError(f"{spelled(argument)} has a '~' inside parentheses. Leave them out.")
    terms = [Term([stand_ins.get(each.expr, each) for each in term.factors]) for term in parsed]
    for factor in (factor for term in terms for factor in term.factors if factor.expr in typed):
        factor.metadata = {"typed": typed[factor.expr]}
    for name in python_code(terms):
        _warn_of_index(name, columns, argument)
    return terms


def sides(formula: str) -> list[str]:
    """The text on either side of each ``~``."""
    cuts = [piece.start() for piece, depth in _pieces(formula) if piece[0] == "~" and not depth]
    return [formula[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, None], strict=True)]


def _warn_of_index(code: str, columns: set[str], argument: str) -> None:
    for name, place in re.findall(r"(\w+|`[^`]+`)\[(-?[1-9]\d*)\]", code):
        if name.strip("`") in columns:
            warn(
                f"{spelled(argument)}: {name}[{place}] is read as Python, which counts from 0 where R counts "
                "from 1. Write the value itself."
            )


def _pieces(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Each piece of the text, with the number of brackets that are open after it."""
    depth = 0
    for piece in _PIECE.finditer(text):
        depth += (piece[0][-1] in "([{") - (piece[0] in ")]}")
        yield piece, depth


def _calls(text: str) -> Iterator[tuple[int, int]]:
    """Where the outermost calls lie, each with any index or method that follows it."""
    start, outside, is_call = None, 0, False
    for piece, depth in _pieces(text):
        if start is None and piece[0] != "(" and piece[0][-1] in "([{":
            start, outside, is_call = piece.start(), depth - 1, piece[0][-1] == "("
        elif start is not None and depth == outside and not text.startswith((".", "[", "("), piece.end()):
            if is_call:
                yield start, piece.end()
            start = None


def _reading(call: str, columns: set[str], argument: str) -> tuple[Node | None, bool]:
    """The call's tree, unless it is Python alone; and whether it is to be read as R."""
    called = set(re.findall(r"(?<![\w.])([\w.]+)\s*\(", re.sub(r"""`.*?`|".*?"|'.*?'""", "", call)))
    needs_r = bool(called & known_functions() - _IN_PYTHON_TOO) or _python_name(call, columns) is None
    try:
        node = parse(call)
    except InputError as error:
        if needs_r and not re.search(r"\bnp\.", call):
            raise unreadable(call, error, argument) from None
        return None, False
    if needs_r:
        check_functions(node, argument)
        return node, True
    names = {each.name for each in nodes(node) if isinstance(each, Name)} - columns
    is_python = not names <= {*VARIABLES, "NULL"} or any(map(_is_python, nodes(node)))
    # formulaic forgets a centre where a name that is not Python's comes twice, as in I(x.1 * scale(x.1)).
    odd = [each.name for each in nodes(node) if isinstance(each, Name) and not each.name.isidentifier()]
    forgets = len(set(odd)) < len(odd) and bool(called & {"scale", "poly"})
    is_plain = not names and not forgets and all(map(_is_plain, nodes(node)))
    return node, not is_python and not is_plain


def _is_python(node: Node) -> bool:
    """Whether a call parses as R, but has a meaning in Python alone."""
    if not isinstance(node, Call):
        return False
    if node.function == "(":
        return len(node.arguments) != 1  # a tuple
    if node.function == "range":
        return all(isinstance(argument, Constant) for _, argument in node.arguments)
    has_own_argument = any(name in _PYTHON_ARGUMENTS for name, _ in node.arguments)
    return has_own_argument or function_name(node) not in known_functions()


def _is_plain(node: Node) -> bool:
    if isinstance(node, Call):
        takes_one = node.function in _OF_ONE
        return node.function in _PLAIN and (not takes_one or [name for name, _ in node.arguments] == [""])
    return not isinstance(node, Constant) or node.text[0].isdigit() or isinstance(node.value, bool)


def _name(call: str, node: Node, columns: set[str]) -> str:
    """Spelled as formulaic spells Python, unless the call is not Python or would then read otherwise."""
    name = _python_name(call, columns)
    try:
        return name if name and _meaning(parse(name)) == _meaning(node) else node.text
    except InputError:
        return name or node.text


def _meaning(node: Node) -> Any:
    if not isinstance(node, Call):
        return node.text
    inner = [(name, _meaning(argument)) for name, argument in node.arguments]
    return inner[0][1] if node.function == "(" and inner else (node.function.removeprefix("as."), inner)


def _python_name(call: str, columns: set[str]) -> str | None:
    from formulaic.parser.algos.sanitize_tokens import sanitize_python_code

    try:
        return sanitize_python_code(_as_python(call, columns))
    except (SyntaxError, ValueError, RecursionError):
        return None


def _as_python(text: str, columns: set[str]) -> str:
    """In Python ^ is exclusive or, and a dot reads an attribute."""

    def translated(token: re.Match[str]) -> str:
        word = token[0]
        if re.fullmatch(r"as\.factor\s*\(", word):
            return "factor("
        if word.endswith("("):
            return f"{word[:-1].rstrip()}(" if word[:-1].rstrip() in _PLAIN else word
        return "**" if word == "^" else f"`{word}`" if "." in word and word in columns else word

    return TOKEN.sub(translated, text)
