"""R's ways of matching arguments and of printing numbers, as the two mirrors need them."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from rcompat._checks import check_choice
from rcompat._errors import InputError
from rcompat._result import r_number

_NOT_FINITE = {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}


def match_arg(value: Any, argument: str, choices: Collection[str]) -> str:
    """The choice that `value` is, or is the start of."""
    begun = [choice for choice in choices if isinstance(value, str) and choice.startswith(value)]
    return begun[0] if len(begun) == 1 else str(check_choice(value, argument, choices))


def check_flag(value: Any, argument: str) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise InputError(f"{argument} must be True or False; got {value!r}.")
    return bool(value)


def r_column(values: Iterable[float], digits: int) -> list[str]:
    """Numbers in one format, fixed unless that is the wider, which gives each `digits` significant digits."""
    numbers = [float(value) for value in values]
    shortest = [f"{x:.{digits - 1}e}".split("e") for x in numbers if np.isfinite(x)]
    needed = [(len(mantissa.rstrip("0").partition(".")[2]), int(power)) for mantissa, power in shortest]
    decimals = max([0, *(places - power for places, power in needed)])
    mantissa_places = max([0, *(places for places, _ in needed)])
    styles = [[f"{x:{style}}" for x in numbers] for style in (f".{decimals}f", f".{mantissa_places}e")]
    texts = min(styles, key=lambda style: max(map(len, style)))
    width = max(map(len, texts))
    return [_NOT_FINITE.get(text, text).rjust(width) for text in texts]


def r_pvalue(pvalue: float) -> str:
    return "< 2.2e-16" if pvalue < np.finfo(float).eps else f"= {r_number(pvalue, 4)}"
