"""How well the fits of simulated data recover the truth, and how often their intervals cover it."""

import warnings

import numpy as np
import pandas as pd

from rcompat import StatsWarning
from validation.truth import Truth

RECOVERY_HEADER = ("Design", "Parameters", "Bias / SD", "SE / SD", "Coverage, %", "No interval, %")
_KINDS = {
    "pi": "Proportions",
    "beta": "Means",
    "common": "Common",
    "membership": "Membership",
    "threshold": "Thresholds",
}


def recovered(truth: Truth, seed: np.random.SeedSequence) -> pd.DataFrame:
    """The estimates from one data set, beside their true values."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StatsWarning)  # such fits stay in, and are counted
        fit = truth.fit(truth.draw(np.random.default_rng(seed)), len(truth.beta))
    table = fit.estimates()
    names = zip(table["parameter"], table["segment"].fillna(1), table["term"], strict=True)
    return table.assign(truth=[truth.value(*name) for name in names], converged=fit.converged)


def recovery_rows(title: str, tables: list[pd.DataFrame]) -> list[list[str]]:
    """A row for each kind of parameter, from the tables of `recovered`."""
    every = pd.concat(tables)
    every["covered"] = ((every["lower"] <= every["truth"]) & (every["truth"] <= every["upper"])).astype(float)
    every["covered"] = every["covered"].where(every["std_error"].notna())
    lines: list[list[str]] = []
    for parameter, rows in every.groupby("parameter", sort=False):
        each = rows.groupby(level=0)
        spread, coverage = each["estimate"].std(), each["covered"].mean()
        bias = ((each["estimate"].mean() - each["truth"].first()) / spread).abs().max()
        cells = [
            ""
            if lines
            else f"{title}; {sum(t['converged'].iloc[0] for t in tables)} of {len(tables)} converged",
            _KINDS.get(str(parameter), f"`{parameter}`"),
            f"{bias:.2f}",
            _span(each["std_error"].mean() / spread, ".2f"),
            _span(100 * coverage, ".1f"),
            f"{100 * rows['covered'].isna().mean():.1f}",
        ]
        lines.append(cells)
    return lines


def _span(values: pd.Series, style: str) -> str:
    return " to ".join(dict.fromkeys(f"{value:{style}}" for value in (values.min(), values.max())))
