"""Zip archives, zstd and standard input."""

import gzip
import io
import sys
import zipfile
from pathlib import Path

import pytest
import zstandard

from rcompat import InputError, read_table
from rcompat._base.account import keeping_account

FILES = Path(__file__).parent / "files"
TEXT = b"x,y\n1.5,4\n2.5,7\n"
TABLE = {"x": [1.5, 2.5], "y": [4, 7]}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def piped(monkeypatch):
    return lambda data: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


PACKED = {
    "zstd": zstandard.compress(TEXT),
    "zstd in two frames": zstandard.compress(TEXT[:7]) + zstandard.compress(TEXT[7:]),
    "zip": zipped({"t.csv": TEXT}),
    "zip by bzip2": zipped({"t.csv": TEXT}, zipfile.ZIP_BZIP2),
    "zip by lzma": zipped({"t.csv": TEXT}, zipfile.ZIP_LZMA),
    "zip of a Mac": zipped({"d/": b"", "d/t.csv": TEXT, "__MACOSX/d/t.csv": b"\0", "d/.DS_Store": b"\0"}),
    "nested": gzip.compress(zipped({"t.csv.gz": gzip.compress(TEXT)})),
}


@pytest.mark.parametrize("kind", PACKED)
def test_a_packed_table_is_read_whole_or_not_at_all(file, piped, kind):
    assert read_table(file(PACKED[kind])).to_dict("list") == TABLE
    piped(PACKED[kind])
    assert read_table("-").to_dict("list") == TABLE
    with pytest.raises(InputError, match="damaged or cut short"):
        read_table(file(PACKED[kind][:-5]))


@pytest.mark.parametrize("name", ["trial.sav", "zstd.rds", "merged.xls.gz"])
def test_any_kind_of_table_may_be_zipped_or_piped(file, piped, name):
    data, expected = (FILES / name).read_bytes(), read_table(FILES / name)
    assert read_table(file(zipped({name: data}))).equals(expected)
    piped(data)
    assert read_table("-").equals(expected)


def test_documents_beside_the_table_are_accounted_for(file):
    with keeping_account() as account:
        frame = read_table(
            file(zipped({"README.txt": b"a,b\n1,2\n", "t.csv": TEXT, "codes.pdf": b"%PDF"}), "z")
        )
    assert frame.to_dict("list") == TABLE
    assert ("z", "'README.txt', 'codes.pdf' (no table)") in account


def test_of_several_tables_one_must_be_unpacked(file):
    name = file(zipped({"a.csv": TEXT, "b.csv": TEXT}), "both.zip")
    with pytest.raises(InputError, match=r"holds 'a.csv', 'b.csv'. Unpack it"):
        read_table(name)
    with zipfile.ZipFile(name) as archive:
        assert read_table(archive.extract("b.csv")).to_dict("list") == TABLE


def test_archives_at_fault(file):
    with pytest.raises(InputError, match="no file in it"):
        read_table(file(zipped({})))
    with pytest.raises(InputError, match="damaged"):
        read_table(file(zipped({"t.csv": TEXT}, zipfile.ZIP_STORED).replace(b"2.5", b"3.5")))
    locked = bytearray(zipped({"t.csv": TEXT}))
    locked[locked.index(b"PK\1\2") + 8] |= 1
    with pytest.raises(InputError, match="password"):
        read_table(file(bytes(locked)))
    packed = TEXT
    for _ in range(5):
        packed = gzip.compress(packed)
    with pytest.raises(InputError, match="more than 4 times"):
        read_table(file(packed))


def test_standard_input_must_be_piped_and_serves_once(file, piped, monkeypatch):
    piped(TEXT)
    read_table("-")
    with pytest.raises(InputError, match="standard input is empty"):
        read_table("-")
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    with pytest.raises(InputError, match="nothing is piped in"):
        read_table("-")
    file(TEXT, "-")
    assert read_table("./-").to_dict("list") == TABLE
