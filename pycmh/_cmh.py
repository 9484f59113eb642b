"""The generalized CMH tests of a table or of long data, and their result."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycmh import _components, _pairwise
from pycmh._additive import adjusted_means
from pycmh._analysis import Analysis, analyse, check_types
from pycmh._design import read_design
from pycmh._permutation import MonteCarlo
from pycmh._results import HYPOTHESES, ChiSquared, Dropped, counted, formatted, table_of
from rcompat._checks import check_level
from rcompat._result import Result, Section

ALL_TYPES = ("general", "rmeans", "cmeans", "cor")


@dataclass(frozen=True, eq=False, repr=False)
class CMHResult(Result):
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
    _analysis: Analysis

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
        return _components.components(self._analysis, order, self.general)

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
        return _components.bivariate(self._analysis, u, v)

    def pairwise(
        self, *, adjust: str = "holm", method: str = "separate", control: Any = None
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

        Returns
        -------
        DataFrame
            By pair: ``z``, positive if the first scores higher, its square ``statistic``, ``pvalue`` and
            ``pvalue_adjusted``. A pair on which the data say nothing has NaN and is not counted as a test.
        """
        return _pairwise.pairwise(self._analysis, adjust, method, control)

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
        scores = self._analysis.require_scores(1, "A mean score")
        if obstacle := self._analysis.obstacle("rmeans"):
            raise obstacle
        design = self._analysis.design
        return adjusted_means(design.layout, scores.entries, check_level(conf_level)).set_axis(
            design.row_labels
        )

    def _sections(self) -> list[Section]:
        stratifiers = ", ".join(str(name) for name in self._analysis.design.strata.names if name is not None)
        size = f"{counted(self.n, 'observation')} in {counted(self.n_strata, 'stratum')}"
        return [
            "Generalized Cochran-Mantel-Haenszel tests",
            f"{size} ({stratifiers})" if stratifiers else size,
            *self._tests(HYPOTHESES),
            *self._analysis.variables(),
            *self._notes(),
            *self._analysis.left_out(),
        ]

    def _tests(self, hypotheses: dict[str, str]) -> list[Section]:
        shown = formatted(self.table)
        shown.insert(0, "alternative", [hypotheses[kind] for kind in shown.index])
        return ["", shown, ""]

    def _notes(self) -> list[str]:
        kinds_by_reason: dict[str, list[str]] = {}
        for kind, reason in self.omitted.items():
            kinds_by_reason.setdefault(reason, []).append(kind)
        notes = [f"No {' or '.join(kinds)} test: {reason}" for reason, kinds in kinds_by_reason.items()]
        if self.n_permutations:
            notes.append(f"pvalue_mc is from {counted(self.n_permutations, 'permutation')} within strata.")
        if not self._analysis.design.layout.is_whole:
            notes.append("Some counts are not whole numbers. The p-values take them as frequencies.")
        return notes


def result_fields(analysis: Analysis, kinds: list[str], plan: MonteCarlo) -> dict[str, Any]:
    """Run the tests, and give the fields of a `CMHResult`."""
    tests, omitted = analysis.run(kinds, plan)
    n = float(analysis.design.layout.rows.totals.sum())
    return {
        **{kind: tests.get(kind) for kind in ALL_TYPES},
        "table": table_of(tests),
        "omitted": omitted,
        "rscores": analysis.level_scores(0),
        "cscores": analysis.level_scores(1),
        "n": int(n) if n.is_integer() else n,
        "n_strata": len(analysis.design.layout.strata),
        "n_permutations": plan.n_permutations,
        "dropped": analysis.design.dropped,
        "_analysis": analysis,
    }


def cmh(
    data: Any,
    rscores: Any = "auto",
    cscores: Any = "auto",
    *,
    row: Any = None,
    col: Any = None,
    strata: Any = None,
    count: Any = None,
    row_order: Any = None,
    col_order: Any = None,
    types: Any = ALL_TYPES,
    n_permutations: int = 0,
    random_state: Any = 0,
    n_jobs: int | None = None,
) -> CMHResult:
    """Test two variables for association, controlling for strata.

    Each statistic is ``G' V^- G``, where G sums deviations from expectation over the strata and V is its
    covariance given their margins. The df is the rank of V. No count is ever adjusted.

    Parameters
    ----------
    data : array, DataFrame or Series
        Counts as rows x columns x strata, in R's axis order, where all axes past the second are strata;
        a two-way frame such as ``pd.crosstab`` makes; or ``frame.groupby([row, col, ...]).size()``.
        With `row` and `col`, long data: a pandas or polars frame, or a dict of columns.
    rscores, cscores : str, sequence, dict, DataFrame or None
        ``"auto"`` (or ``"table"``) scores numeric labels by their values, and ordered categoricals and
        unlabelled axes 1..k. It gives more than two text labels no scores, since they have no order.
        The other rules are ``"value"``, ``"integer"``, and, within each stratum, ``"midrank"`` (or
        ``"rank"``), ``"ridit"`` (midrank / n) and ``"modridit"`` (midrank / (n + 1)).
        Your own scores are a sequence in level order, or a dict or Series by label. To vary them by
        stratum give a levels x strata array, or a DataFrame so labelled. None means no scores.
    row, col : column name
        The two variables of long data.
    strata : column name or list of them, optional
    count : column name, optional
        The number of observations that each row of long data stands for.
    row_order, col_order : list, optional
        The labels from first to last. This makes the variable ordinal.
    types : str or list of str
        Which of ``"general"``, ``"rmeans"``, ``"cmeans"`` and ``"cor"`` to compute.
    n_permutations : int
        Add Monte Carlo p-values from this many shuffles within strata.
    random_state : int, Generator or None
    n_jobs : int, optional
        Workers for the permutations. The answer does not depend on it.

    Returns
    -------
    CMHResult
        A statistic that lacks its scores, or needs a covariance matrix of order above 2,500, is None, with
        the reason in ``omitted``.

    References
    ----------
    Best, Rayner and Thas (2006). Nonparametric analysis of blocked ordered categories data: some examples
    revisited. *Journal of Applied Mathematics and Decision Sciences*.

    Examples
    --------
    >>> from pycmh import cmh
    >>> result = cmh([[10, 6, 2], [3, 7, 9]], cscores=[0, 1, 5])
    >>> result.general
    statistic = 8.05594, df = 2, p-value = 0.01781
    >>> result.rmeans.df
    1
    """
    kinds, plan = check_types(types), MonteCarlo(n_permutations, random_state, n_jobs)
    design = read_design(data, row, col, strata, count, row_order=row_order, col_order=col_order)
    return CMHResult(**result_fields(analyse(design, rscores, cscores), kinds, plan))
