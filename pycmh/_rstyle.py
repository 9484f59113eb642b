"""R's ways of matching arguments and of printing numbers, as the two mirrors need them."""

from collections.abc import Collection
from typing import Any

import numpy as np

from rcompat._checks import check_choice
from rcompat._result import r_number


def match_arg(value: Any, argument: str, choices: Collection[str]) -> str:
    """The choice that `value` is, or is the start of."""
    begun = [choice for choice in choices if isinstance(value, str) and choice.startswith(value)]
    return begun[0] if len(begun) == 1 else str(check_choice(value, argument, choices))


def r_pvalue(pvalue: float) -> str:
    return "< 2.2e-16" if pvalue < np.finfo(float).eps else f"= {r_number(pvalue, 4)}"
