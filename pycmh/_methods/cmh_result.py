"""The result of `cmh`, and what it can be asked."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycmh._core.additive import adjusted_means
from pycmh._core.permutation import MonteCarlo
from pycmh._inputs.dropped import Dropped
from pycmh._inputs.scored_table import ScoredTable
from pycmh._methods.describe import describe_left_out, describe_variables
from pycmh._methods.follow_ups.components import bivariate, components
from pycmh._methods.follow_ups.pairwise import pairwise_tests
from pycmh._methods.records import HYPOTHESES, ChiSquared, table_of
from pycmh._methods.running import run_tests
from rcompat._base.checks import check_level
from rcompat._base.digits import six_digits
from rcompat._base.result import HypothesisTest, Section
from rcompat._base.tidy import tidy_tests
from rcompat._base.wording import counted

ALL_TYPES = ("general", "rmeans", "cmeans", "cor")


@dataclass(frozen=True, eq=False, repr=False)
class CMHResult(HypothesisTest):
    """The generalized Cochran-Mantel-Haenszel tests of one data set.

    Attributes
    ----------
    general, rmeans, cmeans, cor : ChiSquared or None
        General association; the rows differ in mean column score; the columns differ in mean row score;
        the scores are correlated. None if it was not asked for, or for the reason in `omitted`.
    table : DataFrame
        ``statistic``, ``df``, ``pvalue`` and perhaps ``pvalue_mc``, with a row for each test made.
    omitted : dict
        For each statistic that could not be computed, the reason and the remedy.
    rscores, cscores : Series or None
        The levels in the order used, with their scores. Where a level's score differs between strata,
        this is its mean over the observations.
    n, n_strata : int
        The observations and the strata analysed.
    n_permutations : int
    dropped : Dropped
    """

    general: ChiSquared | None
    rmeans: ChiSquared | None
    cmeans: ChiSquared | None
    cor: ChiSquared | None
    table: pd.DataFrame
    omitted: dict[str, str]
    rscores: pd.Series | None
    cscores: pd.Series | None
    n: float
    n_strata: int
    n_permutations: int
    dropped: Dropped
    _scored: ScoredTable

    @property
    def pvalue(self) -> pd.Series:
        """The p-value of each test made, by its name in `table`."""
        return self.table["pvalue"].copy()

    def tidy(self) -> pd.DataFrame:
        """A row for each ``test`` made, with the columns of `table`."""
        return tidy_tests(self.table.index, **self.table)

    def components(self, order: int | None = None) -> pd.DataFrame:
        """Split general association into differences of location, dispersion and higher orders.

        Component v is the row mean score statistic with, as column scores, the polynomial of degree v
        that is orthonormal over all the observations (Best, Rayner and Thas 2006, section 2.4).

        Parameters
        ----------
        order : int, optional
            The highest degree, at most 50. By default 2, or 1 if there are only two scores.

        Returns
        -------
        DataFrame
            ``statistic``, ``df`` and ``pvalue`` of ``location``, ``dispersion``, ``order 3`` and so on,
            then of ``residual`` and ``general``. Those two need a table within the size limit and
            scores that are the same in every stratum, and a residual with no df is not listed.

        Notes
        -----
        The residual is general association less the joint test of the components listed. The rows add up
        exactly for one stratum, and for strata with the same column margins, such as untied rankings.
        Otherwise the components are correlated, and their sum is not their joint test.
        """
        return components(self._scored, order, self.general)

    def bivariate(self, u: int | None = None, v: int | None = None) -> pd.DataFrame:
        """The (u, v) components: correlations of orthonormal polynomials in the row and column scores.

        (1, 1) is the correlation statistic, (1, 2) a trend in dispersion, and (2, 1) an umbrella.

        Parameters
        ----------
        u, v : int, optional
            The highest degrees for the rows and the columns, at most 50. By default 2, if the scores allow.

        Returns
        -------
        DataFrame
            The signed deviate ``z``, its square ``statistic``, ``df`` and ``pvalue``, indexed by (u, v).
        """
        return bivariate(self._scored, u, v)

    def pairwise(
        self,
        *,
        adjust: str = "holm",
        method: str = "separate",
        control: Hashable = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Compare the mean scores of the rows (treatments) two at a time.

        Parameters
        ----------
        adjust : {"holm", "bonferroni", "BH", "none"}
            The adjustment for the number of tests, as in R's ``p.adjust``.
        method : {"separate", "joint"}
            "separate" repeats the test on each pair's own data, ranked afresh, so that the other rows
            cannot sway it. "joint" takes contrasts from the overall test. That is Dunn's test for one
            stratum and the usual comparison of Friedman rank sums for complete blocks, and it also
            compares treatments that never share a block.
        control : label, optional
            Compare each other row with this one only.
        progress : bool
            Show a bar once the run has taken two seconds.

        Returns
        -------
        DataFrame
            By pair: ``z``, positive if the first scores higher, its square ``statistic``, ``pvalue`` and
            ``pvalue_adjusted``. A pair on which the data say nothing has NaN and is not counted as a test.
        """
        return pairwise_tests(self._scored, adjust, method, control, progress)

    def means(self, conf_level: float = 0.95) -> pd.DataFrame:
        """The mean column score of each row (treatment), with an interval.

        Parameters
        ----------
        conf_level : float

        Returns
        -------
        DataFrame
            By row: ``n``, the plain ``mean``, the mean ``adjusted`` for the strata in which the row was
            seen, and its ``lower`` and ``upper`` limits. The last three come from the additive linear
            model of the scores, with a t interval; they describe the data and are not CMH tests.
        """
        scores = self._scored.require_scores(1, "A mean score")
        if obstacle := self._scored.obstacle("rmeans"):
            raise obstacle
        means = adjusted_means(self._scored.table, scores.entries, check_level(conf_level))
        return pd.DataFrame(means, self._scored.labels(0))

    def _sections(self) -> list[Section]:
        stratifiers = ", ".join(str(name) for name in self._scored.labelled.strata.names if name is not None)
        size = f"{counted(self.n, 'observation')} in {counted(self.n_strata, 'stratum')}"
        return [
            "Generalized Cochran-Mantel-Haenszel tests",
            f"{size} ({stratifiers})" if stratifiers else size,
            *self._tests(HYPOTHESES),
            *describe_variables(self._scored),
            *self.notes,
        ]

    def _tests(self, hypotheses: dict[str, str]) -> list[Section]:
        shown = six_digits(self.table)
        shown.insert(0, "alternative", [hypotheses[kind] for kind in shown.index])
        return ["", shown, ""]

    def _write_notes(self) -> list[str]:
        kinds_by_reason: dict[str, list[str]] = {}
        for kind, reason in self.omitted.items():
            kinds_by_reason.setdefault(reason, []).append(kind)
        notes = [f"No {' or '.join(kinds)} test: {reason}" for reason, kinds in kinds_by_reason.items()]
        if self.n_permutations:
            notes.append(f"pvalue_mc is from {counted(self.n_permutations, 'permutation')} within strata.")
        if not self._scored.table.is_whole:
            notes.append("Some counts are not whole numbers. The p-values take them as frequencies.")
        return notes + describe_left_out(self._scored)


def result_fields(scored: ScoredTable, kinds: list[str], plan: MonteCarlo) -> dict[str, Any]:
    """Run the tests, and give the fields of a `CMHResult`."""
    tests, omitted = run_tests(scored, kinds, plan)
    n = float(scored.table.rows.totals.sum())
    return {
        **{kind: tests.get(kind) for kind in ALL_TYPES},
        "table": table_of(tests),
        "omitted": omitted,
        "rscores": scored.level_scores(0),
        "cscores": scored.level_scores(1),
        "n": int(n) if n.is_integer() else n,
        "n_strata": len(scored.table.strata),
        "n_permutations": plan.n_permutations,
        "dropped": scored.labelled.dropped,
        "_scored": scored,
    }
