"""The limits hold before the memory is spent."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest
import zstandard

from rcompat import LimitError, read_table
from rcompat._base import files
from rcompat._r.write_rds import serialize
from rcompat._reading.source import read_source
from rcompat._reading.text import text_size

FILES = Path(__file__).parent / "files"

# Allows 250 MB beyond what the libraries take, which is less than any of the files unpacks to.
UNDER_A_CAP = """
import json, resource, sys
import psutil, pyarrow.parquet, pyreadstat, python_calamine, rcompat
cap = psutil.Process().memory_info().vms + 250_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
outcomes = []
for path in sys.argv[1:]:
    try:
        outcomes.append(str(rcompat.read_table(path).shape))
    except (rcompat.LimitError, MemoryError) as error:
        outcomes.append(repr(error))
print(json.dumps(outcomes))
"""


def repeated(unit, n_bytes, compress=zstandard.compress):
    """Compressed streams may follow one another, so a large one need never exist unpacked."""
    block = unit * (2**22 // len(unit))
    return compress(block) * (n_bytes // len(block))


def r_vector(kind, length, element):
    start = serialize(None)[:-4] + struct.pack(">ii", kind, length)
    return zstandard.compress(start) + repeated(element, length * len(element))


@pytest.mark.skipif(sys.platform != "linux", reason="RLIMIT_AS is enforced only on Linux")
def test_small_files_that_stand_for_huge_ones_are_refused_under_a_memory_cap(file, tmp_path):
    book = openpyxl.Workbook()
    for i in range(10):
        book.active.append([i, i])
    book.active["CA1048576"] = "x"
    book.save("stray.xlsx")
    with zipfile.ZipFile("nested.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blank.zst", repeated(b"\n", 10**9))
    column = pa.chunked_array([np.zeros(2**20, bool)] * 50)
    pyarrow.parquet.write_table(pa.table({"a": column, "b": column}), "rows.parquet")
    words = pa.DictionaryArray.from_arrays(np.zeros(2**15, "i4"), ["x" * 2**16])
    pyarrow.parquet.write_table(pa.table({"a": words}), "words.parquet")
    cells = "limit of 100,000,000 cells"
    expected = {
        "stray.xlsx": "because of cell CA1048576",
        file(repeated(b"1,2,3,4\n", 10**9, gzip.compress), "cells.gz"): cells,
        "nested.zip": "a blank line counts as one",
        file(repeated(b"1,", 10**9), "one_line.zst"): cells,
        file(repeated(b"a", 10**9), "one_cell.zst"): "a cell is longer than the limit",
        file(r_vector(10, 2 * 10**8, b"\0\0\0\1"), "logical.rds"): cells,
        FILES / "sequence.rds": cells,
        "rows.parquet": cells,
        "words.parquet": "limit of 1 GiB",
    }
    command = [sys.executable, "-c", UNDER_A_CAP, *(str(tmp_path / name) for name in expected)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=FILES.parents[2])
    for outcome, words in zip(json.loads(done.stdout), expected.values(), strict=True):
        assert outcome.startswith("LimitError")
        assert words in outcome


@pytest.mark.parametrize(
    ("line", "encoding"),
    [
        ("a few words here,1.5,2\n", "utf-8"),
        ("1,5;2,5;3,5\r\n", "utf-8"),
        ('"a, b,\nc, d",1,2\n', "utf-8"),
        ('  "a b"   "c d"  2.5\n', "utf-8"),
        ("1\t2\t3\r", "utf-8"),
        ("\u042c\u042c,\u040a,3\n", "utf-16"),
    ],
)
def test_text_is_counted_to_the_line(file, monkeypatch, line, encoding):
    name = file((line * 1001).encode(encoding))
    monkeypatch.setattr(text_size, "_PIECE", 1000)
    monkeypatch.setattr(files, "MAX_CELLS", 3000)
    assert read_source(name).data
    monkeypatch.setattr(files, "MAX_CELLS", 2997)
    with pytest.raises(LimitError, match="2,997 cells"):
        read_source(name)


@pytest.mark.parametrize("name", ["trial.sav", "trial.dta", "trial.sas7bdat.gz"])
def test_the_header_of_a_package_file_shows_its_size(monkeypatch, name):
    monkeypatch.setattr(files, "MAX_CELLS", 32)
    assert read_table(FILES / name).size == 32
    monkeypatch.setattr(files, "MAX_CELLS", 31)
    with pytest.raises(LimitError, match="31 cells"):
        read_source(FILES / name)


def test_package_files_that_do_not_state_their_size(file, monkeypatch):
    frame = pd.DataFrame(np.ones((1000, 2)), columns=["a", "b"])
    pyreadstat.write_xport(frame, "t.xpt")
    pyreadstat.write_sav(frame, "t.sav")
    data = Path("t.sav").read_bytes()
    unstated = data.replace(struct.pack("<q", 1000), b"\xff" * 8).replace(
        struct.pack("<i", 1000), b"\xff" * 4
    )
    for name in ("t.xpt", file(unstated)):
        monkeypatch.setattr(files, "MAX_CELLS", 2000)
        assert read_table(name).size == 2000
        monkeypatch.setattr(files, "MAX_CELLS", 1500)
        with pytest.raises(LimitError, match="1,500 cells"):
            read_source(name)


def test_a_zsav_file_counts_as_unpacked(monkeypatch):
    pyreadstat.write_sav(pd.DataFrame({"a": ["x" * 200] * 1000}), "t.zsav", compress=True)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(LimitError, match="GiB"):
        read_source("t.zsav")


def test_the_names_of_an_r_table_are_no_cells(monkeypatch):
    monkeypatch.setattr(files, "MAX_CELLS", 32)
    assert read_table(FILES / "zstd.rds").size == 32
    monkeypatch.setattr(files, "MAX_CELLS", 31)
    with pytest.raises(LimitError, match="31 cells"):
        read_source(FILES / "zstd.rds")


def test_content_that_is_unpacked_to_disk_and_checked_midway_is_whole(file, monkeypatch):
    text = b"".join(b"%d,1.5\n" % i for i in range(5000))
    for constant, value in {
        "_MOST_IN_MEMORY": 5000,
        "MAX_FILE_BYTES": len(text),
        "MAX_CELLS": 10_000,
    }.items():
        monkeypatch.setattr(files, constant, value)
    frames = [zstandard.compress(piece) for piece in files.chunks_of(io.BytesIO(text), 1000)]
    assert read_source(file(b"".join(frames))).data == text
