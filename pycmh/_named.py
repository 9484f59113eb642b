"""The named tests. Each is one CMH statistic with one choice of scores."""

from dataclasses import dataclass, replace
from typing import Any

from scipy import special

from pycmh._analysis import Analysis, analyse
from pycmh._blocks import block_analysis, describe_design, read_plots
from pycmh._design import Design, read_design
from pycmh._permutation import MonteCarlo, permutation_pvalues
from pycmh._results import Dropped, chi_squared
from pycmh._samples import (
    GROUPS,
    VALUES,
    X,
    Y,
    matched_pairs,
    paired_variables,
    samples_design,
    variables_design,
)
from rcompat._checks import check_choice
from rcompat._errors import InputError, listing
from rcompat._result import Result, Section

TAILS = {"two.sided": 0, "two-sided": 0, "greater": 1, "less": -1}


@dataclass(frozen=True, eq=False, repr=False)
class NamedTest(Result):
    """The result of a named test.

    Attributes
    ----------
    method : str
    statistic : float
        The CMH statistic, which is referred to chi-squared. Ties are allowed for; continuity is not.
    df : int
    pvalue : float
    pvalue_mc : float or None
        The Monte Carlo permutation p-value, if permutations were asked for.
    z : float or None
        The signed root of the statistic, for the tests that have a direction.
    alternative : str
    dropped : Dropped
    """

    method: str
    statistic: float
    df: int
    pvalue: float
    pvalue_mc: float | None
    z: float | None
    alternative: str
    dropped: Dropped
    _analysis: Analysis

    def _sections(self) -> list[Section]:
        test = replace(chi_squared(self.statistic, self.df, self.pvalue_mc), pvalue=self.pvalue)
        direction = [] if self.z is None else [f"z = {self.z:.6g}, alternative: {self.alternative}"]
        nouns = [role.noun for role in self._analysis.roles]
        variables = [*self._analysis.describe(0), *self._analysis.describe(1)]
        return [self.method, str(test), *direction, *variables, *self.dropped._lines(*nouns)]


def _test(
    method: str, analysis: Analysis, kind: str, options: dict[str, Any], alternative: str = "two.sided"
) -> NamedTest:
    plan, tail = _plan(options), TAILS[check_choice(alternative, "alternative", TAILS)]
    layout = analysis.design.layout
    form = analysis.required_form(kind, method)
    deviates = form.standardized(layout)
    simulated = permutation_pvalues(layout, [form], plan, tail)[0] if plan.n_permutations else None
    test = chi_squared((deviates**2).sum(), len(deviates), simulated)
    z = float(deviates[0]) if kind == "cor" else None
    pvalue = float(special.ndtr(-tail * deviates[0])) if tail else test.pvalue
    dropped = analysis.design.dropped
    return NamedTest(
        method, test.statistic, test.df, pvalue, test.pvalue_mc, z, alternative, dropped, analysis
    )


def _plan(options: dict[str, Any]) -> MonteCarlo:
    for name in options:
        check_choice(name, "keyword", ("n_permutations", "random_state", "n_jobs"))
    return MonteCarlo(**options)


def _ranked_blocks(data: Any, response: Any, treatment: Any, block: Any) -> Analysis:
    return block_analysis(read_plots(data, response, treatment, block), "rank", None)[0]


def _title(name: str, analysis: Analysis, usual: str = "complete blocks") -> str:
    design = describe_design(analysis)
    return f"{name} test" if design == usual else f"{name} test, in its CMH form for {design}"


def friedman(
    data: Any, response: Any = None, treatment: Any = None, block: Any = None, **permutations: Any
) -> NamedTest:
    """Friedman's test that treatments differ: the mean score statistic of ranks within blocks.

    Incomplete blocks are kept, where R's ``friedman.test`` drops them.

    Parameters
    ----------
    data, response, treatment, block
        Wide or long data, as in `block_test`.
    **permutations
        ``n_permutations``, ``random_state`` and ``n_jobs``, as in `cmh`.

    Returns
    -------
    NamedTest

    Examples
    --------
    >>> from pycmh import friedman, load_example
    >>> round(friedman(load_example("acuity")).statistic, 2)
    8.28
    """
    analysis = _ranked_blocks(data, response, treatment, block)
    return _test(_title("Friedman", analysis), analysis, "rmeans", permutations)


def durbin(
    data: Any, response: Any = None, treatment: Any = None, block: Any = None, **permutations: Any
) -> NamedTest:
    """Durbin's test: the mean score statistic of ranks within balanced incomplete blocks.

    With ties each block keeps its own variance, where the textbook correction pools them.

    Parameters
    ----------
    data, response, treatment, block, **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    analysis = _ranked_blocks(data, response, treatment, block)
    return _test(_title("Durbin", analysis, "balanced incomplete blocks"), analysis, "rmeans", permutations)


def anderson(
    data: Any, response: Any = None, treatment: Any = None, block: Any = None, **permutations: Any
) -> NamedTest:
    """Anderson's test that treatments differ in their distribution of ranks: general association.

    Parameters
    ----------
    data, response, treatment, block, **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    analysis = _ranked_blocks(data, response, treatment, block)
    return _test(_title("Anderson", analysis), analysis, "general", permutations)


