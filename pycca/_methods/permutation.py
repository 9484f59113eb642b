"""Permutation tests of the independence of two sets: R's p_perm, and one that holds for ridge fits."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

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
from pycca._inputs.collinearity import too_small
from pycca._inputs.diagnose import warn_about_filling
from pycca._inputs.matrices import Matrix, as_pair
from pycca._inputs.penalties import Penalties, as_grid
from pycca._inputs.splits import FoldsLike, as_splits
from pycca._methods.fitting import solve_or_explain
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import MAX_RESAMPLES, check_choice, check_count, check_flag
from rcompat._base.errors import InputError, warn
from rcompat._base.progress import bar_title, collected, part, progress_bar
from rcompat._base.result import HypothesisTest, Section, r_field
from rcompat._base.tidy import tidy_tests
from rcompat._base.types import Array, Seed
from rcompat._base.wording import counted
from rcompat._r.printing import matrix_lines, r_number
from rcompat._r.random import r_permutations


@dataclass(frozen=True, eq=False, repr=False)
class PermResult(HypothesisTest):
    """The result of `p_perm`: the observed `stat0`, the permuted `stat`, `nexcess` and `p_value`."""

    id: str = r_field()
    type: str = r_field()
    stat0: float = r_field()
    stat: np.ndarray = r_field()
    nexcess: int = r_field()
    p_value: float = r_field("p.value")

    @property
    def pvalue(self) -> float:
        """The same as `p_value`."""
        return self.p_value

    def tidy(self) -> pd.DataFrame:
        """The test as one row, with `stat0` as its ``statistic``."""
        return tidy_tests(self.type, self.stat0, None, self.p_value)

    def _sections(self) -> list[Section]:
        row = {
            "stat0": self.stat0,
            "mstat": self.stat.mean(),
            "nboot": len(self.stat),
            "nexcess": self.nexcess,
        }
        table = matrix_lines(row | {"p": self.p_value}, [""])
        return ["\n".join([f" Permutation resampling using {self.type} 's statistic:", *table])]


@dataclass(frozen=True, eq=False, repr=False)
class PermutationTest(HypothesisTest):
    """The result of `permutation_test`: `statistic`, `pvalue`, the permuted values `null`, and `method`."""

    method: str
    statistic: float
    pvalue: float
    null: np.ndarray

    def tidy(self) -> pd.DataFrame:
        """The test as one row."""
        return tidy_tests(self.method, self.statistic, None, self.pvalue)

    def _write_notes(self) -> Iterator[str]:
        if failed := int(np.isnan(self.null).sum()):
            yield f"{counted(failed, 'permutation')} cannot be fitted, and each counts as extreme."

    def _sections(self) -> list[Section]:
        return [
            f"Permutation test that X and Y are independent ({len(self.null):,} permutations)",
            f"{self.method} = {r_number(self.statistic)}, p-value = {r_number(self.pvalue, 4)}",
            *self.notes,
        ]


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


def permutation_test(
    X: Array,
    Y: Array,
    lambda1: Penalties = 0,
    lambda2: Penalties = 0,
    *,
    n_permutations: int = 999,
    folds: FoldsLike | None = None,
    scale: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> PermutationTest:
    """Test that X and Y are independent, by permuting the rows of Y. It is valid for ridge fits.

    The p-value is (1 + permutations as extreme) / (1 + permutations), which is never 0.

    Parameters
    ----------
    X, Y
        As for `cc`.
    lambda1, lambda2 : float or sequence of float
        Numbers, if they were fixed without looking at how X and Y relate: the statistic is then
        ``rcc(...).cor[1]``. If they were tuned on these data, pass the grids: every permutation is then
        tuned afresh, and the statistic is the best invariant cross-validation score.
    n_permutations : int
    folds, scale, random_state, n_jobs, progress
        As for `estim_regul`. Giving `folds` selects the cross-validation score.

    Returns
    -------
    PermutationTest

    Examples
    --------
    >>> from pycca import load_nutrimouse, permutation_test
    >>> d = load_nutrimouse()
    >>> permutation_test(d.gene, d.lipid, 0.1, 0.1).pvalue
    0.001
    """
    count = check_count(n_permutations, "n_permutations", most=MAX_RESAMPLES)
    grids = as_grid(lambda1, "lambda1"), as_grid(lambda2, "lambda2")
    scale, title = check_flag(scale, "scale"), bar_title(progress, "Permutations")
    x, y = as_pair(X, Y, least_rows=3)
    n, penalties = len(x.values), (grids[0].max(), grids[1].max())
    solution = _solution(x, y, penalties, scale)
    is_pairwise = (x.n_missing or y.n_missing) and not (is_wide(x.values) or is_wide(y.values))
    warn_about_filling(x, y)
    method = "First penalized criterion" if any(penalties) else "First canonical correlation"
    if grids[0].size * grids[1].size > 1 or folds is not None:
        method, splits = "Best cross-validation score", as_splits(folds, None, x, y, random_state)
        grids = grids[0][~too_small(grids[0], x, scale)], grids[1][~too_small(grids[1], y, scale)]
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
            null = null_distribution(statistic, n, Resampling(count, random_state, n_jobs, None))
    return PermutationTest(method, observed, (1 + count_as_large(null, observed)) / (1 + count), null)


def _solution(
    x: Matrix, y: Matrix, penalties: tuple[float, float], scale: bool, ridge_in: str = ""
) -> Solution:
    solution = solve_or_explain(x, y, *penalties, scale, ridge_in)
    (n, p), q = x.values.shape, y.values.shape[1]
    if not any(penalties) and n <= p + q:
        warn(f"With {p} + {q} variables and {n} rows, every permutation has a correlation of 1.")
    return solution
