"""The structure of a serialized R object, in the format of "R Internals", section 1.8.

Only vectors and lists are taken apart. Functions, environments, byte code and the like are passed over, and
a vector's elements stay in the file until they are asked for. So a model beside a table costs next to
nothing, and the cells can be counted before any is read. Bytes that break the format raise ValueError.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, TypeAlias

from rcompat._base.files import check_cell_count, head_of, size_of
from rcompat._r.streams import AsciiStream, BinaryStream


class Type:
    """R's types, and from 238 on the marks that occur only in a file. An Enum would be slower."""

    SYMBOL, PAIRLIST, CLOSURE, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, CHAR, LOGICAL = range(1, 11)
    INTEGER, REAL, COMPLEX, STRING, DOTS = range(13, 18)
    LIST, EXPRESSION, BYTE_CODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(19, 26)
    ALTREP, ATTRIBUTED_PAIRLIST, ATTRIBUTED_CALL, BASE, EMPTY, SHARED_AGAIN, SHARED = range(238, 245)
    PERSISTENT, PACKAGE, NAMESPACE, BASE_NAMESPACE, MISSING, UNBOUND, GLOBAL, NULL = range(247, 255)
    REFERENCE = 255


# How each element of a vector is stored, and as how many numbers.
_NUMBERS: dict[int, tuple[str, int]] = {
    Type.LOGICAL: ("i4", 1),
    Type.INTEGER: ("i4", 1),
    Type.REAL: ("f8", 1),
    Type.COMPLEX: ("f8", 2),
    Type.RAW: ("u1", 1),
}
_PAIRS = {Type.PAIRLIST, Type.CALL, Type.CLOSURE, Type.PROMISE, Type.DOTS}
_MARKS = {Type.NULL, Type.GLOBAL, Type.UNBOUND, Type.MISSING, Type.BASE_NAMESPACE, Type.EMPTY, Type.BASE}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_DEEPEST = 100  # of lists within lists; Python's own stack allows little more

# So many parts still to pass over, and the method that passes one.
_Pending: TypeAlias = list[tuple[int, Callable[[], "_Pending"]]]


@dataclass(slots=True)
class Node:
    """One R object.

    length, offset: the number of a vector's elements, and where they start in the file.
    items, tags: the parts of a list or pairlist, and a pairlist's names. An ALTREP vector has its state.
    name: a symbol's, or that of an ALTREP vector's class.
    """

    type: int
    length: int = 0
    offset: int = 0
    items: list["Node"] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    attributes: dict[str, "Node"] = field(default_factory=dict)
    name: str = ""


TOO_DEEP = Node(0)


