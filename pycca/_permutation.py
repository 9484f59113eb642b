"""Permutation tests of the independence of two blocks: R's p_perm, and one that holds for ridge fits."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycca._arguments import as_grid
from pycca._blocks import Block, as_pair
from pycca._diagnose import solve_or_explain, warn_about_filling
from pycca._folds import Split
from pycca._moments import units
from pycca._r_print import matrix_lines
from pycca._resampling import permutations, r_permutations, shares
from pycca._solve import Unfit, is_wide, solve, whiten
from pycca._splits import as_splits
from pycca._statistics import STATISTICS, sequential
from pycca._surface import surfaces
from rcompat._checks import MAX_RESAMPLES, check_choice, check_count, check_flag
from rcompat._errors import InputError, warn
from rcompat._parallel import one_blas_thread, run_tasks
from rcompat._result import Result, Section, r_field, r_number

Statistic = Callable[[np.ndarray], float]
_TIE = 1e-12  # permutations that only swap equal rows give the observed value, up to rounding


@dataclass(frozen=True, eq=False, repr=False)
class PermResult(Result):
    """The result of `p_perm`: the observed `stat0`, the permuted `stat`, `nexcess` and `p_value`."""

    id: str = r_field()
    type: str = r_field()
    stat0: float = r_field()
    stat: np.ndarray = r_field()
    nexcess: int = r_field()
    p_value: float = r_field("p.value")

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
class PermutationTest(Result):
    """The result of `permutation_test`: `statistic`, `pvalue`, the permuted values `null`, and `method`."""

    method: str
    statistic: float
    pvalue: float
    null: np.ndarray

    def _sections(self) -> list[Section]:
        failed = int(np.isnan(self.null).sum())
        return [
            f"Permutation test that X and Y are independent ({len(self.null):,} permutations)",
            f"{self.method} = {r_number(self.statistic)}, p-value = {r_number(self.pvalue, 4)}",
            *[f"{failed:,} permutations cannot be fitted and count as extreme."] * bool(failed),
        ]


def p_perm(
    X: Any,
    Y: Any,
    nboot: int = 999,
    rhostart: int = 1,
    type: str = "Wilks",
    *,
    random_state: Any = 0,
    r_seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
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

    Returns
    -------
    PermResult
    """
    check_choice(type, "type", STATISTICS)
    progress = check_flag(progress, "progress")
    nboot, start = check_count(nboot, "nboot", most=MAX_RESAMPLES), check_count(rhostart, "rhostart")
    x, y = as_pair(X, Y)
    (n, p), q = x.values.shape, y.values.shape[1]
    if x.n_missing or y.n_missing:
        raise InputError("X or Y has missing values, which p_perm does not take. Use permutation_test.")
    if start > (most := 1 if type == "Roy" else min(p, q)):
        raise InputError(f"rhostart={start} is too large: {type}'s statistic allows at most {most} here.")
    statistic = functools.partial(_whitened_statistic, _bases(x, y, 0.0, 0.0, False), type, start - 1)
    stat0 = statistic(np.arange(n))
    if r_seed is None:
        stat = _null(statistic, n, nboot, random_state, n_jobs, progress)
    else:
        stat = _each(statistic, r_permutations(check_count(r_seed, "r_seed", least=-(2**31)), nboot, n))
    nexcess = int(_as_extreme(-stat, -stat0).sum() if type == "Wilks" else _as_extreme(stat, stat0).sum())
    result = PermResult("Permutation", type, stat0, stat, nexcess, nexcess / nboot)
    print(result)
    return result


def permutation_test(
    X: Any,
    Y: Any,
    lambda1: Any = 0,
    lambda2: Any = 0,
    *,
    n_permutations: int = 999,
    folds: Any = None,
    scale: bool = False,
    random_state: Any = 0,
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
    scale, progress = check_flag(scale, "scale"), check_flag(progress, "progress")
    x, y = as_pair(X, Y, least_rows=3)
    n, penalties = len(x.values), (grids[0].max(), grids[1].max())
    bases = _bases(x, y, *penalties, scale)
    warn_about_filling(x, y)
    method = "First penalized criterion" if any(penalties) else "First canonical correlation"
    if grids[0].size * grids[1].size > 1 or folds is not None:
        method, splits = "Best cross-validation score", as_splits(folds, None, x, y, random_state)
        statistic = functools.partial(_best_score, x.values, y.values, grids, splits, scale)
    elif bases:
        statistic = functools.partial(_whitened_statistic, bases, None, 0)
    else:
        statistic = functools.partial(_refitted, x.values, y.values, penalties, scale)
    with one_blas_thread():
        observed = statistic(np.arange(n))
    if np.isnan(observed):
        raise InputError("No cell of lambda1 and lambda2 can be cross-validated. Use larger penalties.")
    null = _null(statistic, n, count, random_state, n_jobs, progress)
    return PermutationTest(method, observed, float(1 + _as_extreme(null, observed).sum()) / (1 + count), null)


def _bases(x: Block, y: Block, lambda1: float, lambda2: float, scale: bool) -> tuple[np.ndarray, ...]:
    """Both blocks whitened, which no permutation changes; nothing if pairwise covariances are in use."""
    solution = solve_or_explain(x, y, lambda1, lambda2, scale)
    (n, p), q = x.values.shape, y.values.shape[1]
    if lambda1 == lambda2 == 0 and n <= p + q:
        warn(f"With {p} + {q} variables and {n} rows, every permutation has a correlation of 1.")
    if (x.n_missing or y.n_missing) and not (is_wide(x.values) or is_wide(y.values)):
        return ()
    return tuple(
        whiten(s.centred, s.mean, units(s.sd * scale), penalty, len(s.centred), side, capped=True).basis
        for side, (s, penalty) in enumerate([(solution.x, lambda1), (solution.y, lambda2)])
    )


def _whitened_statistic(
    bases: tuple[np.ndarray, ...], kind: str | None, start: int, order: np.ndarray
) -> float:
    rho = np.minimum(np.linalg.svd(bases[0].T @ bases[1][order], compute_uv=False), 1.0)
    return float((rho if kind is None else sequential(rho, kind))[start])


def _refitted(
    x: np.ndarray, y: np.ndarray, penalties: tuple[float, float], scale: bool, order: np.ndarray
) -> float:
    try:
        return float(solve(x, y[order], *penalties, scale, gaps=True).cor[0])
    except Unfit:
        return np.nan


def _best_score(
    x: np.ndarray,
    y: np.ndarray,
    grids: tuple[np.ndarray, np.ndarray],
    splits: list[Split] | None,
    scale: bool,
    order: np.ndarray,
) -> float:
    scores = surfaces(x, y[order], grids, r_signs=False, splits=splits, scale=scale, nested=True).invariant
    return float(np.fmax.reduce(scores, axis=None))


def _as_extreme(null: np.ndarray, observed: float) -> np.ndarray:
    return ~(null < observed) | np.isclose(null, observed, rtol=_TIE, atol=0)


def _each(statistic: Statistic, orders: Iterable[np.ndarray]) -> np.ndarray:
    return np.array([statistic(order) for order in orders])


def _share(statistic: Statistic, n: int, seed: np.random.SeedSequence, count: int) -> np.ndarray:
    return _each(statistic, permutations(seed, count, n))


def _null(
    statistic: Statistic, n: int, count: int, random_state: Any, n_jobs: int | None, progress: bool
) -> np.ndarray:
    tasks = [(statistic, n, *share) for share in shares(count, random_state)]
    return np.concatenate(
        run_tasks(_share, tasks, n_jobs=n_jobs, progress="Permutations" if progress else None)
    )
