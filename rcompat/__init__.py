"""What pycca, pycmh and pylcrcr share: results, errors, file reading and comparison with R."""

from rcompat._compare import assert_matches_r, compare
from rcompat._errors import InputError, LimitError, StatsWarning
from rcompat._rds_write import write_rds
from rcompat._reading import read_table

__all__ = [
    "InputError",
    "LimitError",
    "StatsWarning",
    "assert_matches_r",
    "compare",
    "read_table",
    "write_rds",
]
