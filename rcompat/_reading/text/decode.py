"""A text file's bytes as text."""

import codecs
import re
import unicodedata

from rcompat._base.errors import InputError
from rcompat._base.keywords import ask
from rcompat._guesses.encoding import in_likely_code_page
from rcompat._reading.options import ReadOptions

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_UNDECODED = re.compile("[\udc80-\udcff]")


def decode(data: bytes, source: str, options: ReadOptions) -> str:
    """The text, with accents composed and every line ending in a line feed."""
    encoding = options.encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _unmarked(data, source)
    except LookupError:
        raise InputError(f"{ask('encoding', encoding)} is not known. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        raise InputError(
            f"{source} is not valid {encoding}. Give its encoding with {ask('encoding')}."
        ) from None
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\0", ""))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero for every other byte.
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked(data: bytes, source: str) -> str:
    head = data[:4000]
    if len(re.findall(rb"[\0-\x08\x0e-\x19\x1c-\x1f]", head)) > 4 + len(head) / 20 or head.startswith(
        b"%PDF"
    ):
        raise InputError(f"{source} is not a text file, nor any other kind that can be read. Save it as CSV.")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "surrogateescape")
    undecoded = len(_UNDECODED.findall(text))
    # Western letters that are valid UTF-8 do not arise by chance: the file was edited in two programs.
    if len(re.findall("[\xa0-\xff\ufeff]", text)) >= undecoded:
        return _UNDECODED.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    return in_likely_code_page(data, source)
