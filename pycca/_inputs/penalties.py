"""Checks on penalties."""

import itertools
import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rcompat._base.checks import check_choice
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


def as_ridge_penalties(lambda1: Any, lambda2: Any, method: Any) -> tuple[float, float] | None:
    """The penalties of `rcc`, or None if the method finds its own."""
    if check_choice(method, "method", ("ridge", "shrinkage")) == "shrinkage":
        if lambda1 is not None or lambda2 is not None:
            raise InputError(
                'method="shrinkage" estimates its own intensities. Leave out lambda1 and lambda2, or use '
                'method="ridge" to apply them.'
            )
        return None
    if lambda1 is None and lambda2 is None:
        raise InputError(
            'rcc needs the penalties lambda1 and lambda2, which tune can choose, or method="shrinkage", '
            "which needs none. For no penalty, as mixOmics's rcc(X, Y) has, use cc(X, Y) or give 0 for both."
        )
    if lambda1 is None or lambda2 is None:
        absent = "lambda1" if lambda1 is None else "lambda2"
        raise InputError(f"rcc needs both penalties. To leave one set without, give {absent}=0.")
    return as_penalty(lambda1, "lambda1"), as_penalty(lambda2, "lambda2")
