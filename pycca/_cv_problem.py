"""The checked arguments of a cross-validation, and the errors that only running it can show."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pycca._blocks import Block, as_pair
from pycca._diagnose import solve_or_explain, warn_about_filling
from pycca._folds import Split
from pycca._solve import WIDE_COLUMNS, is_wide
from pycca._splits import as_splits
from pycca._surface import Surfaces, surfaces
from rcompat._checks import check_choice, check_flag
from rcompat._errors import InputError, warn


@dataclass(frozen=True)
class Problem:
    """What `loo`, `estim_regul` and `tune` share."""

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
                f"No score can be computed with lambda1 up to {grid1.max():g} and lambda2 up to "
                f"{grid2.max():g}: once rows are held out, a covariance matrix is singular or a block is "
                "constant. Use larger penalties or more rows."
            )
        return found


def checked_problem(
    X: Any,
    Y: Any,
    score: str,
    folds: Any,
    groups: Any,
    scale: bool,
    random_state: Any,
    n_jobs: Any,
    progress: bool,
) -> Problem:
    check_choice(score, "score", ("r", "invariant"))
    scale, progress = check_flag(scale, "scale"), check_flag(progress, "progress")
    x, y = as_pair(X, Y, least_rows=3)
    splits = as_splits(folds, groups, x, y, random_state)
    r_signs = score == "r" and splits is None
    if r_signs and (is_wide(x.values) or is_wide(y.values)):
        r_signs = False
        warn(
            f"Past {WIDE_COLUMNS:,} columns R's signs are not computed, so this is the invariant score. "
            "Pass score='invariant' to ask for it."
        )
    warn_about_filling(x, y)
    return Problem(x, y, r_signs, splits, scale, n_jobs, progress)
