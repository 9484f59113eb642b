"""The checked arguments of a cross-validation."""

from dataclasses import dataclass

from pycca._core.cv.training_sets import Split
from pycca._core.ridge import WIDE_COLUMNS, is_wide
from pycca._inputs.diagnose import warn_about_filling
from pycca._inputs.matrices import Matrix, as_pair
from pycca._inputs.splits import FoldsLike, as_splits
from rcompat._base.checks import check_choice, check_flag
from rcompat._base.errors import warn
from rcompat._base.keywords import ask
from rcompat._base.progress import bar_title
from rcompat._base.types import Array, Labels, Seed


@dataclass(frozen=True)
class CVRequest:
    """What `loo`, `estim_regul` and `tune` share. `progress` is the title of the bar, if one is wanted."""

    x: Matrix
    y: Matrix
    r_signs: bool
    splits: list[Split] | None
    scale: bool
    n_jobs: int | None
    progress: str | None


def cv_request(
    X: Array,
    Y: Array,
    *,
    score: str,
    scale: bool,
    n_jobs: int | None,
    progress: bool,
    folds: FoldsLike | None = None,
    groups: Labels | None = None,
    random_state: Seed = 0,
) -> CVRequest:
    """Check the arguments of `estim_regul`, and decide whether R's signs are computed."""
    check_choice(score, "score", ("r", "invariant"))
    scale, title = check_flag(scale, "scale"), bar_title(progress, "Cross-validation")
    x, y = as_pair(X, Y, least_rows=3)
    splits = as_splits(folds, groups, x, y, random_state)
    r_signs = score == "r" and splits is None
    if r_signs and (is_wide(x.values) or is_wide(y.values)):
        r_signs = False
        warn(
            f"Past {WIDE_COLUMNS:,} columns R's signs are not computed, so this is the invariant score. "
            f"Give {ask('score', 'invariant')} to ask for it."
        )
    warn_about_filling(x, y)
    return CVRequest(x, y, r_signs, splits, scale, n_jobs, title)
