"""R's expressions, parsed into a tree whose every node has the text that R's ``deparse`` gives it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rcompat._base.errors import InputError, LimitError
from rcompat._r.printing import r_number

MAX_DEPTH = 100

_SYMBOL = r"(?:[^\W\d]|\.(?!\d))[\w.]*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?L?"
_QUOTED = r"""`[^`]+`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_TOKEN = re.compile(rf"{_QUOTED}|{_NUMBER}|{_SYMBOL}(?:::{_SYMBOL})?|%[^%]*%|[<>=!]=|<-|\*\*|&&|\|\||\S")
_ESCAPES = {"\\": "\\", '"': '"', "'": "'", "n": "\n", "t": "\t"}
_WORDS = {"TRUE": True, "FALSE": False, "NA": None, "Inf": float("inf")}
_WORDS |= dict.fromkeys(["NA_integer_", "NA_real_", "NA_character_"])

# From the loosest to the tightest, as in ?Syntax.
_ORDER = ("|", "&", "not", "== != < <= > >=", "+ -", "* /", "%% %/% %in%", ":", "sign", "^")
_RANK = {operator: rank for rank, operators in enumerate(_ORDER) for operator in operators.split()}
_PREFIX = {"!": _RANK.pop("not"), **dict.fromkeys("+-", _RANK.pop("sign"))}
_UNSPACED = ("/", "^", ":", "%%", "%/%")


@dataclass(frozen=True)
class Constant:
    text: str
    value: bool | int | float | str | None


@dataclass(frozen=True)
class Name:
    text: str
    name: str


@dataclass(frozen=True)
class Call:
    """A function, an operator or ``(``. Each argument comes with its name, which is "" if it has none."""

    text: str
    function: str
    arguments: list[tuple[str, "Constant | Name | Call"]]
    depth: int


Node = Constant | Name | Call


def parse(text: str) -> Node:
    """The tree of one expression."""
    tokens = ["^" if token == "**" else token for token in reversed(_TOKEN.findall(text))]
    node = _expression(tokens, 0, 0)
    if tokens:
        raise _unexpected(tokens.pop())
    return node


def call(function: str, arguments: list[tuple[str, Node]], text: str | None = None) -> Call:
    """A call, which is written as that of a function unless its `text` is given."""
    if text is None:
        listed = ", ".join(f"{symbol(name)} = {node.text}" if name else node.text for name, node in arguments)
        text = f"{function.strip('(')}({listed})"
    depth = 1 + max((node.depth for _, node in arguments if isinstance(node, Call)), default=0)
    return Call(text, function, arguments, _checked(depth))


def nodes(node: Node) -> Iterator[Node]:
    """A node and all those within it, in the order in which they are written."""
    yield node
    if isinstance(node, Call):
        for _, argument in node.arguments:
            yield from nodes(argument)


def _checked(depth: int) -> int:
    if depth > MAX_DEPTH:
        raise LimitError(f"it is nested more than {MAX_DEPTH} deep.")
    return depth


def _expression(tokens: list[str], loosest: int, depth: int) -> Node:
    """Takes tokens off the end of the list, up to an operator whose rank is below `loosest`."""
    left = _operand(tokens, _checked(depth))
    while tokens and _RANK.get(tokens[-1], -1) >= loosest:
        operator = tokens.pop()
        right = _expression(tokens, _RANK[operator] + (operator != "^"), depth + 1)
        if tokens and _RANK.get(tokens[-1]) == _RANK[operator] == _RANK["=="]:
            raise InputError("comparisons cannot be chained. Join them with &.")
        written = operator if operator in _UNSPACED else f" {operator} "
        left = call(operator, [("", left), ("", right)], left.text + written + right.text)
    return left


def _operand(tokens: list[str], depth: int) -> Node:
    token = tokens.pop() if tokens else ""
    if token in _PREFIX:
        operand = _expression(tokens, _PREFIX[token], depth + 1)
        return call(token, [("", operand)], token + operand.text)
    if token == "(":
        return call("(", _arguments(tokens, depth))
    if token in _WORDS:
        return Constant(token, _WORDS[token])
    if re.fullmatch(_NUMBER, token):
        number = float(token.rstrip("L"))
        if token.endswith("L") and number.is_integer() and number < 2**31:
            return Constant(f"{number:.0f}L", int(number))
        return Constant(r_number(number, 15), number)
    if not re.match(f"{_QUOTED}|{_SYMBOL}", token):
        raise _unexpected(token)
    if token[0] in "'\"":
        value = re.sub(r"\\(.)", _unescaped, token[1:-1])
        escaped = value.translate({ord(raw): f"\\{code}" for code, raw in _ESCAPES.items() if code != "'"})
        return Constant(f'"{escaped}"', value)
    if _take(tokens, "("):
        return call(token, _arguments(tokens, depth))
    if _take(tokens, "$") and tokens:
        raise InputError(f"there is no workspace in which to find {token}. Write {tokens[-1]} alone.")
    return Name(symbol(token.strip("`")), token.strip("`"))


def _arguments(tokens: list[str], depth: int) -> list[tuple[str, Node]]:
    arguments: list[tuple[str, Node]] = []
    while not _take(tokens, ")"):
        if arguments and not _take(tokens, ","):
            raise _unexpected(tokens[-1] if tokens else "")
        name = tokens.pop().strip("`'\"") if tokens[-2:-1] == ["="] else ""
        if name:
            tokens.pop()
        arguments.append((name, _expression(tokens, 0, depth + 1)))
    return arguments


def _take(tokens: list[str], token: str) -> bool:
    """Whether `token` came next, and was taken off."""
    return tokens[-1:] == [token] and bool(tokens.pop())


def symbol(name: str) -> str:
    """A name as R writes it: in backticks, unless it is a plain one."""
    is_plain = re.fullmatch(_SYMBOL, name) and not name.startswith("_") and name not in _WORDS
    return name if is_plain else f"`{name}`"


def _unescaped(escape: re.Match[str]) -> str:
    if escape[1] not in _ESCAPES:
        raise InputError(f"the escape {escape[0]} is not supported. Write the character itself.")
    return _ESCAPES[escape[1]]


def _unexpected(token: str) -> InputError:
    return InputError(f"{token!r} is not supported there." if token else "it ends too soon.")
