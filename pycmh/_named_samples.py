"""The named tests for independent samples, tables and matched pairs."""

from typing import Any

from pycmh._analysis import analyse
from pycmh._design import read_design
from pycmh._named import NamedTest, plan_of, require_rankable, require_two_responses, run_named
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
from rcompat._errors import InputError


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
    require_rankable(design.cols)
    analysis = analyse(design, None, "midrank", (GROUPS, VALUES))
    return run_named("Kruskal-Wallis test", analysis, "rmeans", permutations)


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
    design = samples_design([x, y], ["x", "y"])
    require_rankable(design.cols)
    analysis = analyse(design, [1, 0], "midrank", (GROUPS, VALUES))
    return run_named("Wilcoxon-Mann-Whitney test", analysis, "cor", permutations, alternative)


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
    design = variables_design(paired_variables(x=x, y=y))
    require_rankable(design.rows, design.cols)
    analysis = analyse(design, "midrank", "midrank", (X, Y))
    return run_named("Spearman's rank correlation test", analysis, "cor", permutations, alternative)


def yates(table: Any, *, col_order: Any = None, **permutations: Any) -> NamedTest:
    """Yates's (1948) test that rows differ: the mean score statistic with the columns scored 1..c.

    Parameters
    ----------
    table : array or DataFrame
        Counts, as in `cmh`.
    col_order : list, optional
        The column labels from first to last.
    **permutations
        As in `friedman`.

    Returns
    -------
    NamedTest
    """
    analysis = analyse(read_design(table, col_order=col_order), None, "integer")
    return run_named("Yates's mean score test", analysis, "rmeans", permutations)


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
    analysis = matched_pairs(x, y, plan_of(permutations))
    return run_named("Stuart's test of marginal homogeneity", analysis, "general", permutations)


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
    analysis = matched_pairs(x, y, plan_of(permutations))
    require_two_responses(analysis.design, "McNemar's test", "stuart")
    return run_named("McNemar's test", analysis, "general", permutations)
