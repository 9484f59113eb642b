"""The results of CCA_permute and MultiCCA_permute."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycca._methods.sparse.as_in_r import opening_lines, sign_lines, vector_line
from pycca._methods.sparse.multi_result import EachSet, as_list
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import HypothesisTest, Section, r_field
from rcompat._base.tidy import tidy_table
from rcompat._r.printing import r_number, wrapped_matrix_lines
from rcompat._r.values import Attributed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SparsePermutation(HypothesisTest, NumberedResult):
    """The result of `CCA_permute`. The pairs of penalties are numbered from 1.

    Attributes
    ----------
    pvalue : float
        The p-value of the test that x and z are independent. It allows for the choice of penalty.
    bestpenaltyx, bestpenaltyz : float
        The pair with the largest z-statistic.
    pvalbestz : float
        R's `pvals` at that pair. It is far too small to be read as a p-value.
    penaltyxs, penaltyzs, zstats, pvals, cors, ft_cors, nnonzerous, nnonzerovs : Series
        For each pair: its z-statistic, the share of permutations that reach the data's correlation, that
        correlation and its Fisher transform, and the numbers of selected variables.
    corperms : DataFrame
        Pairs by permutations.
    ft_corperms, nnonzerous_perm, nnonzerovs_perm : Series
        Means over the permutations.
    v_init : DataFrame
        Where v started.
    storevs : DataFrame or None
        The data's v at each pair. As in R, it is kept only if a set has a single penalty.
    nperms, typex, typez, chromx, chromz, outcome, upos, uneg, vpos, vneg
        The arguments, as in R.
    notes : tuple of str
    """

    zstats: pd.Series = r_field()
    penaltyxs: pd.Series = r_field()
    penaltyzs: pd.Series = r_field()
    bestpenaltyx: float = r_field()
    bestpenaltyz: float = r_field()
    cors: pd.Series = r_field()
    corperms: pd.DataFrame = r_field()
    ft_cors: pd.Series = r_field("ft.cors")
    ft_corperms: pd.Series = r_field("ft.corperms")
    nnonzerous: pd.Series = r_field()
    nnonzerovs: pd.Series = r_field()
    nnonzerous_perm: pd.Series = r_field("nnonzerous.perm")
    nnonzerovs_perm: pd.Series = r_field("nnonzerovs.perm")
    v_init: pd.DataFrame = r_field("v.init")
    pvals: pd.Series = r_field()
    nperms: int = r_field()
    chromz: None = r_field(default=None)
    chromx: None = r_field(default=None)
    storevs: pd.DataFrame | None = r_field()
    outcome: None = r_field(default=None)
    typex: str = r_field(default="standard")
    typez: str = r_field(default="standard")
    pvalbestz: float = r_field()
    upos: bool = r_field()
    uneg: bool = r_field()
    vpos: bool = r_field()
    vneg: bool = r_field()
    pvalue: float = field()
    notes: tuple[str, ...] = field()
    _shape: tuple[int, int, int]

    def tidy(self) -> pd.DataFrame:
        """A row for each pair, as ``lambda1`` and ``lambda2``: its correlation, and z as ``statistic``."""
        penalties = {"lambda1": self.penaltyxs, "lambda2": self.penaltyzs.iloc[: len(self.cors)]}
        return tidy_table(**penalties, estimate=self.cors, statistic=self.zstats)

    def _sections(self) -> list[Section]:
        n, p, q = self._shape
        lines = opening_lines("CCA.permute", n, x=p, z=q)
        lines += [f"Type of x:  {self.typex} ", f"Type of z:  {self.typez} ", *sign_lines(self)]
        lines += self._table_lines() if len(self.cors) > 1 else self._single_lines()
        return ["\n".join([*lines, "", _verdict(self.pvalue, self.nperms), *self.notes])]

    def _table_lines(self) -> list[str]:
        columns = {
            "X Penalty": self.penaltyxs,
            "Z Penalty": self.penaltyzs.iloc[: len(self.cors)],
            "Z-Stat": self.zstats,
            "P-Value": self.pvals,
            "Cors": self.cors,
            "Cors Perm": self.corperms.mean(axis=1),
            "FT(Cors)": self.ft_cors,
            "FT(Cors Perm)": self.ft_corperms,
            "# U's Non-Zero": self.nnonzerous,
            "# Vs Non-Zero": self.nnonzerovs,
        }
        return [
            *wrapped_matrix_lines({k: c.round(3) for k, c in columns.items()}, self.cors.index.astype(str)),
            vector_line("Best L1 bound for x: ", [self.bestpenaltyx]),
            vector_line("Best L1 bound for z: ", [self.bestpenaltyz]),
        ]

    def _single_lines(self) -> list[str]:
        return [
            vector_line("P-value is ", self.pvals),
            vector_line("Z-stat is ", self.zstats),
            vector_line("Correlation is ", self.cors),
            vector_line("Average correlation of permuted data is ", self.corperms.mean(axis=1)),
        ]

    def _as_r(self) -> Any:
        values = _without_labels(super()._as_r())
        if self.storevs is None:
            del values["storevs"], values["outcome"]
        if len(self.cors) == 1:
            values["corperms"] = values["corperms"][0]
        return Attributed(values, {"class": "CCA.permute"})

    def _own_signs(self) -> tuple[str, ...]:
        return ("v.init", "storevs")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultiPermutation(HypothesisTest, NumberedResult):
    """The result of `MultiCCA_permute`. The choices of penalties are numbered from 1.

    Attributes
    ----------
    pvalue : float
        The p-value of the test that all sets are independent. It allows for the choice of penalty.
    bestpenalties : Series
        Each set's bound at the largest z-statistic.
    pvals, zstat, cors : Series
        For each choice: the share of permutations that reach the data's sum of correlations, the
        z-statistic, and that sum.
    corperms : DataFrame
        Permutations by choices.
    penalties : DataFrame
        Sets by choices.
    numnonzeros : Series
        R's field, which it leaves at 0.
    nonzero : DataFrame
        The number of selected variables, sets by choices.
    ws_init : list or dict of DataFrame
        Where each set's weights started.
    type, nperms
        The arguments, as in R.
    notes : tuple of str
    """

    pvals: pd.Series = r_field()
    zstat: pd.Series = r_field()
    bestpenalties: pd.Series = r_field()
    cors: pd.Series = r_field()
    corperms: pd.DataFrame = r_field()
    numnonzeros: pd.Series = r_field()
    ws_init: EachSet = r_field("ws.init")
    penalties: pd.DataFrame = r_field()
    type: list[str] = r_field()
    nperms: int = r_field()
    nonzero: pd.DataFrame
    pvalue: float = field()
    notes: tuple[str, ...] = field()

    def tidy(self) -> pd.DataFrame:
        """A row for each choice, numbered as ``term``: its sum of correlations, and z as ``statistic``."""
        return tidy_table(term=self.cors.index, estimate=self.cors, statistic=self.zstat)

    def _sections(self) -> list[Section]:
        columns = {
            "P-Value": self.pvals,
            "Z": self.zstat,
            "Cors": self.cors,
            "Cors Perm": self.corperms.mean(),
        }
        choices = [f"Tuning parameter set {k}" for k in self.cors.index]
        sets = [f"Data set {i}; Type is {kind}: " for i, kind in enumerate(self.type, 1)]
        lines = [
            f"Call: MultiCCA.permute(xlist = [{len(sets)} sets])",
            *("", ""),
            *wrapped_matrix_lines({name: column.round(3) for name, column in columns.items()}, choices),
            vector_line("Highest z score: ", [self.zstat.max()], end=" "),
            vector_line("P-value corresponding to highest z score: ", [self.pvals[self.zstat.idxmax()]]),
            vector_line(
                "Tuning parameters corresponding to highest z score: ", self.bestpenalties.round(3), " "
            ),
            *("", "Tuning parameters used: "),
            *wrapped_matrix_lines({str(k): bounds.round(4) for k, bounds in self.penalties.items()}, sets),
        ]
        return ["\n".join([*lines, "", _verdict(self.pvalue, self.nperms), *self.notes])]

    def _as_r(self) -> Any:
        values = _without_labels(super()._as_r())
        values["ws.init"] = [start.to_numpy() for start in as_list(self.ws_init)]
        return Attributed(values | {"type": np.array(self.type)}, {"class": "MultiCCA.permute"})

    def _own_signs(self) -> tuple[str, ...]:
        return tuple(f"ws.init[[{i}]]" for i in range(1, len(self.type) + 1))


def _without_labels(values: dict[str, Any]) -> dict[str, Any]:
    return {k: v.to_numpy() if isinstance(v, pd.Series | pd.DataFrame) else v for k, v in values.items()}


def _verdict(pvalue: float, nperms: int) -> str:
    least = f", the least that {nperms:,} permutations can give" if pvalue * (nperms + 1) < 1.5 else ""
    return f"pvalue = {r_number(pvalue, 4)}{least}. Report this one: R's P-values above can be far too small."
