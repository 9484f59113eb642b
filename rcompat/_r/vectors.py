"""The elements of a parsed R vector, as a numpy array."""

import numpy as np

from rcompat._r.printing import r_number
from rcompat._r.streams import NA_INTEGER
from rcompat._r.unserialize import TOO_DEEP, Node, Parser, Type
from rcompat._r.values import Opaque

_ENVIRONMENTS = (Type.ENVIRONMENT, Type.GLOBAL, Type.BASE, Type.EMPTY, Type.NAMESPACE, Type.PACKAGE)
_KINDS: dict[int, str] = {
    **dict.fromkeys((Type.CLOSURE, Type.BUILTIN, Type.SPECIAL), "a function"),
    **dict.fromkeys(_ENVIRONMENTS, "an environment"),
    Type.CALL: "a call or formula",
    Type.SYMBOL: "a symbol",
    Type.EXPRESSION: "an expression",
    Type.S4: "an S4 object",
    Type.COMPLEX: "complex numbers",
    Type.RAW: "raw bytes",
    Type.LIST: "a list",
    Type.ALTREP: "a vector in a package's own format",
    TOO_DEEP.type: "a list that is nested too deeply",
}


def unwrapped(node: Node) -> Node:
    """The vector that holds the elements. R wraps one to note that it is sorted, or to save a copy."""
    while node.type == Type.ALTREP and node.name.startswith("wrap_"):
        node = node.items[0].items[0]
    return node


def n_cells(parser: Parser, node: Node) -> float:
    """How many elements a vector has, or all the vectors of a list. ``1:2e9`` is stored in three numbers."""
    if node.type == Type.ALTREP and node.name.startswith("compact_"):
        return float(stored_numbers(parser, node.items[0])[0])
    return sum(n_cells(parser, item) for item in node.items) if node.items else node.length


def elements(parser: Parser, node: Node) -> np.ndarray | Opaque:
    """Numbers with NaN for NA, or text with None for NA; else what the object is instead of such a vector."""
    node = unwrapped(node)
    if node.type == Type.STRING:
        return _strings(parser, node)
    if node.type == Type.REAL:  # R's NA is a signalling NaN, on which numpy's arithmetic would warn
        doubles = stored_numbers(parser, node)
        doubles[np.isnan(doubles)] = np.nan
        return doubles
    if node.type in (Type.LOGICAL, Type.INTEGER):
        integers = stored_numbers(parser, node)
        if (missing := integers == NA_INTEGER).any():
            return np.where(missing, np.nan, integers)
        return integers.astype(bool if node.type == Type.LOGICAL else np.int64)
    if node.type == Type.ALTREP and node.name.startswith("compact_"):
        parser.check_count(n_cells(parser, node))
        length, start, step = stored_numbers(parser, node.items[0])
        sequence = start + step * np.arange(length)
        return sequence.astype(np.int64) if node.name == "compact_intseq" else sequence
    if node.type == Type.ALTREP and node.name == "deferred_string":
        return _numbers_as_text(parser, unwrapped(node.items[0].items[0]))
    return Opaque(_KINDS.get(node.type, "an internal R object"))


def texts(parser: Parser, node: Node, attribute: str) -> list[str | None]:
    """An attribute that holds text, such as the class or the names; empty if there is none."""
    found = elements(parser, node.attributes[attribute]) if attribute in node.attributes else None
    return found.tolist() if isinstance(found, np.ndarray) and found.dtype == object else []


def stored_numbers(parser: Parser, node: Node) -> np.ndarray:
    """The integers or doubles of a vector, bit for bit."""
    parser.stream.file.seek(node.offset)
    return parser.stream.numbers(node.length, "f8" if node.type == Type.REAL else "i4")


def _strings(parser: Parser, node: Node) -> np.ndarray:
    parser.stream.file.seek(node.offset)
    known: dict[tuple[int, bytes | None], str | None] = {}  # so that a label is held once, however often used
    strings = np.empty(node.length, dtype=object)
    for i in range(node.length):
        if (stored := parser.stream.string()) not in known:
            known[stored] = parser.decoded(*stored)
        strings[i] = known[stored]
    return strings


def _numbers_as_text(parser: Parser, node: Node) -> np.ndarray | Opaque:
    """R puts off ``as.character`` until the text is needed."""
    numbers = elements(parser, node)
    if isinstance(numbers, Opaque):
        return numbers
    whole = numbers.dtype.kind == "i" or node.type == Type.INTEGER
    return np.array(
        [None if np.isnan(x) else f"{x:.0f}" if whole else r_number(x, 15) for x in numbers], dtype=object
    )
