"""The cells of a large text file, counted piece by piece before any of it is kept."""

import codecs
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from rcompat._base import files
from rcompat._base.errors import InputError, LimitError
from rcompat._reading.options import ReadOptions
from rcompat._reading.text.split import split

_PIECE = 2**20
_WIDEST_TITLE = 100_000  # fields; a wider line is part of the table, and every other is padded to it
_LINE_END, _QUOTE, _SPACE = b'\n" '


def check_text_size(file: IO[bytes], source: str, options: ReadOptions) -> None:
    """Refuse text that is surely past the limit. What is left in doubt is counted as it is read."""
    if files.size_of(file) < files.MAX_CELLS // 8:
        return
    pieces = _pieces(file)
    top = next(pieces)
    count = _Count(_separator(top, source, options))
    for piece in itertools.chain([top], pieces):
        if not count.add(piece) and len(piece) > _PIECE // 8:
            raise LimitError(
                f"{source}, line {count.lines + 1:,}: a cell is longer than the limit of "
                f"{_PIECE // 8:,} characters. Is the file a table?"
            )
        files.check_cell_count(count.least_cells(), source)
        if count.lines > files.MAX_CELLS + 1:
            raise LimitError(
                f"{source} holds more than the limit of {files.MAX_CELLS:,} cells, where a blank line counts "
                f"as one. {files.LOAD_IT_YOURSELF}"
            )


@dataclass
class _Count:
    """Totals so far.

    rows: the finished lines that are not empty.
    widest: the most separators in a line, among the lines with which a piece starts.
    in_line, in_quotes, last: the separators of the unfinished line, its state and its last byte.
    """

    separator: int
    lines: int = 0
    rows: int = 0
    separators: int = 0
    widest: int = 0
    in_line: int = 0
    in_quotes: bool = False
    last: int = _LINE_END

    def add(self, piece: bytes) -> bool:
        """Count a further piece, and tell whether it has a separator or a line end at all."""
        text = np.frombuffer(bytes([self.last]) + piece, np.uint8)
        before, text, self.last = text[:-1], text[1:], text[-1]
        ends, separators = text == _LINE_END, text == self.separator
        if self.separator == _SPACE:  # a run of spaces is one, and counts where the next field starts
            separators = (before == _SPACE) & (text > _SPACE)
            self.separators -= int(np.count_nonzero((before == _LINE_END) & (text == _SPACE)))
        is_broken = bool(ends.any() or separators.any())
        if self.in_quotes or _QUOTE in piece:
            marks = text == _QUOTE
            quoted = np.logical_xor.accumulate(marks) ^ self.in_quotes
            self.in_quotes = bool(quoted[-1])
            ends, separators = ends & ~quoted, separators & (marks | ~quoted)
        self.lines += int(np.count_nonzero(ends))
        self.rows += int(np.count_nonzero(ends & (before != _LINE_END)))
        self.separators += int(np.count_nonzero(separators))
        first_end = int(ends.argmax()) if ends.any() else len(ends)
        self.in_line += int(np.count_nonzero(separators[:first_end]))
        self.widest = max(self.widest, self.in_line)
        if first_end < len(ends):
            self.in_line = int(np.count_nonzero(separators[piece.rfind(b"\n") :]))
        return is_broken

    def least_cells(self) -> int:
        """The cells that the table has at least, without a line for its names."""
        padded = max(self.rows - 1, 1) * self.widest if self.widest > _WIDEST_TITLE else 0
        return max(self.separators + self.rows - (self.widest + 1), padded)


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """The text with one byte for each ASCII character, and a line feed for every kind of line end."""
    head = files.head_of(file)
    pieces = files.chunks_of(file, _PIECE)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32" if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)) else "utf-16"
        pieces = (text.encode("ascii", "replace") for text in codecs.iterdecode(pieces, encoding, "replace"))
    for piece in pieces:
        if b"\0" in piece:
            piece = piece.replace(b"\0", b"") or piece
        if b"\r" in piece:
            piece = piece.replace(b"\r", b"" if b"\n" in piece else b"\n")
        yield piece


def _separator(top: bytes, source: str, options: ReadOptions) -> int:
    """The separator that the reader will find, so that spaces and decimal commas are not counted as such."""
    lines = top.decode("latin-1").split("\n", 400)
    sample = "\n".join(lines[:-1] or lines)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the reading itself will give them
            separator = options.separator or split(sample, source, ReadOptions()).separator or ","
    except InputError:
        separator = next((mark for mark in "\t;|," if mark in sample), " ")
    return separator.encode()[0]
