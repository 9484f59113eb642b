"""The named tests for block designs."""

from typing import Any

from pycmh._analysis import Analysis
from pycmh._block_design import Observations, block_analysis, describe_design, read_observations
from pycmh._levels import encode
from pycmh._named import NamedTest, require_rankable, require_two_responses, run_named


def _ranked_blocks(observed: Observations, treatment_scores: str | None = None) -> Analysis:
    if observed.response.dtype.kind == "O":
        require_rankable(encode(observed.response)[1])
    return block_analysis(observed, "rank", treatment_scores)[0]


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
    analysis = _ranked_blocks(read_observations(data, response, treatment, block))
    return run_named(_title("Friedman", analysis), analysis, "rmeans", permutations)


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
    analysis = _ranked_blocks(read_observations(data, response, treatment, block))
    return run_named(
        _title("Durbin", analysis, "balanced incomplete blocks"), analysis, "rmeans", permutations
    )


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
    analysis = _ranked_blocks(read_observations(data, response, treatment, block))
    return run_named(_title("Anderson", analysis), analysis, "general", permutations)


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
    observed = read_observations(data, response, treatment, block, treatment_order)
    analysis = _ranked_blocks(observed, "integer")
    return run_named(_title("Page", analysis), analysis, "cor", permutations, alternative)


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
    analysis = block_analysis(read_observations(data, response, treatment, block), "auto", None)[0]
    require_two_responses(analysis.design, "Cochran's Q", "block_test")
    return run_named(_title("Cochran's Q", analysis), analysis, "rmeans", permutations)
