"""The tables of ``CMHtest``: one for each stratum, made when it is asked for, and one for all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats, Ints
from pycmh._core.by_stratum import by_stratum
from pycmh._core.cell_moments import cell_moments, contrast_matrix, stratum_counts
from pycmh._core.ranks import modified_ridits
from pycmh._core.statistics import SCORED, Statistic
from pycmh._inputs.labelled_table import LabelledTable
from pycmh._inputs.scored_table import ScoredTable
from pycmh._methods.mirrors.cmhtest_df import df_note, nominal_df, table_of_tests
from pycmh._methods.mirrors.cmhtest_result import OVERALL, CMHtestResult
from pycmh._methods.running import statistics_of
from rcompat._base.errors import LimitError
from rcompat._base.wording import listing
from rcompat._r.values import label_text


@dataclass(frozen=True, eq=False)
class RTable:
    """A table as `CMHtest` got it: with strata or two-way, and with dimnames or without.

    If some label is seen only in incomplete rows, `remarks` says so, and `older` is the table without it,
    as R made it before 4.4.
    """

    labelled: LabelledTable
    stratified: bool
    has_dimnames: bool = True
    remarks: tuple[str, ...] = ()
    older: LabelledTable | None = None

    @property
    def names(self) -> list[str] | None:
        """The names of the row and column variables, if either has one."""
        names = [self.labelled.rows.labels.name, self.labelled.cols.labels.name]
        return None if names == [None, None] else ["" if name is None else str(name) for name in names]


def stratum_tests(scored: ScoredTable, kinds: list[str]) -> Floats:
    """Each stratum's own tests, as an array of (statistic, df) x kinds x strata."""
    tests = []
    for kind in kinds:
        scores_rows, scores_cols = SCORED[kind]
        tests.append(by_stratum(scored.table, scored.coding(0, scores_rows), scored.coding(1, scores_cols)))
    return np.stack(tests, axis=1)


@dataclass(frozen=True, eq=False)
class StratumResults:
    """Makes the result of any one stratum, from its place among the strata."""

    source: RTable
    scores: tuple[Any, Any]
    kinds: list[str]
    details: bool
    tests: Floats
    is_nominal: bool = False

    @cached_property
    def keys(self) -> list[str]:
        labels = self.source.labelled.stratum_labels
        if not self.source.has_dimnames:
            return [str(place + 1) for place in self.source.labelled.table.strata]
        names = ["" if name is None else name for name in labels.names]
        combinations = labels if labels.nlevels > 1 else zip(labels, strict=True)
        return [
            "|".join(f"{n}:{label_text(x)}" for n, x in zip(names, values, strict=True))
            for values in combinations
        ]

    def __call__(self, place: int) -> CMHtestResult:
        rscores, cscores = (self._scores(axis, place) for axis in (0, 1))
        is_ranked = [isinstance(scores, str) for scores in self.scores]
        table, remarks = self.table_and_notes(*self.tests[:, :, place])
        return CMHtestResult(
            table,
            self.source.names,
            rscores,
            cscores,
            self.keys[place] if self.source.stratified else None,
            **(self._details(place, rscores, cscores) if self.details else {}),
            _named_scores=(
                is_ranked[0] and self.source.has_dimnames,
                is_ranked[1] and self.source.has_dimnames,
            ),
            _labelled_strata=self.source.has_dimnames or not self.source.stratified,
            _remarks=remarks,
        )

    @cached_property
    def _nominal_df(self) -> Ints:
        return nominal_df(self.source.labelled, self.kinds)

    def table_and_notes(self, statistic: Floats, rank: Floats) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """R's ``table`` on the df that were asked for, and a note if the nominal df are not the rank."""
        nominal = self._nominal_df
        table = table_of_tests(statistic, rank, self.kinds, nominal if self.is_nominal else None)
        differing = [
            f"{ours if self.is_nominal else theirs:.0f} for {kind}"
            for kind, theirs, ours in zip(self.kinds, nominal, rank, strict=True)
            if theirs != ours
        ]
        return table, (df_note(f"({', '.join(differing)})", self.is_nominal),) if differing else ()

    def df_notes(self, overall: CMHtestResult | None) -> tuple[str, ...]:
        """The same note for a whole list, with the keys of the tables that it concerns."""
        differs = (self.tests[1] != self._nominal_df[:, None]).any(axis=0)
        keys = [OVERALL] if overall is not None and overall._remarks else []
        keys += [self.keys[place] for place in np.flatnonzero(differs)]
        return (df_note(f"in {listing(keys)}", self.is_nominal),) if keys else ()

    def _scores(self, axis: int, place: int) -> pd.Series | None:
        """The score of every level, also of those that this stratum lacks."""
        labelled, scores = self.source.labelled, self.scores[axis]
        levels, margin = (
            (labelled.cols, labelled.table.cols) if axis else (labelled.rows, labelled.table.rows)
        )
        if isinstance(scores, str):
            scores = modified_ridits(margin, place, len(levels))
        return None if scores is None else pd.Series(scores, levels.labels, copy=True)

    @cached_property
    def _cells_by_stratum(self) -> list[np.ndarray]:
        table = self.source.labelled.table
        stratum = table.cell_strata
        return np.split(np.argsort(stratum, kind="stable"), np.cumsum(np.bincount(stratum))[:-1])

    def _details(self, place: int, rscores: pd.Series | None, cscores: pd.Series | None) -> dict[str, Any]:
        labelled = self.source.labelled
        shape = len(labelled.rows), len(labelled.cols)
        counts = stratum_counts(labelled.table, self._cells_by_stratum[place], shape)
        expected, covariance = cell_moments(counts)
        V = pd.DataFrame(covariance)
        if self.source.has_dimnames:
            rows, cols = labelled.rows.labels, labelled.cols.labels
            names = [f"{label_text(j)}:{label_text(i)}" for j in cols for i in rows]
            V = V.set_axis([":" for _ in names]).set_axis(names, axis=1)
        A = {}
        for kind in self.kinds:
            scores_rows, scores_cols = SCORED[kind]
            by_row = np.asarray(rscores, np.float64) if scores_rows else None
            by_column = np.asarray(cscores, np.float64) if scores_cols else None
            A[kind] = contrast_matrix(shape, by_row, by_column)
        return {"A": A, "V": V, "n": counts.ravel("F"), "m": expected}


def overall_tests(scored: ScoredTable, tables: StratumResults) -> CMHtestResult:
    """The tests that control for the strata. One on which the data say nothing is NaN, on 0 df."""
    kinds = tables.kinds
    values, df = np.full(len(kinds), np.nan), np.zeros(len(kinds))
    for k, (kind, statistic) in enumerate(statistics_of(scored, kinds).items()):
        if isinstance(statistic, LimitError):
            raise LimitError(f"{kind}: {statistic} Or leave it out of types.")
        if isinstance(statistic, Statistic):
            values[k], df[k] = statistic.value(scored.table), statistic.df
    table, remarks = tables.table_and_notes(values, df)
    return CMHtestResult(table, tables.source.names, stratum=OVERALL, _remarks=remarks)
