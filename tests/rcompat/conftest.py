import struct

import pytest

from rcompat._r.write_rds import serialize


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to a file of the working folder, and gives its name."""

    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def workspace(file):
    """Writes objects as R's save() does, in a tagged pair list, and gives the file's name."""

    def save(**objects):
        header, body = serialize(None)[:-4], b""
        for name, value in objects.items():
            body += struct.pack(">4i", 0x402, 1, 0x40009, len(name)) + name.encode()
            body += serialize(value)[len(header) :]
        return file(b"RDX2\n" + header + body + struct.pack(">i", 254), "saved.RData")

    return save