class Parser:
    """Reads the header of a file, and then its one object: for a workspace, a pairlist of all."""

    def __init__(self, file: IO[bytes], source: object) -> None:
        self._source, size = source, size_of(file)
        self.is_workspace = head_of(file).startswith(b"RD")
        if self.is_workspace:
            file.readline()
        order = {b"X": ">", b"B": "<", b"A": None}[file.readline(3).strip()]
        self.stream = AsciiStream(file) if order is None else BinaryStream(file, size, order)
        version, _, _ = (self.stream.integer() for _ in range(3))
        if version not in (2, 3):
            raise ValueError("an unknown version")
        self._encoding = self.stream.text(self.stream.integer()).decode() if version == 3 else "utf-8"
        self._references: list[Node] = []
        # Names, levels and the insides of models are no cells of a table, so they have a count of their own.
        self._counts = {"cells": 0, "other": 0}

    def check_count(self, n_cells: float) -> None:
        """Refuse the file if so many cells are past the limit."""
        check_cell_count(n_cells, self._source)

    def decoded(self, flags: int, text: bytes | None) -> str | None:
        """A string, in the encoding that it is marked with or else that of the R which wrote it."""
        if text is None:
            return None
        marked = "utf-8" if flags & _UTF8 else "cp1252" if flags & _LATIN1 else self._encoding
        for encoding in (marked, "utf-8"):
            try:
                return text.decode(encoding)
            except (UnicodeDecodeError, LookupError):
                continue
        return text.decode("latin-1")

    def node(self, depth: int = 0, count: str = "cells") -> Node:
        """The next object."""
        flags = self.stream.integer()
        kind = flags & 255
        if kind in (Type.SYMBOL, Type.REFERENCE):
            return self._symbol() if kind == Type.SYMBOL else self._referenced(flags)
        if depth > _DEEPEST:
            self._pass_over(flags)
            return TOO_DEEP
        if kind == Type.PAIRLIST:
            return self._pairlist(flags, depth, count)
        if kind == Type.ALTREP:
            name = self.node(depth + 1, "other").items[0].name
            state = self.node(depth + 1, "other" if name.startswith("compact_") else count)
            return Node(kind, items=[state], attributes=self._attributes(depth), name=name)
        if kind == Type.LIST:
            node = Node(kind, self._length("other"))
            node.items = [self.node(depth + 1, count) for _ in range(node.length)]
        elif kind in _NUMBERS or kind == Type.STRING:
            node = self._vector(kind, count)
        else:
            self._pass_over(flags)
            return Node(kind)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = self._attributes(depth)
        return node

    def _attributes(self, depth: int) -> dict[str, Node]:
        pairs = self.node(depth + 1, "other")
        return dict(zip(pairs.tags, pairs.items, strict=True))

    def _pairlist(self, flags: int, depth: int, count: str) -> Node:
        node = Node(Type.PAIRLIST)
        while flags & 255 == Type.PAIRLIST:
            if flags & _HAS_ATTRIBUTES:
                self._pass_over(self.stream.integer())
            node.tags.append(self.node(depth + 1).name if flags & _HAS_TAG else "")
            node.items.append(self.node(depth + 1, count))
            flags = self.stream.integer()
        self._pass_over(flags)  # NULL, except in the state of an ALTREP vector
        return node

    def _vector(self, kind: int, count: str) -> Node:
        node = Node(kind, self._length(None if kind == Type.RAW else count), self.stream.file.tell())
        if kind == Type.STRING:
            self.stream.skip_strings(node.length)
        else:
            dtype, per_element = _NUMBERS[kind]
            self.stream.skip_numbers(node.length * per_element, dtype)
        return node

    def _length(self, count: str | None) -> int:
        length = self.stream.integer()
        if length == -1:  # a long vector, whose length follows in two halves
            length = self.stream.integer() * 2**32 + self.stream.integer() % 2**32
        if length < 0:
            raise ValueError("a negative length")
        if count is not None:
            self._counts[count] += length
            self.check_count(self._counts[count])
        return length

    def _symbol(self) -> Node:
        self._references.append(Node(Type.SYMBOL, name=self.decoded(*self.stream.string()) or ""))
        return self._references[-1]

    def _referenced(self, flags: int) -> Node:
        return self._references[(flags >> 8 or self.stream.integer()) - 1]

    def _pass_over(self, flags: int) -> None:
        """Go past an object without recursion, since a long formula is nested thousands deep."""
        pending = self._parts(flags)[::-1]
        while pending:
            n, step = pending.pop()
            if n > 1:
                pending.append((n - 1, step))
            if n > 0:
                pending += reversed(step())

    def _object(self) -> _Pending:
        return self._parts(self.stream.integer())

    def _parts(self, flags: int) -> _Pending:
        """Go past the start of an object, and give what follows it."""
        kind, attributes = flags & 255, bool(flags & _HAS_ATTRIBUTES)
        if kind in _MARKS:
            return []
        if kind == Type.REFERENCE:
            self._referenced(flags)
            return []
        if kind in _PAIRS:
            return [(attributes + bool(flags & _HAS_TAG) + 2, self._object)]
        if kind in (Type.LIST, Type.EXPRESSION):
            return [(self._length("other") + attributes, self._object)]
        if kind == Type.ALTREP:  # its class, state and attributes
            return [(3, self._object)]
        if kind == Type.BYTE_CODE:
            self.stream.integer()  # how many of its calls are shared
            return [(1, self._object), (1, self._constants), (attributes, self._object)]
        if kind in _NUMBERS or kind == Type.STRING:
            self._vector(kind, "other")
        elif kind == Type.SYMBOL:
            self._symbol()
        elif kind in (Type.CHAR, Type.SPECIAL, Type.BUILTIN):
            if (length := self.stream.integer()) != -1:
                self.stream.text(length)
        elif kind != Type.S4:
            return self._parts_of_shared_object(kind, attributes)
        return [(attributes, self._object)]

    def _parts_of_shared_object(self, kind: int, attributes: bool) -> _Pending:
        """These are written once, like symbols, and from then on referred to by their number."""
        self._references.append(Node(kind))
        if kind == Type.ENVIRONMENT:
            self.stream.integer()  # whether it is locked
            return [(4, self._object)]  # its enclosure, frame, hash table and attributes
        if kind in (Type.NAMESPACE, Type.PACKAGE, Type.PERSISTENT):
            self.stream.integer()  # always 0
            self._vector(Type.STRING, "other")
            return []
        if kind in (Type.POINTER, Type.WEAK_REFERENCE):
            return [((2 if kind == Type.POINTER else 0) + attributes, self._object)]
        raise ValueError(f"an unknown type, {kind}")

    def _constants(self) -> _Pending:
        return [(self._length("other"), self._constant)]

    def _constant(self) -> _Pending:
        """In byte code each constant is led by its type, and so is each half of a call."""
        kind = self.stream.integer()
        if kind == Type.BYTE_CODE:
            return [(1, self._object), (1, self._constants)]
        if kind in (Type.SHARED, Type.SHARED_AGAIN):
            self.stream.integer()  # its number among the shared calls
            return [(kind == Type.SHARED, self._constant)]
        attributes = kind in (Type.ATTRIBUTED_CALL, Type.ATTRIBUTED_PAIRLIST)
        if attributes or kind in (Type.CALL, Type.PAIRLIST):
            return [(attributes + 1, self._object), (2, self._constant)]
        return [(1, self._object)]
