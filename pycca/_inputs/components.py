"""Checks on a choice of dimensions."""

from collections.abc import Iterable
from typing import TypeAlias

import pandas as pd

from rcompat._base.checks import check_count
from rcompat._base.errors import InputError

Components: TypeAlias = int | Iterable[int]


def as_components(comp: Components | None, count: int, argument: str = "comp") -> list[int]:
    """The numbers, from 1, of some of a fit's `count` dimensions; by default of the first two."""
    if comp is None:
        return [1, 2][:count]
    given = list(comp) if isinstance(comp, Iterable) and pd.api.types.is_list_like(comp) else [comp]
    chosen = [check_count(k, f"Each dimension in {argument}") for k in given]
    if not chosen or max(chosen) > count:
        raise InputError(f"{argument}={chosen}: choose from the fit's {count} dimension(s), numbered from 1.")
    if len(set(chosen)) < len(chosen):
        raise InputError(f"{argument}={chosen} names a dimension twice. Name each once.")
    return chosen
