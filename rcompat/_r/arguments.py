"""R's way of matching an argument's value."""

from collections.abc import Collection
from typing import Any

from rcompat._base.checks import check_choice


def match_arg(value: Any, argument: str, choices: Collection[str]) -> str:
    """The choice that `value` is, or is the start of."""
    begun = [choice for choice in choices if isinstance(value, str) and choice.startswith(value)]
    return begun[0] if len(begun) == 1 else str(check_choice(value, argument, choices))
