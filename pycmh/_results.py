"""The small records from which the results are made."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rcompat._result import Result, Section

HYPOTHESES = {
    "general": "General association",
    "rmeans": "Row mean scores differ",
    "cmeans": "Col mean scores differ",
    "cor": "Nonzero correlation",
}


@dataclass(frozen=True, eq=False, repr=False)
class ChiSquared(Result):
    """A statistic that is referred to the chi-squared distribution.

    Attributes
    ----------
    statistic : float
    df : int
        The rank of the covariance.
    pvalue : float
        The chi-squared approximation.
    pvalue_mc : float or None
        The Monte Carlo permutation p-value, if permutations were asked for.
    """

    statistic: float
    df: int
    pvalue: float
    pvalue_mc: float | None = None

    def _sections(self) -> list[Section]:
        line = f"statistic = {self.statistic:.6g}, df = {self.df}, p-value = {self.pvalue:.4g}"
        return [line if self.pvalue_mc is None else f"{line}, permutation p-value = {self.pvalue_mc:.4g}"]


@dataclass(frozen=True, eq=False, repr=False)
class FTest(Result):
    """The F test of treatments, adjusted for blocks, in the additive linear model of the responses.

    Attributes
    ----------
    statistic : float
    df1, df2 : int
        The degrees of freedom of the treatments and of the error.
    pvalue : float
    """

    statistic: float
    df1: int
    df2: int
    pvalue: float

    def _sections(self) -> list[Section]:
        return [f"F({self.df1}, {self.df2}) = {self.statistic:.6g}, p-value = {self.pvalue:.4g}"]


@dataclass(frozen=True, eq=False, repr=False)
class Dropped(Result):
    """What was left out of an analysis, or added nothing to it.

    Attributes
    ----------
    missing : int
        Observations with a missing label or response, or the empty cells of wide data.
    empty_rows, empty_columns : int
        Levels with no observation in any stratum of two or more.
    empty_strata : int
        Strata with no observation, absent combinations of several stratifiers among them.
    singleton_strata : int
        Strata of one observation.
    constant_strata : int
        Strata in which the row or the column never changes. They add nothing to any test.
    """

    missing: float
    empty_rows: int
    empty_columns: int
    empty_strata: int
    singleton_strata: int
    constant_strata: int
    _is_wide: bool = False

    def _lines(self, row: str = "row", column: str = "column", stratum: str = "stratum") -> list[str]:
        """One line for a printed result, or none if nothing was left out."""
        constant = "whose members agree" if stratum == "pair" else f"with only one {row} or {column}"
        phrases = [
            (self.missing, "{}", "empty cell")
            if self._is_wide
            else (self.missing, "{} with a missing value", "observation"),
            (self.empty_rows, "{} with no observations", row),
            (self.empty_columns, "{} with no observations", column),
            (self.empty_strata, "{} with no observations", stratum),
            (self.singleton_strata, "{} of one observation", stratum),
            (self.constant_strata, "{} " + constant, stratum),
        ]
        parts = [phrase.format(counted(number, noun)) for number, phrase, noun in phrases if number]
        return [f"Left out: {'; '.join(parts)}."] if parts else []

    def _sections(self) -> list[Section]:
        return [*self._lines()] or ["Nothing was left out."]


def chi_squared(statistic: float, df: int, pvalue_mc: float | None = None) -> ChiSquared:
    pvalue = float(special.chdtrc(df, statistic)) if df else np.nan
    return ChiSquared(float(statistic), int(df), pvalue, None if pvalue_mc is None else float(pvalue_mc))


def table_of(tests: dict[Any, ChiSquared]) -> pd.DataFrame:
    """A row for each test."""
    columns = ["statistic", "df", "pvalue"]
    if any(test.pvalue_mc is not None for test in tests.values()):
        columns.append("pvalue_mc")
    return pd.DataFrame({name: [test[name] for test in tests.values()] for name in columns}, list(tests))


def counted(number: float, noun: str) -> str:
    """``1 stratum``, ``2,000 strata``."""
    plural = "strata" if noun == "stratum" else f"{noun}s"
    digits = f"{int(number):,}" if number == int(number) else f"{number:,.6g}"
    return f"{digits} {noun if number == 1 else plural}"


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """A table of tests as text, so that one tiny p-value does not put a whole column into exponents."""
    shown = table.copy()
    for name in table.select_dtypes("float").columns:
        digits = 4 if str(name).startswith("pvalue") else 6
        shown[name] = [f"{value:.{digits}g}" for value in table[name]]
    return shown
