"""The numbers and strings of a serialized R object, in its three encodings: XDR, native binary and ASCII.

Bytes that break the format raise ValueError.
"""

import functools
import os
import re
import struct
from collections.abc import Callable
from typing import IO

import numpy as np

NA_INTEGER = -(2**31)
_STRINGS_AT_ONCE, _SHORT_STRING = 840, 120  # 840 is a multiple of every short cycle of labels


class BinaryStream:
    """XDR, which is R's default, if `order` is ">"; native binary if it is "<"."""

    def __init__(self, file: IO[bytes], size: int, order: str) -> None:
        self.file, self._size, self._order = file, size, order
        self._integer = struct.Struct(f"{order}i").unpack
        self._flags_and_length = struct.Struct(f"{order}ii").unpack

    def integer(self) -> int:
        return self._integer(self.text(4))[0]

    def text(self, length: int) -> bytes:
        if not 0 <= length <= self._size or len(text := self.file.read(length)) < length:
            raise ValueError("cut short")
        return text

    def string(self) -> tuple[int, bytes | None]:
        """One element of a character vector: its flags, and its bytes or None for NA."""
        flags, length = self._flags_and_length(self.text(8))
        return flags, None if length == -1 else self.text(length)

    def numbers(self, n: int, dtype: str) -> np.ndarray:
        stored = np.dtype(self._order + dtype)
        return np.frombuffer(self.text(n * stored.itemsize), stored).astype(dtype)

    def skip_numbers(self, n: int, dtype: str) -> None:
        if self.file.seek(n * int(dtype[1]), os.SEEK_CUR) > self._size:
            raise ValueError("cut short")

    def skip_strings(self, n: int) -> None:
        _skip_strings(self, n, lambda: _binary_strings(self._order))


class AsciiStream:
    """What ``ascii = TRUE`` writes: a line for each number or string."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file

    def integer(self) -> int:
        line = self._line()
        return NA_INTEGER if line == b"NA" else int(line)

    def text(self, length: int) -> bytes:
        text = self._line()
        if b"\\" in text:  # C's escapes, of which Python lacks only one
            plain = re.sub(rb"\\(.)", lambda escape: b"?" if escape[1] == b"?" else escape[0], text)
            text = plain.decode("unicode_escape").encode("latin-1")
        if len(text) != length:
            raise ValueError("a string of another length than stated")
        return text

    def string(self) -> tuple[int, bytes | None]:
        """One element of a character vector: its flags, and its bytes or None for NA."""
        flags, length = self.integer(), self.integer()
        return flags, None if length == -1 else self.text(length)

    def numbers(self, n: int, dtype: str) -> np.ndarray:
        read = self._double if dtype == "f8" else self.integer
        return np.fromiter((read() for _ in range(n)), dtype, n)

    def skip_numbers(self, n: int, dtype: str) -> None:
        while n > 2**16 and (lines := self.file.read(2**16).count(b"\n")):
            n -= lines
        for _ in range(n):
            self._line()

    def skip_strings(self, n: int) -> None:
        _skip_strings(self, n, lambda: _ASCII_STRINGS)

    def _double(self) -> float:
        line = self._line()
        if b"x" in line:  # ascii = NA writes them in hexadecimal
            return float.fromhex(line.decode())
        return np.nan if line == b"NA" else float(line)

    def _line(self) -> bytes:
        line = self.file.readline()
        if not line.endswith(b"\n"):
            raise ValueError("cut short")
        return line.rstrip(b"\r\n")


_ASCII_STRINGS = re.compile(rb"(?:\d+\r?\n(?:-1\r?\n|\d+\r?\n.*\n)){%d}" % _STRINGS_AT_ONCE)


@functools.cache
def _binary_strings(order: str) -> re.Pattern[bytes]:
    """A run of short strings. A pattern passes them ten times as fast as a loop."""
    zeros = rb"\x00\x00\x00"
    before, after = (zeros, b"") if order == ">" else (b"", zeros)
    lengths = b"|".join(rb"\x%02x%s.{%d}" % (n, after, n) for n in range(_SHORT_STRING + 1))
    return re.compile(rb"(?:....(?:%s(?:%s)|\xff{4})){%d}" % (before, lengths, _STRINGS_AT_ONCE), re.DOTALL)


def _skip_strings(stream: BinaryStream | AsciiStream, n: int, run: Callable[[], re.Pattern[bytes]]) -> None:
    file, last_run = stream.file, b""
    for _ in range(n // _STRINGS_AT_ONCE):
        start = file.tell()
        if last_run and file.read(len(last_run)) == last_run:  # as in a file that packs a thousandfold
            continue
        file.seek(start)
        found = run().match(file.read(_STRINGS_AT_ONCE * (_SHORT_STRING + 8)))
        last_run = found[0] if found else b""
        file.seek(start + len(last_run))
        for _ in range(0 if found else _STRINGS_AT_ONCE):
            stream.string()
    for _ in range(n % _STRINGS_AT_ONCE):
        stream.string()
