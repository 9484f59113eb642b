"""The cross-validation score CV(lambda1, lambda2) of section 2.5, for a whole grid at once."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pycca._factor import collinear_columns, triangle
from pycca._first_pair import first_pair
from pycca._folds import Data, Folds, Split, folds_of, prepare
from pycca._moments import centre, correlations
from rcompat._parallel import one_blas_thread, run_tasks

_BATCH_NUMBERS = 2**19  # the size of the largest array of a batch: small enough to stay near the cache
_MOST_TASKS = 64


class Surfaces(NamedTuple):
    """Both scores (g1, g2), and the number of held-out rows behind them. `r` is None unless asked for."""

    invariant: np.ndarray
    r: np.ndarray | None
    n_scored: int

    @property
    def chosen(self) -> np.ndarray:
        return self.invariant if self.r is None else self.r


class _Moments(NamedTuple):
    """Count, means (2, ...) and centred products (2, 2, ...) of held-out X and Y scores.

    Merging moments keeps the memory independent of the number of rows.
    """

    n: int
    mean: np.ndarray
    products: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray) -> "_Moments":
        mean = scores.mean(axis=-1)
        centred = scores - mean[..., None]
        return cls(scores.shape[-1], mean, np.einsum("i...n,j...n->ij...", centred, centred))

    def merge(self, other: "_Moments") -> "_Moments":
        n, step = self.n + other.n, other.mean - self.mean
        between = step[:, None] * step * (self.n * other.n / n)
        return _Moments(n, self.mean + step * (other.n / n), self.products + other.products + between)

    def correlation(self) -> np.ndarray:
        return correlations(self.products[0, 1], np.sqrt(self.products[0, 0]), np.sqrt(self.products[1, 1]))


def surfaces(
    x: np.ndarray,
    y: np.ndarray,
    grids: tuple[np.ndarray, np.ndarray],
    *,
    r_signs: bool,
    splits: Sequence[Split] | None,
    scale: bool,
    n_jobs: int | None = None,
    progress: str | None = None,
    nested: bool = False,
) -> Surfaces:
    """Score every cell; `splits=None` leaves one row out at a time. A cell that cannot be fitted is NaN.

    `nested` says that the caller is itself one of many tasks, so that these must not be spread again.
    """
    with one_blas_thread():
        data = prepare(x, y, scale, r_signs)
        reference = _reference(data, grids)
        singular = [
            (grid == 0) & (0 in grid and _is_singular(b)) for grid, b in zip(grids, (x, y), strict=True)
        ]
    tasks = [(data, part, grids, reference, r_signs) for part in _parts(data, splits, grids)]
    if not tasks:
        return Surfaces(np.full(reference.shape[:2], np.nan), None, 0)
    if nested:
        parts = [_score_part(*task) for task in tasks]
    else:
        parts = run_tasks(_score_part, tasks, n_jobs=n_jobs, threads=True, progress=progress)
    moments = functools.reduce(_Moments.merge, parts)
    scores = moments.correlation()
    scores[:, singular[0]] = scores[:, :, singular[1]] = np.nan
    return Surfaces(scores[0], scores[1] if r_signs else None, moments.n)


def _is_singular(block: np.ndarray) -> bool:
    """Decided on the data: a covariance matrix cannot tell exact collinearity from its own rounding."""
    if block.shape[1] >= len(block) - 1:
        return True
    z, mean = centre(block)
    return not np.isnan(z).any() and bool(collinear_columns(triangle(z), mean, len(z)).any())


def _cell_numbers(data: Data, held_out: int = 1) -> int:
    """Roughly how many numbers the largest array holds for each cell of the grid."""
    return max(min(data.p, data.q) ** 2, data.p + data.q, held_out)


def _batch(data: Data, grids: tuple[np.ndarray, np.ndarray]) -> int:
    """How many leave-one-out folds are fitted together."""
    g1, g2 = (len(grid) for grid in grids)
    per_fold = max(g1 * g2 * _cell_numbers(data), g1 * data.p**2, g2 * data.q**2, (data.p + data.q) ** 2)
    return max(1, _BATCH_NUMBERS // per_fold)


def _parts(
    data: Data, splits: Sequence[Split] | None, grids: tuple[np.ndarray, np.ndarray]
) -> list[np.ndarray] | list[list[Split]]:
    """The work of each task. As in R, a held-out row with a missing value is not scored."""
    if splits is None:
        rows = np.flatnonzero(data.usable)
        return (
            np.array_split(rows, min(_MOST_TASKS, -(-len(rows) // _batch(data, grids)))) if len(rows) else []
        )
    scored = [(train, test[data.usable[test]]) for train, test in splits if data.usable[test].any()]
    return [scored[start::_MOST_TASKS] for start in range(min(_MOST_TASKS, len(scored)))]


def _tiles(data: Data, g1: int, g2: int, held_out: int = 1) -> Iterator[tuple[slice, slice]]:
    """Rectangles of the grid that fit a batch. They run along the narrower block, whose factor is cheap."""
    cells = max(1, _BATCH_NUMBERS // _cell_numbers(data, held_out))
    most1, most2 = (
        max(1, min(g, cells, 4 * _BATCH_NUMBERS // k**2)) for g, k in ((g1, data.p), (g2, data.q))
    )
    if data.p >= data.q:
        most1 = min(most1, cells // most2)
    else:
        most2 = min(most2, cells // most1)
    for i in range(0, g1, most1):
        for j in range(0, g2, most2):
            yield slice(i, i + most1), slice(j, j + most2)


def _reference(data: Data, grids: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """The Y coefficients (g1, g2, q) of the full-data fits, by which the invariant score orients a fold."""
    covariances = data.everything()
    reference = np.empty((len(grids[0]), len(grids[1]), data.q))
    for rows, columns in _tiles(data, *reference.shape[:2]):
        reference[rows, columns] = first_pair(covariances, grids[0][rows], grids[1][columns], False)[1][0]
    return reference


def _score_part(
    data: Data,
    part: np.ndarray | Sequence[Split],
    grids: tuple[np.ndarray, np.ndarray],
    reference: np.ndarray,
    r_signs: bool,
) -> _Moments:
    batches = folds_of(data, part, _batch(data, grids))
    return functools.reduce(
        _Moments.merge, (_score(data, folds, grids, reference, r_signs) for folds in batches)
    )


def _score(
    data: Data, folds: Folds, grids: tuple[np.ndarray, np.ndarray], reference: np.ndarray, r_signs: bool
) -> _Moments:
    """The moments of one batch of folds: first of the invariant score, then, with `r_signs`, of R's."""
    f, m, _ = folds.held_out.shape
    p, q = folds.covariances.xy.shape[1:]
    shape = (1 + r_signs, *reference.shape[:2])
    mean, products = np.empty((2, *shape)), np.empty((2, 2, *shape))
    for rows, columns in _tiles(data, shape[1], shape[2], held_out=m):
        a, b = first_pair(folds.covariances, grids[0][rows], grids[1][columns], r_signs)
        centred = _project(folds.held_out, a, b)
        agreement = np.einsum("fijq,ijq->ijf", b, reference[rows, columns] @ folds.link.T)
        kinds = [centred * np.where(agreement < 0, -1.0, np.where(agreement >= 0, 1.0, np.nan))[..., None]]
        if r_signs:
            kinds.append(centred + _project(folds.means, a, b))
        moments = _Moments.of(np.stack(kinds, axis=1).reshape(2, len(kinds), *a.shape[1:3], f * m))
        mean[..., rows, columns], products[..., rows, columns] = moments.mean, moments.products
    products[..., (grids[0] == 0) & (p >= folds.training_rows), :] = np.nan
    products[..., (grids[1] == 0) & (q >= folds.training_rows)] = np.nan
    return _Moments(f * m, mean, products)


def _project(rows: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """X and Y scores (2, g1, g2, f, m) of the rows (f, m, p + q)."""
    p, columns = a.shape[-1], rows.swapaxes(1, 2)[:, None]
    return np.moveaxis(np.stack([a @ columns[:, :, :p], b @ columns[:, :, p:]]), 1, 3)
