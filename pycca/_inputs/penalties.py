"""Checks on penalties."""

import itertools
import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, LimitError
from rcompat._base.keywords import spelled

Penalties: TypeAlias = float | Iterable[float]  # one, or a grid

MAX_GRID = 1000
_LARGEST_PENALTY = 1e290


def as_grid(values: Any, argument: str) -> np.ndarray:
    """One or more ridge penalties."""
    if isinstance(values, pd.DataFrame):  # looping over a frame or a dict gives its labels
        values = values.to_numpy()
    if isinstance(values, dict) or not pd.api.types.is_list_like(values):
        values = [values]
    values = list(itertools.islice(values, MAX_GRID + 1))
    if len(values) > MAX_GRID:
        raise LimitError(
            f"{spelled(argument)} is past the limit of {MAX_GRID:,} values. Use fewer, or let tune search."
        )
    if not values:
        raise InputError(f"{spelled(argument)} is empty. Give at least one penalty.")
    return np.array([as_penalty(value, f"{spelled(argument)}[{i}]") for i, value in enumerate(values)])


def as_penalty(value: Any, argument: str) -> float:
    """One ridge penalty."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(
            f"{spelled(argument)} must be one finite number, 0 or more; got {reprlib.repr(value)}."
        )
    if value < 0:
        raise InputError(
            f"{spelled(argument)} is negative ({value}). A penalty is added to variances: use 0 or more."
        )
    if float(value) > _LARGEST_PENALTY:
        raise InputError(
            f"{spelled(argument)} is too large to compute with ({value}). Use a smaller penalty."
        )
    return float(value)
