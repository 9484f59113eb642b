"""The tables of ``CMHtest``: one for each stratum, made when it is asked for, and one for all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pycmh._analysis import Analysis
from pycmh._cmhtest_results import OVERALL, CMHtestResult
from pycmh._design import Design
from pycmh._engine import SCORED, Form, by_stratum
from pycmh._margin import Floats, add_up
from rcompat._errors import LimitError
from rcompat._rvalues import label_text


@dataclass(frozen=True, eq=False)
class Source:
    design: Design
    stratified: bool
    labelled: bool = True

    @property
    def names(self) -> list[str] | None:
        names = [self.design.rows.labels.name, self.design.cols.labels.name]
        return None if names == [None, None] else ["" if name is None else str(name) for name in names]


def stratum_tests(analysis: Analysis, kinds: list[str]) -> Floats:
    """An array of (statistic, df) x kinds x strata."""
    sides = [[analysis.side(*choice) for choice in enumerate(SCORED[kind])] for kind in kinds]
    return np.stack([by_stratum(analysis.design.layout, rows, cols) for rows, cols in sides], axis=1)


def _table(statistic: Any, df: Any, kinds: list[str]) -> pd.DataFrame:
    columns = {"Chisq": statistic, "Df": np.asarray(df, int), "Prob": special.chdtrc(df, statistic)}
    return pd.DataFrame(columns, kinds)


def overall_tests(analysis: Analysis, kinds: list[str], names: list[str] | None) -> CMHtestResult:
    statistic, df = np.full(len(kinds), np.nan), np.zeros(len(kinds))
    for k, (kind, form) in enumerate(analysis.forms(kinds).items()):
        if isinstance(form, LimitError):
            raise LimitError(f"{kind}: {form} Or leave it out of types.")
        if isinstance(form, Form):
            statistic[k], df[k] = (form.standardized(analysis.design.layout) ** 2).sum(), form.inverse.rank
    return CMHtestResult(_table(statistic, df, kinds), names, stratum=OVERALL)


@dataclass(frozen=True, eq=False)
class Strata:
    """Makes the result of any one stratum."""

    source: Source
    scores: tuple[Any, Any]
    kinds: list[str]
    details: bool
    tests: Floats

    @cached_property
    def keys(self) -> list[str]:
        labels = self.source.design.stratum_labels
        if not self.source.labelled:
            return [str(place + 1) for place in self.source.design.layout.strata]
        names = ["" if name is None else name for name in labels.names]
        combinations = labels if labels.nlevels > 1 else zip(labels, strict=True)
        return [
            "|".join(f"{n}:{label_text(x)}" for n, x in zip(names, values, strict=True))
            for values in combinations
        ]

    def __call__(self, place: int) -> CMHtestResult:
        rscores, cscores = (self._scores(axis, place) for axis in (0, 1))
        is_ranked = [isinstance(scores, str) for scores in self.scores]
        return CMHtestResult(
            _table(self.tests[0, :, place], self.tests[1, :, place], self.kinds),
            self.source.names,
            rscores,
            cscores,
            self.keys[place] if self.source.stratified else None,
            **(self._details(place, rscores, cscores) if self.details else {}),
            _named_scores=(is_ranked[0] and self.source.labelled, is_ranked[1] and self.source.labelled),
            _labelled_strata=self.source.labelled or not self.source.stratified,
        )

    def _scores(self, axis: int, place: int) -> pd.Series | None:
        """The score of every level, also of those that this stratum lacks."""
        design, scores = self.source.design, self.scores[axis]
        labels = (design.rows, design.cols)[axis].labels
        if isinstance(scores, str):
            margin = (design.layout.rows, design.layout.cols)[axis].between(place, place + 1)
            totals = add_up(margin.used[margin.level], margin.count, len(labels))
            scores = (np.cumsum(totals) - (totals - 1) / 2) / (totals.sum() + 1)
        return None if scores is None else pd.Series(scores, labels, copy=True)

    @cached_property
    def _cells_by_stratum(self) -> list[np.ndarray]:
        layout = self.source.design.layout
        stratum = layout.rows.stratum[layout.cells.row_entry]
        return np.split(np.argsort(stratum, kind="stable"), np.cumsum(np.bincount(stratum))[:-1])

    def _details(self, place: int, rscores: pd.Series | None, cscores: pd.Series | None) -> dict[str, Any]:
        design, layout, cells = self.source.design, self.source.design.layout, self._cells_by_stratum[place]
        counts = np.zeros((len(design.rows), len(design.cols)))
        row = layout.rows.used[layout.rows.level[layout.cells.row_entry[cells]]]
        np.add.at(
            counts,
            (row, layout.cols.used[layout.cols.level[layout.cells.col_entry[cells]]]),
            layout.cells.count[cells],
        )
        n = counts.sum()
        p, q = counts.sum(axis=1) / n, counts.sum(axis=0) / n
        covariance = pd.DataFrame(
            n**2 / (n - 1) * np.kron(np.diag(q) - np.outer(q, q), np.diag(p) - np.outer(p, p))
        )
        if self.source.labelled:
            names = [
                f"{label_text(j)}:{label_text(i)}" for j in design.cols.labels for i in design.rows.labels
            ]
            covariance = covariance.set_axis([":"] * len(names)).set_axis(names, axis=1)
        contrasts = {
            kind: np.kron(
                _contrast(cscores, len(q), SCORED[kind][1]), _contrast(rscores, len(p), SCORED[kind][0])
            )
            for kind in self.kinds
        }
        return {"A": contrasts, "V": covariance, "n": counts.ravel("F"), "m": n * np.kron(q, p)}


def _contrast(scores: pd.Series | None, size: int, is_scored: bool) -> Floats:
    return np.array([scores], np.float64) if is_scored else np.eye(size - 1, size)
