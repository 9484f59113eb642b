"""Checks on the arguments that every package takes."""

import math
import numbers
import reprlib
from collections.abc import Collection, Hashable
from typing import Any, TypeVar

import numpy as np

from rcompat._base.errors import InputError, LimitError
from rcompat._base.keywords import ask_like, spelled
from rcompat._base.wording import suggestion

MAX_RESAMPLES = 10_000_000

T = TypeVar("T")


def check_choice(value: Any, argument: str, choices: Collection[Any]) -> Any:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, Hashable) or value not in choices:
        raise InputError(f"{ask_like(argument, repr(value))} is not known. {suggestion(value, choices)}")
    return value


def check_count(value: Any, argument: str, least: int = 1, most: int | None = None) -> int:
    """Return a whole number from `least` up; past `most`, a size limit, raise `LimitError`."""
    whole = isinstance(value, numbers.Real) and math.isfinite(value) and value == math.floor(value)
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(
            f"{spelled(argument)} must be a whole number, {least} or more; got {reprlib.repr(value)}."
        )
    if most is not None and value > most:
        asked = ask_like(argument, f"{int(value):,}")
        raise LimitError(f"{asked} is past the limit of {most:,}. Ask for fewer.")
    return int(value)


def check_flag(value: Any, argument: str) -> bool:
    """Return a switch as a bool. Text is refused, because "FALSE" and "no" would count as true."""
    if isinstance(value, bool | np.bool_) or (isinstance(value, numbers.Integral) and int(value) in (0, 1)):
        return bool(value)
    raise InputError(f"{spelled(argument)} must be True or False; got {reprlib.repr(value)}.")


def check_level(value: Any, argument: str = "conf_level") -> float:
    """Return a probability strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(
            f"{spelled(argument)} must lie between 0 and 1, such as 0.95; got {reprlib.repr(value)}."
        )
    return float(value)


def check_result(value: object, kind: type[T], argument: str, makers: str) -> T:
    """Return `value` if it is a result of this kind. `makers` names the functions that give one."""
    if not isinstance(value, kind):
        hint = " Pass its .fit." if isinstance(getattr(value, "fit", None), kind) else ""
        raise InputError(f"{argument} must be the result of {makers}; got {type(value).__name__}.{hint}")
    return value
