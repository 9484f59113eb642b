"""The code page of text that is not Unicode, and does not say what it is."""

import re

from rcompat._base.errors import warn
from rcompat._base.keywords import ask

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "mac_roman"]
_WESTERN_ALPHABETS = ["àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åæøé", "åäöé"]
_WESTERN_SIGNS = set("µ°±²³·\xd7€£§©®™‰½¼¾ºª¿¡«»\u2013\u2014\u2018\u2019\u201c\u201d\u2026\xa0")
_CENTRAL_ALPHABETS = ["áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "ăâîşţ", "čćđšž"]
# Western and Central European text share bytes: è is č, and ø is ř. Their neighbours tell which is meant.
_AS_IN_THE_WEST = re.compile(
    r"[àå]|è[b-df-hj-np-tv-z]{1,2}es?$|ès$|ñ[aeiouáéíóú]|ã[oe]|õe|ø[bdgjlmnprsvy]|ê(?:[lmnv]|tr?e|che|t$|s$)|"
    r"œ(?:u|il)|û[tr]e?s?$|æ[bdglnrstv]|^où$"
)
_AS_IN_THE_EAST = re.compile(
    r"[ìòù]\w|ñ(?![aeiouáéíóú])|ø[aeiouáíéý]|^è\w|è[aiouáíýk]|ê[dgkwz]|^[^\0-\x7f]{2,}$"
)
_ALIKE_IN_BOTH = set("áäâçéëíîóôöúüß")
_WORD = re.compile(r"[^\0-@\[-`{-\x7f]+")


def in_likely_code_page(data: bytes, source: str) -> str:
    """The text. Anything but plainly Western text comes with a warning that shows a word."""
    western = data.decode("cp1252", "replace")
    words = {
        word for word in set(_WORD.findall(western)) if set(word) - _WESTERN_SIGNS and not word.isascii()
    }
    if not all(map(_has_western_letters, words)):
        return _decoded(data, source, _central_european(words) or _statistically(data))
    doubtful = [
        word for word in words if _accents(word) - _ALIKE_IN_BOTH or re.search("(?<!m)³|£[^\\W\\d]", word)
    ]
    west, east = (
        sum(bool(way.search(w.lower())) for w in doubtful) for way in (_AS_IN_THE_WEST, _AS_IN_THE_EAST)
    )
    if not doubtful or west > 2 * east:
        return western
    return _decoded(data, source, (east > west and _central_european(words)) or "cp1252")


def _has_western_letters(word: str) -> bool:
    """Whether a word could be of one Western language, as another code page's seldom is."""
    if re.search("[^\0-\x7f]{4}|[A-Za-z][£³½¼¾©®][A-Za-zÀ-ÿ]", word):
        return False
    return any(_accents(word) <= set(known) for known in _WESTERN_ALPHABETS)


def _accents(text: str) -> set[str]:
    return {letter.lower() for letter in set(re.sub("[A-Za-z]", "", text)) - _WESTERN_SIGNS}


def _central_european(words: set[str]) -> str | None:
    """cp1250, if it turns all the words into one language that has Latin letters."""
    text = " ".join(words).encode("cp1252", "replace").decode("cp1250", "replace")
    is_latin = all(re.search("[A-Za-z]", word) or len(word) < 3 for word in words) and re.search(
        "[A-Za-z]", text
    )
    is_one_language = any(_accents(text.replace(" ", "")) <= set(known) for known in _CENTRAL_ALPHABETS)
    return "cp1250" if is_latin and is_one_language else None


def _statistically(data: bytes) -> str:
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^\0-/:-?]+", data[: 2**24])  # no code page has these bytes inside a letter
    evidence = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    best = from_bytes(evidence, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _decoded(data: bytes, source: str, likely: str) -> str:
    for encoding in (likely, "cp1252", "latin-1"):
        try:
            text = data.decode(encoding)
            break
        except UnicodeDecodeError:
            continue
    # The word to show is one that depends on the guess, if there is any.
    examples = [word for word in _WORD.findall(text[: 2**24]) if not word.isascii()]
    example = next((word for word in examples if _accents(word) - _ALIKE_IN_BOTH), "".join(examples[:1]))
    warn(
        f"{source} does not say which encoding it is in. It was read as {encoding}, which gives "
        f"{example[:30]!r}. If that is wrong, give {ask('encoding')} "
        "or save it as UTF-8."
    )
    return text