def page(
    data: Any,
    response: Any = None,
    treatment: Any = None,
    block: Any = None,
    *,
    treatment_order: Any = None,
    alternative: str = "two.sided",
    **permutations: Any,
) -> NamedTest:
    """Page's test of a trend: the correlation statistic of treatments 1..k and ranks within blocks.

    Parameters
    ----------
    data, response, treatment, block, **permutations
        As in `friedman`.
    treatment_order : list, optional
        The predicted order. By default numeric labels rise, and other wide data runs left to right.
    alternative : {"two.sided", "greater", "less"}
        "greater" is that the response rises along the order, as ``scipy.stats.page_trend_test`` tests.

    Returns
    -------
    NamedTest
    """
    plots = read_plots(data, response, treatment, block, treatment_order)
    analysis = block_analysis(plots, "rank", "integer")[0]
    return _test(_title("Page", analysis), analysis, "cor", permutations, alternative)


def cochran_q(
    data: Any, response: Any = None, treatment: Any = None, block: Any = None, **permutations: Any
) -> NamedTest:
    """Cochran's Q for a response with two values: general association within blocks.

    Parameters
    ----------
    data, response, treatment, block, **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    analysis = block_analysis(read_plots(data, response, treatment, block), "auto", None)[0]
    _require_two_responses(analysis.design, "Cochran's Q", "block_test")
    return _test(_title("Cochran's Q", analysis), analysis, "rmeans", permutations)


def kruskal_wallis(*samples: Any, response: Any = None, group: Any = None, **permutations: Any) -> NamedTest:
    """The Kruskal-Wallis test: the mean score statistic of midranks, in one stratum.

    Parameters
    ----------
    *samples : sequences of numbers
        Two or more samples. Or one frame of long data, with `response` and `group`.
    response, group : column name
    **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    if response is None and group is None:
        design = samples_design(samples)
    elif len(samples) == 1 and response is not None and group is not None:
        design = read_design(samples[0], group, response)
    else:
        raise InputError("Give two or more samples, or one frame with both response= and group=.")
    analysis = analyse(_rankable(design, 1), None, "midrank", (GROUPS, VALUES))
    return _test("Kruskal-Wallis test", analysis, "rmeans", permutations)


def wilcoxon_mann_whitney(
    x: Any, y: Any, *, alternative: str = "two.sided", **permutations: Any
) -> NamedTest:
    """The Wilcoxon-Mann-Whitney test: the mean score statistic of midranks, for two samples.

    Parameters
    ----------
    x, y : sequences of numbers
    alternative : {"two.sided", "greater", "less"}
        "greater" is that `x` tends to be the larger.
    **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    design = _rankable(samples_design([x, y], ["x", "y"]), 1)
    analysis = analyse(design, [1, 0], "midrank", (GROUPS, VALUES))
    return _test("Wilcoxon-Mann-Whitney test", analysis, "cor", permutations, alternative)


def spearman(x: Any, y: Any, *, alternative: str = "two.sided", **permutations: Any) -> NamedTest:
    """Spearman's test: the correlation statistic of midranks, which is (n - 1) times rho squared.

    Parameters
    ----------
    x, y : sequences of numbers, of one length
    alternative : {"two.sided", "greater", "less"}
        "greater" is a positive correlation.
    **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
        Spearman's rho is ``z / sqrt(n - 1)``.
    """
    design = _rankable(variables_design(paired_variables(x=x, y=y)), 0, 1)
    analysis = analyse(design, "midrank", "midrank", (X, Y))
    return _test("Spearman's rank correlation test", analysis, "cor", permutations, alternative)


def yates(table: Any, **permutations: Any) -> NamedTest:
    """Yates's (1948) test that rows differ: the mean score statistic with the columns scored 1..c.

    Parameters
    ----------
    table : array or DataFrame
        Counts, as in `cmh`.
    **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    return _test(
        "Yates's mean score test", analyse(read_design(table), None, "integer"), "rmeans", permutations
    )


def stuart(x: Any, y: Any = None, **permutations: Any) -> NamedTest:
    """Stuart's test of marginal homogeneity: general association with each matched pair a stratum.

    Parameters
    ----------
    x : square table, or sequence
        Counts of pairs, with the first member in rows and the second in columns. A DataFrame's rows and
        columns are matched by label. With `y`, the first member of each pair.
    y : sequence, optional
        The second member of each pair.
    **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    analysis = matched_pairs(x, y, _plan(permutations))
    return _test("Stuart's test of marginal homogeneity", analysis, "general", permutations)


def mcnemar(x: Any, y: Any = None, **permutations: Any) -> NamedTest:
    """McNemar's test, without continuity correction: Stuart's test for two categories.

    Parameters
    ----------
    x, y, **permutations
        As in `stuart`.

    Returns
    -------
    NamedTest

    Examples
    --------
    >>> from pycmh import mcnemar
    >>> round(mcnemar([[794, 150], [86, 570]]).statistic, 4)
    17.3559
    """
    analysis = matched_pairs(x, y, _plan(permutations))
    _require_two_responses(analysis.design, "McNemar's test", "stuart")
    return _test("McNemar's test", analysis, "general", permutations)


def _require_two_responses(design: Design, name: str, instead: str) -> None:
    if len(design.col_labels) > 2:
        raise InputError(
            f"{name} is for two categories, and there are {len(design.col_labels):,}. Use {instead}."
        )


def _rankable(design: Design, *axes: int) -> Design:
    for levels in ((design.rows, design.cols)[axis] for axis in axes):
        if levels.values is None and not levels.ordered:
            raise InputError(
                f"The values {listing(levels.labels)} are text, which cannot be ranked. "
                "Give numbers or an ordered categorical."
            )
    return design
