"""A validation case, defined once for the live run, the recorder and the tests.

Put a list ``CASES`` in a module of validation/cases/, record R's answers with
``python -m validation --record NAME_PREFIX``, and commit the files that it writes to validation/recordings/.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rcompat._compare.tolerance import AtLeast

__all__ = ["AtLeast", "Case"]


@dataclass(frozen=True)
class Case:
    """One comparison with R.

    name: unique, and the path of the recording, such as ``"pycca/cc_savings"``.
    package: the R package under test. It is attached before `r` runs.
    data: makes the inputs by name. Each becomes an R variable (a DataFrame a data.frame, a categorical
        a factor, an array a vector, matrix or array) and a keyword argument of `python`.
    r: R code; its last value is the answer. It runs after ``set.seed(1)``, in an environment of its own.
    python: returns a result, a number, or a dict with the fields of R's answer.
    tolerance: by field path (``"cor"``, ``"scores$xscores"``); ``"*"`` covers the others, 0 is exact.
        It is relative, by the rule of `rcompat.compare`: on a log-likelihood near -1000, 1e-9 allows 1e-6.
        The slack of `AtLeast` is absolute. No canonical pair may be flipped.
    given: the fields of R's answer that `python` also receives as keyword arguments, such as estimates at
        which to evaluate a likelihood. It sees no others, and these are not compared. They come in the
        form of `rcompat._r.values`, so a single number is an array of one.
    unstable: R code that finds the cells on which R disagrees with itself. It runs after `r`, sees the
        inputs and ``answer``, and gives a list of logical masks named by field path. The masks are recorded
        with the answer; their cells are counted in the report and not compared.
    since: the least versions that give this answer, such as ``{"R": "4.4", "vcdExtra": "0.9"}``. Under an
        older one the case is checked against its recording, and cannot be recorded.
    """

    name: str
    package: str
    data: Callable[[], dict[str, Any]]
    r: str
    python: Callable[..., Any]
    tolerance: Mapping[str, float | AtLeast] = field(default_factory=lambda: {"*": 1e-8})
    given: tuple[str, ...] = ()
    unstable: str = ""
    since: Mapping[str, str] = field(default_factory=dict)
