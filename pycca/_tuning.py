"""loo, estim_regul and tune: choosing the penalties by cross-validation."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycca._blocks import Block, as_grid, as_pair, as_penalty
from pycca._diagnose import solve_or_explain, warn_about_filling
from pycca._factor import row_space
from pycca._folds import Split
from pycca._moments import centre, filled, standard_deviations, units
from pycca._solve import WIDE_COLUMNS, is_wide
from pycca._splits import as_splits
from pycca._surface import Surfaces, surfaces
from rcompat._checks import check_choice
from rcompat._errors import InputError, warn
from rcompat._result import Result, Section, r_field, r_number

_WIDE_SCORE = f"Past {WIDE_COLUMNS:,} columns R's signs are not computed, so this is the invariant score."
_SEARCH_POINTS, _SEARCH_ROUNDS = 11, 2


@dataclass(frozen=True, eq=False, repr=False)
class RegulResult(Result):
    """The result of `estim_regul` and `tune`.

    Attributes
    ----------
    lambda1, lambda2, CVscore : float
        The best cell and its score.
    grid1, grid2 : ndarray
    mat : DataFrame
        The score of every cell, with `grid1` down the rows.
    score : str
        ``"r"`` or ``"invariant"``: the score that was used.
    notes : tuple of str
        One line each for an optimum on the edge, another choice by the invariant score, and rows left out.
    """

    lambda1: float = r_field()
    lambda2: float = r_field()
    CVscore: float = r_field()
    grid1: np.ndarray = r_field()
    grid2: np.ndarray = r_field()
    mat: pd.DataFrame = r_field()
    score: str
    notes: tuple[str, ...]

    def _r_lines(self) -> list[str]:
        return [
            f"  lambda1 =  {r_number(self.lambda1)} ",
            f"  lambda2 =  {r_number(self.lambda2)} ",
            f" CV-score =  {r_number(self.CVscore)} ",
        ]

    def _sections(self) -> list[Section]:
        return [*self._r_lines(), *self.notes]

    def _as_r(self) -> Any:
        return super()._as_r() | {"mat": self.mat.to_numpy()}


@dataclass(frozen=True)
class _Problem:
    """The checked arguments that the three functions share."""

    x: Block
    y: Block
    r_signs: bool
    splits: list[Split] | None
    scale: bool
    n_jobs: int | None
    progress: bool

    def evaluate(self, grid1: np.ndarray, grid2: np.ndarray) -> Surfaces:
        found = surfaces(
            self.x.values,
            self.y.values,
            (grid1, grid2),
            r_signs=self.r_signs,
            splits=self.splits,
            scale=self.scale,
            n_jobs=self.n_jobs,
            progress="Cross-validation" if self.progress else None,
        )
        if found.n_scored < 2:
            raise InputError(
                f"Only {found.n_scored} held-out row(s) have no missing value, and a score needs two. "
                "Fill the missing values, or drop the columns that have most of them."
            )
        if np.isnan(found.chosen).all():
            solve_or_explain(self.x, self.y, grid1.max(), grid2.max(), self.scale)
            raise InputError(
                f"No score can be computed with lambda1 up to {grid1.max():g} and lambda2 up to {grid2.max():g}: "
                "once rows are held out, a covariance matrix is singular or a block is constant. "
                "Use larger penalties or more rows."
            )
        return found


def _problem(
    X: Any,
    Y: Any,
    score: str,
    folds: Any,
    groups: Any,
    scale: bool,
    random_state: Any,
    n_jobs: Any,
    progress: bool,
) -> _Problem:
    check_choice(score, "score", ("r", "invariant"))
    x, y = as_pair(X, Y, least_rows=3)
    splits = as_splits(folds, groups, x, y, random_state)
    r_signs = score == "r" and splits is None
    if r_signs and (is_wide(x.values) or is_wide(y.values)):
        r_signs = False
        warn(f"{_WIDE_SCORE} Pass score='invariant' to ask for it.")
    warn_about_filling(x, y)
    return _Problem(x, y, r_signs, splits, scale, n_jobs, progress)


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
    return float(_problem(X, Y, score, None, None, scale, 0, n_jobs, progress).evaluate(*grids).chosen[0, 0])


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
    default = 0.001 + np.arange(5) * (0.999 / 4)
    grids = [default.copy() if g is None else as_grid(g, f"grid{i}") for i, g in ((1, grid1), (2, grid2))]
    problem = _problem(X, Y, score, folds, groups, scale, random_state, n_jobs, progress)
    result = _result(problem, grids, problem.evaluate(*grids), searched=False)
    print(*result._r_lines(), sep="\n")
    for note in result.notes:
        print(note, file=sys.stderr)
    if plt:
        from pycca._plot_images import img_estim_regul

        img_estim_regul(result)
    return result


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
    problem = _problem(X, Y, "invariant", folds, groups, scale, random_state, n_jobs, progress)
    grids = [_search_range(block, scale) for block in (problem.x, problem.y)]
    found = problem.evaluate(*grids)
    for _ in range(_SEARCH_ROUNDS):
        grids = [_refined(grid, at) for grid, at in zip(grids, _best(found.chosen), strict=True)]
        found = problem.evaluate(*grids)
    return _result(problem, grids, found, searched=True)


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


def _best(mat: np.ndarray) -> tuple[int, int]:
    """The first largest cell in R's order, down the columns."""
    column, row = divmod(int(np.nanargmax(mat.T)), len(mat))
    return row, column


