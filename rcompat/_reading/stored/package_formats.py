"""What must be known of the files of SPSS, Stata and SAS beside what pyreadstat tells."""

import re
from typing import NamedTuple

import numpy as np

from rcompat._base.errors import InputError
from rcompat._base.files import damaged
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._r.times import DAY, durations, instants


class Package(NamedTuple):
    """A kind of file.

    magic: a pattern for its first bytes.
    reader: the name of pyreadstat's function.
    origin: the day from which it counts time.
    time_formats: patterns for the display formats of times, each with the seconds in its unit and whether
        it counts from the origin. The first that matches holds.
    """

    kind: str
    magic: bytes
    reader: str
    origin: str
    time_formats: list[tuple[str, float, bool]]


_SAS_TIMES: list[tuple[str, float, bool]] = [
    (
        r"(DATETIME|DATEAMPM|MDYAMPM|NLDATM[A-Z]*|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(IS|[BE])8601D[TNZX])[\d.]*",
        1,
        True,
    ),
    (r"(TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(IS|[BE])8601T[MZ])[\d.]*", 1, False),
    (r"((DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|DATE|NLDATE[A-Z]*|(IS|[BE])8601DA)[\d.]*", DAY, True),
    (r"(MONYY|YYMON|JULIAN|WEEKDAT[EX]|WORDDAT[EX]|EURDF(DD|DE|MY|WDX|WKX))[\d.]*", DAY, True),
]
SPSS = Package(
    "an SPSS file",
    rb"\$FL[23](@\(#\)|(?s:.{60,63})[\x02\x03])",
    "read_sav",
    "1582-10-14",
    [(r"([AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[\d.]*", 1, True), (r"[DM]?TIME[\d.]*", 1, False)],
)
STATA = Package(
    "a Stata file",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "read_dta",
    "1960-01-01",
    [(r"%-?t[cC][Hh][Hh].*", 0.001, False), (r"%-?t[cC].*", 0.001, True), (r"%-?t?d.*", DAY, True)],
)
SAS = Package("a SAS file", rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat", "1960-01-01", _SAS_TIMES)
TRANSPORT = Package(
    "a SAS transport file", rb"HEADER RECORD\*{7}LIB(RARY|V8)", "read_xport", "1960-01-01", _SAS_TIMES
)

_RECORD = 80  # bytes in each line of a transport file
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_OBSERVATIONS = re.compile(rb"HEADER RECORD\*{7}OBS(  |V8)   HEADER RECORD!{7}")


def package_of(head: bytes) -> Package | None:
    """The kind of file that starts with these bytes."""
    return next((package for package in (SPSS, STATA, SAS, TRANSPORT) if re.match(package.magic, head)), None)


def as_times(numbers: np.ndarray, display_format: str | None, package: Package) -> np.ndarray | None:
    """A column as dates or durations, if its format says so. pyreadstat would make 25 hours one o'clock."""
    for pattern, seconds_each, from_origin in package.time_formats:
        if re.fullmatch(pattern, display_format or "", re.IGNORECASE):
            if from_origin:
                return instants(numbers, seconds_each, package.origin)
            return durations(numbers, seconds_each)
    return None


def transport_member(data: bytes, source: str, name: str | None) -> bytes:
    """A transport file cut down to one data set. pyreadstat would read a second as more rows of the first."""
    starts = [found for found in _MEMBER.finditer(data) if found.start() % _RECORD == 0]
    if len(data) % _RECORD or not starts:
        raise damaged(source)
    if len(starts) == 1:
        return data
    members = {}
    for found, end in zip(starts, [*(later.start() for later in starts[1:]), len(data)], strict=True):
        at, width = found.start() + 2 * _RECORD + 8, 32 if found[1] == b"V8" else 8
        members[data[at : at + width].decode("latin-1").strip().upper()] = slice(found.start(), end)
    if name is None:
        raise InputError(f"{source} holds the data sets {listing(members)}. Name one with {ask('name')}.")
    if name.upper() not in members:
        raise InputError(f"{source} holds no data set {name!r}. {suggestion(name, members)}")
    return data[: starts[0].start()] + data[members[name.upper()]]


def is_whole(data: bytes, package: Package, n_rows: int, row_bytes: int) -> bool:
    """Whether a file has its end. pyreadstat overlooks half a last row, and Stata's lost labels."""
    if package is TRANSPORT and (header := _OBSERVATIONS.search(data)):
        return not data[header.start() + _RECORD + n_rows * row_bytes :].strip(b" \0")
    return not data.startswith(b"<stata_dta>") or b"</stata_dta>" in data[-1024:]
