"""Files that store their columns with names and types, so that nothing has to be guessed."""

import pandas as pd

from rcompat._base.errors import InputError
from rcompat._r.read_rds import is_r_file
from rcompat._reading.options import ReadOptions
from rcompat._reading.source import Source
from rcompat._reading.stored.package_formats import package_of
from rcompat._reading.stored.packages import read_package_frame
from rcompat._reading.stored.parquet import is_parquet, read_parquet_frame
from rcompat._reading.stored.rfile import read_r_frame

# Files that users may take for one of ours: their first bytes, what they are, and the remedy.
_NEAR_KIN = [
    (b"\0" * 12 + b"\xc2\xea\x81\x63", "a SAS catalog of value labels", "Name the .sas7bdat file beside it."),
    (b"**COMPRESSED**", "a file of SAS' PROC CPORT", "In SAS, write it with the XPORT engine."),
    (b"\xc1\xe2\xc3\xc9\xc9\x40\xe2\xd7\xe2\xe2", "an SPSS portable file", "In SPSS, save it as .sav."),
    (b"ASCII SPSS PORT FILE", "an SPSS portable file", "In SPSS, save it as .sav."),
    (b"ARROW1\0\0", "an Arrow or Feather file", "Save it as Parquet or CSV."),
]


def typed_frame(source: Source, options: ReadOptions) -> pd.DataFrame | None:
    """The table of such a file, or None for text or a workbook."""
    data, name = source
    if is_r_file(data):
        return read_r_frame(data, name, options)
    if package := package_of(data):
        return read_package_frame(data, name, package, options)
    if is_parquet(data):
        return read_parquet_frame(data, name)
    for magic, kind, remedy in _NEAR_KIN:
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}, which cannot be read as a table. {remedy}")
    if name.lower().endswith((".rds", ".rdata", ".rda")):
        raise InputError(
            f"{name} is named as an R file but is not one. In R, write it with saveRDS() or save()."
        )
    return None