def _result(problem: _Problem, grids: list[np.ndarray], found: Surfaces, searched: bool) -> RegulResult:
    mat = found.chosen
    if failed := np.argwhere(np.isnan(mat)).tolist():
        warn(
            f"{len(failed):,} of {mat.size:,} grid cells cannot be fitted and are NaN, the first at lambda1 = "
            f"{grids[0][failed[0][0]]:g}, lambda2 = {grids[1][failed[0][1]]:g}: a penalty there is too small "
            "to make its covariance matrix positive definite in every fold."
        )
    row, column = _best(mat)
    return RegulResult(
        lambda1=float(grids[0][row]),
        lambda2=float(grids[1][column]),
        CVscore=float(mat[row, column]),
        grid1=grids[0],
        grid2=grids[1],
        mat=pd.DataFrame(mat, pd.Index(grids[0], name="lambda1"), pd.Index(grids[1], name="lambda2")),
        score="r" if problem.r_signs else "invariant",
        notes=tuple(
            filter(None, [_edge_note(grids, (row, column), searched), *_score_notes(problem, grids, found)])
        ),
    )


def _edge_note(grids: list[np.ndarray], best: tuple[int, int], searched: bool) -> str | None:
    edges = [
        f"{'largest' if grid[at] == grid.max() else 'smallest'} lambda{i}"
        for i, (grid, at) in enumerate(zip(grids, best, strict=True), 1)
        if grid.min() < grid.max() and grid[at] in (grid.min(), grid.max())
    ]
    advice = "beyond it the fit hardly changes" if searched else "a better one may lie beyond it"
    return f"The optimum is on the edge of the grid ({' and '.join(edges)}); {advice}." if edges else None


def _score_notes(problem: _Problem, grids: list[np.ndarray], found: Surfaces) -> list[str]:
    notes = []
    if problem.r_signs and not np.isnan(found.invariant).all():
        row, column = _best(found.invariant)
        if not found.invariant[_best(found.chosen)] > found.invariant[row, column] - 1e-12:
            notes.append(
                f"The invariant score would choose lambda1 = {r_number(grids[0][row])}, lambda2 = "
                f"{r_number(grids[1][column])} (score {r_number(found.invariant[row, column])})."
            )
    held_out = len(problem.x.values) if problem.splits is None else sum(len(s[1]) for s in problem.splits)
    if held_out > found.n_scored:
        notes.append(
            f"{held_out - found.n_scored:,} of {held_out:,} held-out rows have missing values and are not scored."
        )
    return notes
