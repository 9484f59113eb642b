"""The score of every cell of a grid: the folds go in tasks and batches, and the grid in rectangles."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pycca._core.cv.first_pair import first_pair
from pycca._core.cv.score import Comoments, Grids, cv_score, held_out_variates
from pycca._core.cv.training_sets import CVData, Folds, Split, cheapest_form, folds_of
from pycca._core.linalg import collinear_columns, triangle
from pycca._core.moments import centre
from rcompat._base.blas import one_blas_thread
from rcompat._base.parallel import in_turn, task_results
from rcompat._base.progress import part, reached

_BATCH_NUMBERS = 2**19  # the size of the largest array of a batch: small enough to stay near the cache
_MOST_TASKS = 64


class Surfaces(NamedTuple):
    """Both scores (g1, g2), and the number of held-out rows behind them. `r` is None unless asked for."""

    invariant: np.ndarray
    r: np.ndarray | None
    n_scored: int

    @property
    def chosen(self) -> np.ndarray:
        """The score that was asked for: R's if there is one, and else the invariant score."""
        return self.invariant if self.r is None else self.r


def surfaces(
    x: np.ndarray,
    y: np.ndarray,
    grids: Grids,
    *,
    r_signs: bool,
    splits: Sequence[Split] | None,
    scale: bool,
    n_jobs: int | None = None,
    nested: bool = False,
) -> Surfaces:
    """Score every cell; `splits=None` leaves one row out at a time. A cell that cannot be fitted is NaN.

    `nested` says that the caller is itself one of many tasks, so that these must not be spread again.
    """
    with one_blas_thread():
        data = cheapest_form(x, y, scale, r_signs)
        one_fit = 1 / (1 + (len(x) if splits is None else len(splits)))
        with part(one_fit):
            full_b = _full_data_b(data, grids)
        x_singular, y_singular = _singular_at(grids[0], x), _singular_at(grids[1], y)
    tasks = [(data, folds, grids, full_b, r_signs) for folds in _folds_by_task(data, splits, grids)]
    if not tasks:
        return Surfaces(np.full(full_b.shape[:2], np.nan), None, 0)
    run = in_turn if nested else functools.partial(task_results, n_jobs=n_jobs, threads=True)
    with one_blas_thread(), part(1 - one_fit):
        # Merged as they come: on the largest grid each task's comoments take 100 MB.
        held_out = functools.reduce(Comoments.merge, run(_task_comoments, tasks))
    scores = cv_score(held_out)
    scores[:, x_singular] = scores[:, :, y_singular] = np.nan
    return Surfaces(scores[0], scores[1] if r_signs else None, held_out.n)


def _singular_at(grid: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Mark the penalties of zero, if the set has no inverse covariance without one.

    It is decided on the data: a covariance matrix cannot tell exact collinearity from its own rounding.
    """
    is_zero = grid == 0
    if not is_zero.any() or matrix.shape[1] >= len(matrix) - 1:
        return is_zero
    z, mean = centre(matrix)
    is_collinear = not np.isnan(z).any() and collinear_columns(triangle(z), mean, len(z)).any()
    return is_zero & is_collinear


def _cell_numbers(data: CVData, held_out: int = 1) -> int:
    """Roughly how many numbers the largest array holds for each cell of the grid."""
    return max(min(data.p, data.q) ** 2, data.p + data.q, held_out)


def _folds_per_batch(data: CVData, grids: Grids) -> int:
    """How many leave-one-out folds are fitted together."""
    g1, g2 = (len(grid) for grid in grids)
    per_fold = max(g1 * g2 * _cell_numbers(data), g1 * data.p**2, g2 * data.q**2, (data.p + data.q) ** 2)
    return max(1, _BATCH_NUMBERS // per_fold)


def _folds_by_task(
    data: CVData, splits: Sequence[Split] | None, grids: Grids
) -> list[np.ndarray] | list[list[Split]]:
    """The work of each task. As in R, a held-out row with a missing value is not scored."""
    if splits is None:
        rows = np.flatnonzero(data.usable)
        n_batches = math.ceil(len(rows) / _folds_per_batch(data, grids))
        return np.array_split(rows, min(_MOST_TASKS, n_batches)) if n_batches else []
    scored = [(train, test[data.usable[test]]) for train, test in splits if data.usable[test].any()]
    return [scored[start::_MOST_TASKS] for start in range(min(_MOST_TASKS, len(scored)))]


def _rectangles(data: CVData, g1: int, g2: int, held_out: int = 1) -> Iterator[tuple[slice, slice]]:
    """Rectangles of the grid that fit a batch. They run along the narrower set, whose factor is cheap.

    Together they are the current share of the bar.
    """
    cells = max(1, _BATCH_NUMBERS // _cell_numbers(data, held_out))
    most1, most2 = (
        max(1, min(g, cells, 4 * _BATCH_NUMBERS // k**2)) for g, k in ((g1, data.p), (g2, data.q))
    )
    if data.p >= data.q:
        most1 = min(most1, cells // most2)
    else:
        most2 = min(most2, cells // most1)
    corners = list(itertools.product(range(0, g1, most1), range(0, g2, most2)))
    for done, (i, j) in enumerate(corners, 1):
        yield slice(i, i + most1), slice(j, j + most2)
        reached(done / len(corners))


def _full_data_b(data: CVData, grids: Grids) -> np.ndarray:
    """The Y coefficients (g1, g2, q) of the full-data fits, by which the invariant score orients a fold."""
    covariances = data.everything()
    full_b = np.empty((len(grids[0]), len(grids[1]), data.q))
    for rows, columns in _rectangles(data, *full_b.shape[:2]):
        _, b = first_pair(covariances, grids[0][rows], grids[1][columns], r_signs=False)
        full_b[rows, columns] = b[0]
    return full_b


def _task_comoments(
    data: CVData,
    held_out: np.ndarray | Sequence[Split],
    grids: Grids,
    full_b: np.ndarray,
    r_signs: bool,
) -> Comoments:
    def of_batch(folds: Folds) -> Comoments:
        with part(len(folds.held_out) / len(held_out)):
            return _batch_comoments(data, folds, grids, full_b, r_signs)

    batches = folds_of(data, held_out, _folds_per_batch(data, grids))
    return functools.reduce(Comoments.merge, map(of_batch, batches))


def _batch_comoments(
    data: CVData, folds: Folds, grids: Grids, full_b: np.ndarray, r_signs: bool
) -> Comoments:
    """The comoments of one batch of folds, gathered rectangle by rectangle."""
    n_folds, n_held_out, _ = folds.held_out.shape
    p, q = folds.covariances.xy.shape[1:]
    g1, g2 = full_b.shape[:2]
    shape = (2 if r_signs else 1, g1, g2)
    mean, products = np.empty((2, *shape)), np.empty((2, 2, *shape))
    for rows, columns in _rectangles(data, g1, g2, n_held_out):
        rectangle = grids[0][rows], grids[1][columns]
        found = Comoments.of(held_out_variates(folds, rectangle, full_b[rows, columns], r_signs))
        mean[..., rows, columns], products[..., rows, columns] = found.mean, found.products
    products[..., (grids[0] == 0) & (p >= folds.training_rows), :] = np.nan
    products[..., (grids[1] == 0) & (q >= folds.training_rows)] = np.nan
    return Comoments(n_folds * n_held_out, mean, products)
