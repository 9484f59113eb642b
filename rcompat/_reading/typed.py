"""Files that store their columns with names and types, so that nothing has to be guessed."""

import pandas as pd

from rcompat._base.errors import InputError
from rcompat._r.read_rds import is_r_file
from rcompat._reading.options import ReadOptions
from rcompat._reading.rfile import read_r_frame
from rcompat._reading.source import Source


def typed_frame(source: Source, options: ReadOptions) -> pd.DataFrame | None:
    """The table of such a file, or None for text or a workbook."""
    if is_r_file(source.data):
        return read_r_frame(source.data, source.name, options)
    if source.name.lower().endswith((".rds", ".rdata", ".rda")):
        raise InputError(
            f"{source.name} is named as an R file but is not one. In R, write it with saveRDS() or save()."
        )
    return None
