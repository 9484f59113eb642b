"""What the text of one cell stands for: a number, a missing value or a word."""

import re
import unicodedata
from collections.abc import Collection

DASHES = {"-", "--", "---", "\u2013", "\u2014", "\u2212"}
MISSING = frozenset({"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", ".", *DASHES})
# Among labels these may be sodium, a person or a treatment.
_MISSING_AMONG_NUMBERS = {"na", "n/a", "n.a.", "nan", "-nan", "+nan", "null", "#null!", ".."}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(?P<mark>[{thousands} '\u2019])\d{{3}}((?P=mark)\d{{3}})*)"
    return re.compile(
        rf"[-+]?(({whole}([{decimal}]\d*)?|[{decimal}]\d+)(e[-+]?\d+)?|inf(inity)?)", re.I | re.A
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(cell: str, decimal: str) -> float | None:
    """The value of a cell under one decimal mark, or None if it is no number."""
    if not cell.isascii():
        if not re.fullmatch("[\0-\x7f\xa0\u2009\u202f\u2013\u2019\u2212\uff0b-\uff19]+", cell):
            return None  # normalizing would turn 10³ into 103
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-")
    found = _PATTERNS[decimal].fullmatch(cell)
    if found is None:
        return None
    return float((cell.replace(found["mark"], "") if found["mark"] else cell).replace(",", "."))


def any_number(cell: str) -> float | None:
    """The value of a cell under whichever decimal mark fits it."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def is_missing(cell: str, extra: Collection[str] = ()) -> bool:
    """Whether a cell in a column of numbers stands for a missing value."""
    return cell in MISSING or cell in extra or cell.lower() in _MISSING_AMONG_NUMBERS


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor missing."""
    return any_number(cell) is None and not is_missing(cell)


def is_numeral(label: object) -> bool:
    """Whether a label or a heading reads as a number."""
    return any_number(str(label)) is not None
