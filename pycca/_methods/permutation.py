"""Permutation tests of the independence of two sets: R's p_perm, and one that holds for ridge fits."""

import functools
from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np

from pycca._core.exchangeability import exchangeable
from pycca._core.f_tests import STATISTICS
from pycca._core.permutation import (
    best_cv_score,
    count_as_large,
    first_correlation,
    multivariate_statistic,
    null_distribution,
    refitted_correlation,
    whitened_sets,
)
from pycca._core.resampling import Resampling
from pycca._core.ridge import Solution, is_wide
from pycca._inputs.blocks import ROWS, as_blocks
from pycca._inputs.collinearity import too_small
from pycca._inputs.diagnose import warn_about_filling
from pycca._inputs.matrices import Matrix, as_pair
from pycca._inputs.penalties import Penalties, as_grid
from pycca._inputs.permutable import as_design
from pycca._inputs.splits import FoldsLike, as_splits
from pycca._methods.fitting import solve_or_explain
from pycca._methods.permutation_results import PermResult, PermutationTest, StepwiseTest
from pycca._methods.stepwise import design_notes, each_dimension, residual_sets
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import MAX_RESAMPLES, check_choice, check_count, check_flag
from rcompat._base.errors import InputError, warn
from rcompat._base.progress import bar_title, collected, part, progress_bar
from rcompat._base.types import Array, Seed
from rcompat._r.random import r_permutations


def p_perm(
    X: Array,
    Y: Array,
    nboot: int = 999,
    rhostart: int = 1,
    type: str = "Wilks",
    *,
    random_state: Seed = 0,
    r_seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
    verbose: bool = True,
) -> PermResult:
    """A permutation test of classical canonical correlations, printed and returned as R's ``CCP::p.perm``.

    As in R, the p-value is ``nexcess / nboot`` and can be 0, and only ``rhostart=1`` is an exact test.

    Parameters
    ----------
    X, Y
        As for `cc`, without missing values.
    nboot : int
        The number of permutations of the rows of Y.
    rhostart : int
        The first correlation that enters the statistic.
    type : {"Wilks", "Hotelling", "Pillai", "Roy"}
    random_state, n_jobs, progress
        As for `estim_regul`.
    r_seed : int, optional
        Draw the very permutations that R draws after ``set.seed(r_seed)``. This runs on one core.
    verbose : bool
        Print the test, as R does.

    Returns
    -------
    PermResult
    """
    check_choice(type, "type", STATISTICS)
    title, verbose = bar_title(progress, "Permutations"), check_flag(verbose, "verbose")
    nboot, start = check_count(nboot, "nboot", most=MAX_RESAMPLES), check_count(rhostart, "rhostart")
    x, y = as_pair(X, Y)
    (n, p), q = x.values.shape, y.values.shape[1]
    if x.n_missing or y.n_missing:
        raise InputError("X or Y has missing values, which p_perm does not take. Use permutation_test.")
    if start > (most := 1 if type == "Roy" else min(p, q)):
        raise InputError(f"rhostart={start} is too large: {type}'s statistic allows at most {most} here.")
    solution = _solution(x, y, (0.0, 0.0), scale=False, ridge_in="permutation_test")
    whitened = whitened_sets(solution, (0.0, 0.0), scale=False)
    statistic = functools.partial(multivariate_statistic, whitened, type, start - 1)
    stat0 = statistic(np.arange(n))
    if r_seed is None:
        stat = null_distribution(statistic, n, Resampling(nboot, random_state, n_jobs, title))
    else:
        orders = r_permutations(check_count(r_seed, "r_seed", least=-(2**31)), nboot, n)
        stat = np.array(collected(map(statistic, orders), title, nboot))
    # Wilks' lambda alone falls as the association grows.
    nexcess = count_as_large(-stat, -stat0) if type == "Wilks" else count_as_large(stat, stat0)
    result = PermResult("Permutation", type, stat0, stat, nexcess, nexcess / nboot)
    if verbose:
        print(result)
    return result


