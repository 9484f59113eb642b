"""Size limits. Each is far above real use, and is checked before anything of that size is allocated."""

from collections.abc import Iterable
from typing import Any

from pylcrcr._core.search.effort import N_STARTS as N_STARTS
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError, LimitError

MAX_SEGMENTS = 50
MAX_STARTS = 10_000
MAX_BOOTSTRAP = 100_000
MAX_COLUMNS = 500  # of one design matrix
MAX_RANDOM = 50
MAX_CATEGORIES = 101
MAX_PARAMETERS = 4_000  # the derivatives are taken as if no segment shared any
MAX_PRODUCTS = 2_000
MAX_RESOLUTION = 1_000  # steps across a contour map
MAX_BARS = 60  # of one plot
MAX_CELLS = 500_000_000  # of any one array: rows by columns, or starts by segments by subjects


def check_size(size: int, limit: int, what: str, remedy: str) -> None:
    """Refuse a number of `what` past its limit."""
    if size > limit:
        raise LimitError(f"There would be {size:,} {what}, past the limit of {limit:,}. {remedy}")


def checked_segment_counts(given: Iterable[Any]) -> list[int]:
    """The numbers of segments that are to be compared, in rising order."""
    counts = sorted({check_count(count, "n_segments", most=MAX_SEGMENTS) for count in given})
    if not counts:
        raise InputError("n_segments is empty. Give the numbers to compare, such as range(1, 5).")
    return counts
