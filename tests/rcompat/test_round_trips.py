"""A table that another program wrote reads back equal, or is refused with the option that settles it."""

import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcompat import InputError, StatsWarning, read_table, write_rds
from rcompat._r.values import DataFrame
from tests.rcompat.writers import R_WRITERS, WRITERS, tables


def cells(frame):
    """The names and the rows, with the row labels as a column unless they only count."""
    if frame.index.name is not None:
        frame = frame.reset_index()
    labels = [] if isinstance(frame.index, pd.RangeIndex) else list(frame.index)
    assert frame.columns.is_unique
    return labels, {
        name: [None if pd.isna(cell) else cell for cell in column] for name, column in frame.items()
    }


@pytest.mark.parametrize("writer", WRITERS)
def test_a_saved_table_is_never_read_as_another(writer):
    refused = []

    @settings(max_examples=6 * settings().max_examples)
    @given(tables(), st.booleans())
    def check(table, row_names):
        Path("table").write_bytes(WRITERS[writer](table, row_names))
        expected = table if row_names else table.reset_index(drop=True)
        if not row_names:
            expected = (
                expected.dropna(how="all").reset_index(drop=True) if "write" not in writer else expected
            )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", StatsWarning)
                found = read_table("table")
        except InputError as error:
            assert re.search(r"\b(sep|decimal|header|skip)=", str(error))
            refused.append(True)
        else:
            refused.append(False)
            assert cells(found) == cells(expected)

    check()
    assert sum(refused) < 0.1 * len(refused)


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")
def test_the_writers_named_after_rs_write_what_r_writes():
    made = []

    @settings(max_examples=25)
    @given(tables())
    def collect(table):
        write_rds(DataFrame(table), f"{len(made)}.rds")
        made.append(table)

    collect()
    script = (
        f"for (i in 0:{len(made) - 1}) for (w in c('write.csv', 'write.csv2', 'write.table')) for (r in 0:1) "
        "get(w)(readRDS(paste0(i, '.rds')), paste(i, w, r), row.names = r > 0)"
    )
    subprocess.run(["Rscript", "-e", script], check=True, env={**os.environ, "LC_ALL": "C.UTF-8"})
    for i, table in enumerate(made):
        for writer in R_WRITERS:
            for row_names in (0, 1):
                assert (
                    WRITERS[writer](table, bool(row_names)) == Path(f"{i} {writer} {row_names}").read_bytes()
                )
