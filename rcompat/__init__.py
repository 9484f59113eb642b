"""What pycca, pycmh and pylcrcr share: results, errors, file reading and comparison with R."""

from rcompat._errors import InputError, LimitError, StatsWarning

__all__ = ["InputError", "LimitError", "StatsWarning"]
