"""The best cell of a cross-validation surface, and what its reader should know."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.cv.batches import Surfaces
from pycca._core.cv.grids import best_cell
from pycca._core.cv.score import Grids
from pycca._inputs.cv_request import CVRequest
from rcompat._base.errors import warn
from rcompat._base.result import Result, Section, r_field
from rcompat._base.tidy import tidy_matrix
from rcompat._r.printing import r_number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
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
    notes: tuple[str, ...] = field()

    def tidy(self) -> pd.DataFrame:
        """A row for each cell of the grid: ``lambda1``, ``lambda2``, and its score as the ``estimate``."""
        return tidy_matrix(self.mat, "lambda1", "lambda2")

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


def regul_result(request: CVRequest, grids: Grids, found: Surfaces, searched: bool) -> RegulResult:
    """The best cell with its notes. `searched` says that `tune`, and not the user, chose the grid."""
    mat = found.chosen
    if len(failed := np.argwhere(np.isnan(mat))):
        warn(
            f"{len(failed):,} of {mat.size:,} grid cells cannot be fitted and are NaN, the first at "
            f"lambda1 = {grids[0][failed[0][0]]:g}, lambda2 = {grids[1][failed[0][1]]:g}: a penalty there is "
            "too small to make its covariance matrix positive definite in every fold."
        )
    row, column = best_cell(mat)
    return RegulResult(
        lambda1=float(grids[0][row]),
        lambda2=float(grids[1][column]),
        CVscore=float(mat[row, column]),
        grid1=grids[0],
        grid2=grids[1],
        mat=pd.DataFrame(mat, pd.Index(grids[0], name="lambda1"), pd.Index(grids[1], name="lambda2")),
        score="r" if request.r_signs else "invariant",
        notes=tuple(
            filter(None, [_edge_note(grids, (row, column), searched), *_score_notes(request, grids, found)])
        ),
    )


def _edge_note(grids: Grids, best: tuple[int, int], searched: bool) -> str | None:
    edges = [
        f"{'largest' if grid[at] == grid.max() else 'smallest'} lambda{i}"
        for i, (grid, at) in enumerate(zip(grids, best, strict=True), 1)
        if grid.min() < grid.max() and grid[at] in (grid.min(), grid.max())
    ]
    advice = "beyond it the fit hardly changes" if searched else "a better one may lie beyond it"
    return f"The optimum is on the edge of the grid ({' and '.join(edges)}); {advice}." if edges else None


def _score_notes(request: CVRequest, grids: Grids, found: Surfaces) -> list[str]:
    notes = []
    if request.r_signs and not np.isnan(found.invariant).all():
        row, column = best_cell(found.invariant)
        if not found.invariant[best_cell(found.chosen)] > found.invariant[row, column] - 1e-12:
            notes.append(
                f"The invariant score would choose lambda1 = {r_number(grids[0][row])}, lambda2 = "
                f"{r_number(grids[1][column])} (score {r_number(found.invariant[row, column])})."
            )
    held_out = len(request.x.values) if request.splits is None else sum(len(s[1]) for s in request.splits)
    if held_out > found.n_scored:
        notes.append(
            f"{held_out - found.n_scored:,} of {held_out:,} held-out rows have missing values "
            "and are not scored."
        )
    return notes
