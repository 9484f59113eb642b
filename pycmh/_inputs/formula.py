"""The formula of ``CMHtest``, cut into its terms. It is read as text, and never run as code."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from rcompat._base.errors import InputError
from rcompat._guesses.counts import R_COUNT

DOT = "."

_PLAIN_TOKEN = re.compile(r"`[^`]*`|[~+|]|[^`~+|]+|`")
_PLAIN_OPERATORS = {"~", "+", "|"}
_PLAIN_SHAPE = re.compile(r"n?~n(\+n)*(\|n(\+n)*)?")
_TOKEN = re.compile(r"""`[^`]*`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|.""", re.DOTALL)
_OPERATORS = {*_PLAIN_OPERATORS, "-"}
_NO_VARIABLE = ("0", "1", "NULL")


@dataclass(frozen=True)
class Formula:
    """The terms of ``left ~ main | given | beyond``.

    `subtracted` repeats those that follow a minus. `is_plain` says that it only adds up names, with at
    most one on the left.
    """

    text: str
    left: list[str]
    main: list[str]
    given: list[str]
    beyond: list[str]
    subtracted: list[str]
    is_plain: bool


def parse_formula(text: str, names: Collection[str]) -> Formula:
    """The terms of a formula. In a plain one, `names` such as ``dose (mg)`` need no backticks."""
    tokens = [token.strip() for token in _PLAIN_TOKEN.findall(text) if token.strip()]
    shape = "".join(token if token in _PLAIN_OPERATORS else "n" for token in tokens)
    known = {*names, DOT, R_COUNT, *_PLAIN_OPERATORS}
    is_plain = bool(_PLAIN_SHAPE.fullmatch(shape)) and all(token.strip("`") in known for token in tokens)
    operators = _PLAIN_OPERATORS if is_plain else _OPERATORS
    if not is_plain:
        tokens = _terms_and_operators(text, names)
    if tokens.count("~") != 1 or tokens[-1] in operators or "|" in tokens[: tokens.index("~")]:
        raise _malformed(text)
    parts: list[list[str]] = [[]]
    subtracted = []
    for before, token in zip(["", *tokens], tokens, strict=False):
        if token in ("~", "|"):
            parts.append([])
        elif token not in operators and (is_plain or token not in _NO_VARIABLE):
            term = token.strip("`") if re.fullmatch("`[^`]*`", token) and token[1:-1] in known else token
            parts[-1].append(term)
            if before == "-":
                subtracted.append(term)
    # A ! reaches over all that vcdExtra puts after it, so it is one term's own only in the last place.
    is_last = len(parts) == 3 or (len(parts) == 2 and set(parts[0]) <= {R_COUNT})
    if is_last and tokens[-1].startswith("!") and tokens[-1] not in names:
        parts[-1][-1] = f"({tokens[-1]})"
    given = parts[2] if len(parts) > 2 else []
    beyond = [term for part in parts[3:] for term in part]
    return Formula(text, parts[0], parts[1], given, beyond, subtracted, is_plain)


def _terms_and_operators(text: str, names: Collection[str]) -> list[str]:
    """Parentheses that only group terms are left out. Those of a call or a condition hold one term."""
    found, term, open_calls, open_groups = [], "", 0, 0
    tokens = _TOKEN.findall(text)
    conditions = _conditions(tokens, names)
    for place, token in enumerate(tokens):
        if open_calls or (token == "(" and (term.strip() or place in conditions)):
            open_calls += (token == "(") - (token == ")")
            term += token
        elif token in ("(", ")"):
            open_groups += 1 if token == "(" else -1
        elif token in _OPERATORS:
            found += [term.strip(), token]
            term = ""
        else:
            term += token
        if token == "`" or open_groups < 0:
            raise _malformed(text)
    if open_calls or open_groups:
        raise _malformed(text)
    return [token for token in [*found, term.strip()] if token]


def _conditions(tokens: list[str], names: Collection[str]) -> set[int]:
    """The places of the parentheses that directly hold <, >, =, ! or &, other than in a column's name."""
    found: set[int] = set()
    opened: list[int] = []
    piece: list[str] = []
    for place, token in enumerate(tokens):
        if token not in {*_OPERATORS, "(", ")"}:
            piece.append(token)
            continue
        if opened and set(piece) & set("<>=!&") and "".join(piece).strip() not in names:
            found.add(opened[-1])
        piece = []
        if token == "(":
            opened.append(place)
        elif token == ")" and opened:
            opened.pop()
    return found


def _malformed(text: str) -> InputError:
    return InputError(
        f"The formula {text!r} must look like 'Freq ~ row + col | stratum' or '~ row + col'. "
        "Put a name that holds ~, +, -, | or a parenthesis between backticks."
    )
