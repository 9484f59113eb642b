"""A validation case, defined once for the live run, the recorder and the tests."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class AtLeast:
    """A one-sided tolerance: our value may be any amount above R's, but at most `slack` below."""

    slack: float


@dataclass(frozen=True)
class Case:
    """One comparison with R.

    name: unique, and the path of the recording, such as ``"pycca/cc_savings"``.
    package: the R package under test. It is attached before `r` runs.
    data: makes the inputs by name. Each becomes an R variable (a DataFrame a data.frame, a categorical
        a factor, an array a vector, matrix or array) and a keyword argument of `python`.
    r: R code; its last value is the answer.
    python: returns a result, a number, or a dict with the fields of R's answer.
    tolerance: by field path (``"cor"``, ``"scores$xscores"``); ``"*"`` covers the others, 0 is exact.
    given_r_answer: `python` also receives R's answer as ``r``, to evaluate something at R's estimates.
    unstable: a stated rule for the cells on which R disagrees with itself. From the inputs it gives a
        boolean mask by field path. Those cells are counted in the report and not compared.
    """

    name: str
    package: str
    data: Callable[[], dict[str, Any]]
    r: str
    python: Callable[..., Any]
    tolerance: Mapping[str, float | AtLeast] = field(default_factory=lambda: {"*": 1e-8})
    given_r_answer: bool = False
    unstable: Callable[..., Mapping[str, Any]] | None = None
