"""The inputs of the CMH cases: simulated tables and blocks, and the four examples of the paper."""

from typing import Any

import numpy as np
import pandas as pd

import pycmh


def counts(*shape: int, mean: float = 6, trend: float = 0.5) -> np.ndarray:
    """Poisson counts with a linear-by-linear association. RandomState's streams never change."""
    rng = np.random.RandomState(sum(shape))
    association = np.outer(np.linspace(-1, 1, shape[0]), np.linspace(-1, 1, shape[1]))
    rates = mean * np.exp(trend * association).reshape(*shape[:2], *[1] * (len(shape) - 2))
    return rng.poisson(rates * rng.uniform(0.6, 1.4, shape))


def observations(table: np.ndarray) -> pd.DataFrame:
    """A row for each observation, with the levels numbered from 1."""
    places = np.repeat(np.indices(table.shape).reshape(table.ndim, -1), table.ravel(), axis=1)
    return pd.DataFrame(dict(zip(("treatment", "y", "block"), places + 1, strict=False)))


def trial() -> pd.DataFrame:
    """A row for each cell of a dose x outcome x sex x site table, with its ``Freq``."""
    levels = {
        "dose": ["none", "low", "high"],
        "outcome": ["worse", "same", "better", "cured"],
        "sex": ["male", "female"],
        "site": ["north", "east", "west"],
    }
    table = counts(*map(len, levels.values()))
    codes = np.indices(table.shape).reshape(4, -1)
    columns = {
        name: pd.Categorical.from_codes(k, levels[name]) for name, k in zip(levels, codes, strict=True)
    }
    return pd.DataFrame(columns).assign(Freq=table.ravel())


def long(wide: Any) -> pd.DataFrame:
    """The filled cells of blocks x treatments, with both numbered from 1."""
    wide = np.asarray(wide, float)
    block, treatment = np.nonzero(~np.isnan(wide))
    return pd.DataFrame({"y": wide[block, treatment], "treatment": treatment + 1, "block": block + 1})


def example(name: str) -> pd.DataFrame:
    data = pycmh.load_example(name)
    if name != "strawberries":
        return long(data)
    treatment, block = (pd.factorize(data[name], sort=True)[0] + 1 for name in ("pesticide", "block"))
    return pd.DataFrame({"y": data.spread, "treatment": treatment, "block": block})


def ratings(blocks: int, treatments: int, points: int | None = 5) -> np.ndarray:
    """Complete blocks, rated on a scale of so many points, or measured without ties."""
    values = np.random.RandomState(blocks).normal(np.linspace(0, 0.8, treatments), size=(blocks, treatments))
    return values if points is None else np.clip(np.rint(values + (points - 1) / 2), 0, points - 1)


def balanced_incomplete() -> pd.DataFrame:
    """Seven treatments in 14 blocks of three, without ties."""
    present = np.isin((np.arange(7) - np.arange(14)[:, None]) % 7, [0, 1, 3])
    return long(np.where(present, ratings(14, 7, None), np.nan))
