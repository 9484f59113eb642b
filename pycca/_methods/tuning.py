"""loo, estim_regul and tune: choosing the penalties by cross-validation."""

import sys

import numpy as np

from pycca._core.cv.batches import Surfaces, surfaces
from pycca._core.cv.grids import best_cell, refined, search_range
from pycca._core.cv.score import Grids
from pycca._inputs.collinearity import too_small
from pycca._inputs.cv_request import CVRequest, cv_request
from pycca._inputs.diagnose import refuse_constant_set
from pycca._inputs.penalties import Penalties, as_grid, as_penalty
from pycca._inputs.splits import FoldsLike
from pycca._methods.fitting import solve_or_explain, warn_once_about_signs
from pycca._methods.tuning_result import RegulResult, regul_result
from pycca._plots.images import img_estim_regul
from rcompat._base.checks import check_flag
from rcompat._base.errors import InputError
from rcompat._base.progress import part, progress_bar
from rcompat._base.types import Array, Labels, Seed

_SEARCH_ROUNDS = 2
_DEFAULT_GRID = 0.001 + np.arange(5) * (0.999 / 4)  # to the last bit, R's seq(0.001, 1, length = 5)


def loo(
    X: Array,
    Y: Array,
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
    request = cv_request(X, Y, score=score, scale=scale, n_jobs=n_jobs, progress=progress)
    with progress_bar(request.progress):
        return float(_scores(request, grids).chosen[0, 0])


def estim_regul(
    X: Array,
    Y: Array,
    grid1: Penalties | None = None,
    grid2: Penalties | None = None,
    plt: bool = True,
    *,
    score: str = "r",
    folds: FoldsLike | None = None,
    groups: Labels | None = None,
    scale: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    verbose: bool = True,
) -> RegulResult:
    """Choose the penalties on a grid by cross-validation, as R's ``CCA::estim.regul``.

    A cell that cannot be fitted is NaN.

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
    verbose : bool
        Print R's three lines, and any notes on standard error.

    Returns
    -------
    RegulResult
    """
    plt, verbose = check_flag(plt, "plt"), check_flag(verbose, "verbose")
    request = cv_request(
        X,
        Y,
        score=score,
        folds=folds,
        groups=groups,
        scale=scale,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
    grids = (
        as_grid(_DEFAULT_GRID if grid1 is None else grid1, "grid1"),
        as_grid(_DEFAULT_GRID if grid2 is None else grid2, "grid2"),
    )
    with progress_bar(request.progress):
        found = _scores(request, grids)
    result = regul_result(request, grids, found, searched=False)
    if verbose:
        print(*result._r_lines(), sep="\n")
        for note in result.notes:
            print(note, file=sys.stderr)
    if plt:
        img_estim_regul(result)
    return result


def tune(
    X: Array,
    Y: Array,
    *,
    folds: FoldsLike | None = None,
    groups: Labels | None = None,
    scale: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> RegulResult:
    """Search for the penalties with the best invariant score, over a range taken from the data.

    Each penalty starts on 11 log-spaced values from a hundredth of its set's smallest non-zero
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
    request = cv_request(
        X,
        Y,
        score="invariant",
        folds=folds,
        groups=groups,
        scale=scale,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
    refuse_constant_set(request.x)
    refuse_constant_set(request.y)
    x, y, scale = request.x, request.y, request.scale
    with progress_bar(request.progress):
        grids = search_range(x.values, scale, x.rounding), search_range(y.values, scale, y.rounding)
        with part(1 / (1 + _SEARCH_ROUNDS)):
            found = _scores(request, grids)
        for _ in range(_SEARCH_ROUNDS):
            row, column = best_cell(found.chosen)
            grids = refined(grids[0], row), refined(grids[1], column)
            with part(1 / (1 + _SEARCH_ROUNDS)):
                found = _scores(request, grids)
    return regul_result(request, grids, found, searched=True)


def _scores(request: CVRequest, grids: Grids) -> Surfaces:
    """Score every cell of a grid, or raise the errors that only running the cross-validation can show."""
    x, y, scale = request.x, request.y, request.scale
    if request.r_signs:
        warn_once_about_signs()
    found = surfaces(
        x.values,
        y.values,
        grids,
        r_signs=request.r_signs,
        splits=request.splits,
        scale=scale,
        n_jobs=request.n_jobs,
    )
    unfit = too_small(grids[0], x, scale)[:, None] | too_small(grids[1], y, scale)
    found.invariant[unfit] = found.chosen[unfit] = np.nan
    if found.n_scored < 2:
        raise InputError(
            f"Only {found.n_scored} held-out row(s) have no missing value, and a score needs two. "
            "Fill the missing values, or drop the columns that have most of them."
        )
    if np.isnan(found.chosen).all():
        lambda1, lambda2 = grids[0].max(), grids[1].max()
        solve_or_explain(x, y, lambda1, lambda2, scale)
        raise InputError(
            f"No score can be computed with lambda1 up to {lambda1:g} and lambda2 up to {lambda2:g}: once "
            "rows are held out, a covariance matrix is singular or a set is constant. Use larger penalties "
            "for the first, and for the second more rows in which the set varies."
        )
    return found