@overload
def permutation_test(*args: Any, stepwise: Literal[False] = False, **options: Any) -> PermutationTest: ...
@overload
def permutation_test(*args: Any, stepwise: Literal[True], **options: Any) -> StepwiseTest: ...
@overload
def permutation_test(*args: Any, stepwise: bool, **options: Any) -> PermutationTest | StepwiseTest: ...
def permutation_test(  # type: ignore[misc]  # the overloads only say which result comes back
    X: Array,
    Y: Array,
    lambda1: Penalties = 0,
    lambda2: Penalties = 0,
    *,
    covariates: Array | None = None,
    blocks: Array | None = None,
    whole_blocks: bool = False,
    stepwise: bool = False,
    n_permutations: int = 999,
    folds: FoldsLike | None = None,
    scale: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> PermutationTest | StepwiseTest:
    """Test that X and Y are independent, by permuting rows: for ridge fits too, or dimension by dimension.

    A p-value is (1 + permutations as extreme) / (1 + permutations), which is never 0. The steps, and the
    handling of covariates, follow Winkler, Renaud, Smith and Nichols (2020), "Permutation inference for
    canonical correlation analysis", NeuroImage 220. With those or with blocks, no value may be missing.

    Parameters
    ----------
    X, Y
        As for `cc`.
    lambda1, lambda2 : float or sequence of float
        Numbers, if they were fixed without looking at how X and Y relate: the statistic is then
        ``rcc(...).cor[1]``. If they were tuned on these data, pass the grids: every permutation is then
        tuned afresh, and the statistic is the best invariant cross-validation score.
    covariates : vector or table, optional
        Their linear effects are removed from both sets. Text and categories become indicators.
    blocks : vector, optional
        A label for each row, such as its site. Rows are permuted within blocks, whose means are removed.
    whole_blocks : bool
        Permute whole blocks of equal size instead, with their rows in order: families, or subjects' visits.
    stepwise : bool
        Give `pvalues`, one for each dimension, with family-wise control. It takes no penalties.
    n_permutations : int
    folds, scale, random_state, n_jobs, progress
        As for `estim_regul`. Giving `folds` selects the cross-validation score.

    Returns
    -------
    PermutationTest, or with `stepwise` a StepwiseTest

    Examples
    --------
    >>> from pycca import load_nutrimouse, permutation_test
    >>> d = load_nutrimouse()
    >>> permutation_test(d.gene, d.lipid, 0.1, 0.1).pvalue
    0.001
    >>> X, Y = d.gene[["PMDCI", "THIOL", "CAR1"]], d.lipid.iloc[:, :4]
    >>> permutation_test(X, Y, covariates=d.genotype, blocks=d.diet, stepwise=True).pvalues.to_dict()
    {1: 0.001, 2: 0.147, 3: 0.262}
    """
    count = check_count(n_permutations, "n_permutations", most=MAX_RESAMPLES)
    grids = as_grid(lambda1, "lambda1"), as_grid(lambda2, "lambda2")
    scale, title = check_flag(scale, "scale"), bar_title(progress, "Permutations")
    stepwise, whole_blocks = check_flag(stepwise, "stepwise"), check_flag(whole_blocks, "whole_blocks")
    x, y = as_pair(X, Y, least_rows=3)
    n, penalties = len(x.values), (grids[0].max(), grids[1].max())
    is_tuned = grids[0].size * grids[1].size > 1 or folds is not None
    if stepwise and (is_tuned or any(penalties)):
        raise InputError(
            "stepwise=True takes no penalties or folds: a ridge fit's variates are correlated, so dropping "
            "the earlier ones does not remove their association. Leave out stepwise for one test of the "
            "ridge fit, or leave out the penalties and test each set's first principal components."
        )
    if is_tuned:
        grids = grids[0][~too_small(grids[0], x, scale)], grids[1][~too_small(grids[1], y, scale)]
    resampling, exchange, permuted = Resampling(count, random_state, n_jobs, None), None, ROWS
    notes: tuple[str, ...] = ()
    if stepwise or whole_blocks or covariates is not None or blocks is not None:
        design = as_design(covariates, as_blocks(blocks, whole_blocks, x), x, y)
        if stepwise:
            return each_dimension(x, y, design, resampling, title)
        x, y = residual_sets(x, y, design, penalties, scale)
        *values, exchange = exchangeable(x.values, y.values, design.nuisance, design.blocks.exchange)
        permuted, notes = design.blocks.permuted, design_notes(x, y, design, [exchange.log_size()])
        x, y = replace(x, values=values[0]), replace(y, values=values[1])
    solution = _solution(x, y, penalties, scale)
    is_pairwise = (x.n_missing or y.n_missing) and not (is_wide(x.values) or is_wide(y.values))
    warn_about_filling(x, y)
    method = "First penalized criterion" if any(penalties) else "First canonical correlation"
    if is_tuned:
        method, splits = "Best cross-validation score", as_splits(folds, None, x, y, random_state)
        statistic = functools.partial(best_cv_score, x.values, y.values, grids, splits, scale)
    elif is_pairwise:
        statistic = functools.partial(refitted_correlation, x.values, y.values, penalties, scale)
    else:
        statistic = functools.partial(first_correlation, whitened_sets(solution, penalties, scale))
    with progress_bar(title):
        with one_blas_thread(), part(1 / (1 + count)):
            observed = statistic(np.arange(n))
        if np.isnan(observed):
            raise InputError(
                "No cell of lambda1 and lambda2 can be cross-validated. Use larger penalties, or more rows "
                "if a set is constant once some are held out."
            )
        with part(count / (1 + count)):
            null = null_distribution(statistic, n, resampling, exchange)
    pvalue = (1 + count_as_large(null, observed)) / (1 + count)
    return PermutationTest(method, observed, pvalue, null, permuted, notes)


def _solution(
    x: Matrix, y: Matrix, penalties: tuple[float, float], scale: bool, ridge_in: str = ""
) -> Solution:
    solution = solve_or_explain(x, y, *penalties, scale, ridge_in)
    (n, p), q = x.values.shape, y.values.shape[1]
    if not any(penalties) and n <= p + q:
        warn(f"With {p} + {q} variables and {n} rows, every permutation has a correlation of 1.")
    return solution
