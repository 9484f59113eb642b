"""Dates and times, from the counts of days or seconds that statistical programs store."""

import datetime
import os
import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

DAY = 86_400


def durations(counts: np.ndarray, seconds_each: float = 1) -> np.ndarray:
    """Counts of a unit of time, to the microsecond. pandas' nanoseconds would end in the year 2262."""
    with np.errstate(over="ignore"):
        seconds = np.asarray(counts, dtype=float) * seconds_each
    known = np.abs(seconds) < 9e12  # which leaves out NaN and R's infinite dates
    whole, fraction = np.divmod(np.where(known, seconds, 0), 1)
    microseconds = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    return np.where(known, microseconds.astype("timedelta64[us]"), np.timedelta64("NaT", "us"))


def instants(counts: np.ndarray, seconds_each: float = 1, origin: str = "1970-01-01") -> np.ndarray:
    """Counts of a unit of time since a day."""
    return np.datetime64(origin, "us") + durations(counts, seconds_each)


def in_zone(utc: np.ndarray, zone: str) -> Any:
    """Instants as the clocks of one of R's time zones show them."""
    return pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(_time_zone(zone)).array


def wall_clock(shown: np.ndarray, zone: str, is_summer_time: np.ndarray) -> Any:
    """What the clocks of one of R's time zones show, as instants."""
    times = pd.DatetimeIndex(shown)
    return times.tz_localize(_time_zone(zone), ambiguous=is_summer_time, nonexistent="shift_forward").array


def _time_zone(name: str) -> Any:
    """To R, no name means the zone of the machine that reads the file, and an unknown one means UTC."""
    name = name or os.environ.get("TZ") or os.path.realpath("/etc/localtime").partition("zoneinfo/")[2]
    try:
        zoneinfo.ZoneInfo(name)  # pandas would also take "UTC+2", which to R is two hours behind UTC
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return datetime.timezone.utc
    return name
