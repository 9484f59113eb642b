"""What pycca, pycmh and pylcrcr share: results, errors, file reading and comparison with R."""

from rcompat._base import storage as _storage
from rcompat._base.errors import InputError, LimitError, StatsWarning
from rcompat._base.storage import restore
from rcompat._base.version import __version__ as __version__
from rcompat._compare.report import assert_matches_r, compare
from rcompat._r.write_rds import write_rds
from rcompat._reading.load import read_table

__all__ = [
    "InputError",
    "LimitError",
    "StatsWarning",
    "assert_matches_r",
    "compare",
    "read_table",
    "restore",
    "write_rds",
]

_storage.publish(__name__, format_1_modules=["_errors", "_rds_write", "_reading._load"])
