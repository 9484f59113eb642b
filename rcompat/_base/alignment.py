"""What a result tells the comparer, if R's may differ from it in ways that depend on R's own answer."""

import math
from typing import Any, NamedTuple

import numpy as np


class Ruling(NamedTuple):
    """A line of the report that no comparison of cells decides."""

    verdict: str
    note: str
    difference: float = math.nan  # a tolerance as wide as this overrules the verdict


class Alignment(NamedTuple):
    """A result, made ready to stand beside R's. Paths are those of the report, from the result down."""

    value: Any  # as `Result._as_r` gives it, but with R's order of the classes and R's signs
    slack: dict[str, np.ndarray]  # how far each cell may lie from R's; infinite where it is arbitrary
    rulings: dict[str, Ruling]  # each takes the place of the field of its name, or is a line of its own
