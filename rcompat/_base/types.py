"""The types of the public functions' arguments."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


class PolarsFrame(Protocol):
    """A polars DataFrame or LazyFrame. It is known by a method, so that polars need not be installed."""

    def collect_schema(self) -> Any: ...


class LiveObject(Protocol):
    """An object of a running R, as rpy2 holds it."""

    @property
    def __sexp__(self) -> Any: ...


Frame: TypeAlias = pd.DataFrame | PolarsFrame | Mapping[Any, Any]  # the last holds columns by name
Array: TypeAlias = ArrayLike | pd.Series | pd.DataFrame | PolarsFrame  # of any number of axes
Labels: TypeAlias = Iterable[Hashable]
Column: TypeAlias = Hashable  # its name
Columns: TypeAlias = Hashable | Sequence[Hashable] | pd.Index  # one name or several
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
