"""The pairs of sets that the canonical correlation cases share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pycca import load_nutrimouse

FOLDER = Path(__file__).parent.parent / "data"
Inputs = Callable[[], dict[str, Any]]


def table(name: str) -> pd.DataFrame:
    """One of R's data sets. Rows that R only numbers get pandas' own numbers."""
    frame = pd.read_csv(FOLDER / f"{name}.csv", index_col=0)
    return frame.reset_index(drop=True) if frame.index.dtype.kind == "i" else frame


def columns(name: str, x: str, y: str) -> Inputs:
    return lambda: {"X": table(name)[x.split()], "Y": table(name)[y.split()]}


def mice(genes: int = 120, lipids: int = 21) -> Inputs:
    def make() -> dict[str, Any]:
        study = load_nutrimouse()
        return {"X": study.gene.iloc[:, :genes], "Y": study.lipid.iloc[:, :lipids]}

    return make


def simulated(n: int, p: int, q: int) -> Inputs:
    """Unlabelled matrices that share two latent variables and are not centred."""

    def make() -> dict[str, Any]:
        rng = np.random.RandomState(n + p + q)  # its stream, unlike a Generator's, is frozen
        latent = rng.normal(size=(n, 2))
        X, Y = (
            latent @ rng.normal(size=(2, k)) + rng.normal(size=(n, k)) + rng.normal(size=k) for k in (p, q)
        )
        return {"X": X, "Y": Y}

    return make


def swapped(inputs: Inputs) -> Inputs:
    return lambda: {"X": inputs()["Y"], "Y": inputs()["X"]}


def with_gaps(inputs: Inputs, count: int) -> Inputs:
    """The same data with `count` values of each matrix deleted at random."""

    def make() -> dict[str, Any]:
        rng, sets = np.random.RandomState(count), inputs()
        for name, matrix in sets.items():
            gaps = rng.permutation(matrix.size).reshape(matrix.shape) < count
            sets[name] = matrix + np.where(gaps, np.nan, 0.0)
        return sets

    return make


savings = columns("LifeCycleSavings", "pop15 pop75", "sr dpi ddpi")
cars = columns("mtcars", "cyl disp hp drat wt gear carb", "mpg qsec vs")
iris = columns("iris", "Sepal.Length Sepal.Width", "Petal.Length Petal.Width")
air = columns("airquality", "Solar.R Wind Month", "Ozone Temp")
