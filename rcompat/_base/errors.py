"""The errors and the warning that all three packages raise."""

import sys
import warnings
from types import FrameType

_PACKAGES = {"pycca", "pycmh", "pylcrcr", "rcompat"}


class InputError(ValueError):
    """The input cannot be analysed. The message names the argument or column, the cause and the remedy."""


class LimitError(InputError):
    """The request is past a stated size limit, and was refused before anything was allocated."""


class StatsWarning(UserWarning):
    """There is an answer, but it should be read with the care that the message describes."""


def warn(message: str) -> None:
    """Issue a `StatsWarning` that points at the user's line, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, StatsWarning, stacklevel=level)
