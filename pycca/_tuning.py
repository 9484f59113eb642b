"""loo, estim_regul and tune: choosing the penalties by cross-validation."""

import sys
from typing import Any

import numpy as np

from pycca._arguments import as_grid, as_penalty
from pycca._blocks import Block
from pycca._cv_problem import Problem, checked_problem
from pycca._cv_result import RegulResult, best_cell, regul_result
from pycca._factor import row_space
from pycca._moments import centre, filled, standard_deviations, units
from pycca._plot_images import img_estim_regul
from rcompat._checks import check_flag
from rcompat._errors import InputError

_SEARCH_POINTS, _SEARCH_ROUNDS = 11, 2


def loo(
    X: Any,
    Y: Any,
    lambda1: float,
    lambda2: float,
    *,
    score: str = "r",
    scale: bool = False,
    n_jobs: int | None = None,
    progress: bool = True,
) -> float:
    """The leave-one-out score of one pair of penalties, as R's ``CCA::loo``.

    It is the correlation, over the rows, of each row's first X and Y variates under the fit that left the
    row out (González et al. 2008, section 2.5). The arguments are those of `rcc` and `estim_regul`.

    Examples
    --------
    >>> from pycca import load_nutrimouse, loo
    >>> d = load_nutrimouse()
    >>> round(loo(d.gene, d.lipid, 0.008096, 0.064), 7)
    0.8852923
    >>> round(loo(d.gene, d.lipid, 0.008096, 0.064, score="invariant"), 7)
    0.9217949
    """
    grids = np.array([as_penalty(lambda1, "lambda1")]), np.array([as_penalty(lambda2, "lambda2")])
    return float(
        checked_problem(X, Y, score, None, None, scale, 0, n_jobs, progress).evaluate(*grids).chosen[0, 0]
    )


def estim_regul(
    X: Any,
    Y: Any,
    grid1: Any = None,
    grid2: Any = None,
    plt: bool = True,
    *,
    score: str = "r",
    folds: Any = None,
    groups: Any = None,
    scale: bool = False,
    random_state: Any = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> RegulResult:
    """Choose the penalties on a grid by cross-validation, as R's ``CCA::estim.regul``.

    It prints R's three lines, and any notes on standard error. A cell that cannot be fitted is NaN.

    Parameters
    ----------
    X, Y
        As for `cc`.
    grid1, grid2 : sequence of float, optional
        At most 1,000 values each. The default is five from 0.001 to 1.
    plt : bool
        Draw the surface with `img_estim_regul`.
    score : {"r", "invariant"}
        R's score depends on the origin and the order of the columns. The invariant score centres each
        held-out row with the training means, and orients each fold like the full-data fit.
    folds : int, splitter or list of (train, test), optional
        K-fold instead of leave-one-out. It always uses the invariant score.
    groups : vector, optional
        Rows with the same label are held out together; without `folds`, one group at a time.
    scale : bool
        Standardize the variables, with each fold's training rows. Pass it to `rcc` as well.
    random_state : int
        Seeds the shuffle when `folds` is a number.
    n_jobs : int, optional
        Threads to use; by default all cores. The answer does not depend on it.
    progress : bool
        Show a bar once the run has taken two seconds.

    Returns
    -------
    RegulResult
    """
    plt = check_flag(plt, "plt")
    problem = checked_problem(X, Y, score, folds, groups, scale, random_state, n_jobs, progress)
    result = grid_search(problem, grid1, grid2)
    print(*result._r_lines(), sep="\n")
    for note in result.notes:
        print(note, file=sys.stderr)
    if plt:
        img_estim_regul(result)
    return result


def grid_search(problem: Problem, grid1: Any, grid2: Any) -> RegulResult:
    """`estim_regul` without its printing and drawing."""
    default = 0.001 + np.arange(5) * (0.999 / 4)
    grids = [default.copy() if g is None else as_grid(g, f"grid{i}") for i, g in ((1, grid1), (2, grid2))]
    return regul_result(problem, grids, problem.evaluate(*grids), searched=False)


def tune(
    X: Any,
    Y: Any,
    *,
    folds: Any = None,
    groups: Any = None,
    scale: bool = False,
    random_state: Any = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> RegulResult:
    """Search for the penalties with the best invariant score, over a range taken from the data.

    Each penalty starts on 11 log-spaced values from a hundredth of its block's smallest non-zero
    eigenvalue to a hundred times the largest, outside which the fit hardly changes. Twice, the steps on
    either side of the best cell are then cut in three. The arguments are those of `estim_regul`; it
    neither prints nor draws.

    Returns
    -------
    RegulResult

    Examples
    --------
    >>> from pycca import load_nutrimouse, rcc, tune
    >>> d = load_nutrimouse()
    >>> best = tune(d.gene, d.lipid)
    >>> res = rcc(d.gene, d.lipid, best.lambda1, best.lambda2)
    >>> round(best.CVscore, 2)
    0.97
    """
    problem = checked_problem(X, Y, "invariant", folds, groups, scale, random_state, n_jobs, progress)
    grids = [_search_range(block, scale) for block in (problem.x, problem.y)]
    found = problem.evaluate(*grids)
    for _ in range(_SEARCH_ROUNDS):
        grids = [_refined(grid, at) for grid, at in zip(grids, best_cell(found.chosen), strict=True)]
        found = problem.evaluate(*grids)
    return regul_result(problem, grids, found, searched=True)


def _search_range(block: Block, scale: bool) -> np.ndarray:
    z = centre(block.values)[0]
    z = filled(z) / units(standard_deviations(z)) if scale else filled(z)
    if not z.any():
        raise InputError(f"{block.name} is constant in every column, so nothing in it can correlate.")
    eigenvalues = row_space(z)[1] ** 2 / (len(z) - 1)
    return np.geomspace(
        max(eigenvalues[-1] / 100, eigenvalues[0] * 1e-14), eigenvalues[0] * 100, _SEARCH_POINTS
    )


def _refined(grid: np.ndarray, at: int) -> np.ndarray:
    added = [np.geomspace(grid[at], grid[i], 4)[1:3] for i in (at - 1, at + 1) if 0 <= i < len(grid)]
    return np.sort(np.concatenate([grid, *added]))
