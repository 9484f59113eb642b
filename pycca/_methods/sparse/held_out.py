"""pma.cross_validate: the correlation of sparse variates on rows that the fit has not seen."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pycca._core.sparse.resampling import Recipe, fold_correlations
from pycca._inputs.sparse_penalties import as_share_pairs, largest_bounds
from pycca._inputs.sparse_sets import as_component_count, as_settings, as_two_sets, warn_of_means
from pycca._inputs.splits import FoldsLike, as_splits
from pycca._methods.labels import by_dimension, dimensions, per_dimension
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask, spelled
from rcompat._base.numbering import NumberedResult
from rcompat._base.parallel import run_tasks
from rcompat._base.progress import bar_title
from rcompat._base.result import Section
from rcompat._base.seeds import seed_sequence
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array, Labels, Seed
from rcompat._base.wording import counted

_LEAST_HELD_OUT = 3  # two points always correlate perfectly


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HeldOut(NumberedResult):
    """The result of `cross_validate`. The pairs of penalties are numbered from 1.

    Attributes
    ----------
    penaltyxs, penaltyzs : Series
    cors, se, training : DataFrame
        Pairs by components: the mean over folds of the held-out correlation, its standard error, and the
        mean correlation on the training rows. Folds share training rows, so `se` is only a guide.
    by_fold : DataFrame
        The held-out correlations, by pair and component, with a column for each fold.
    bestpenaltyx, bestpenaltyz : float
        The pair with the highest held-out correlation of the first component.
    notes : tuple of str
    """

    penaltyxs: pd.Series
    penaltyzs: pd.Series
    cors: pd.DataFrame
    se: pd.DataFrame
    training: pd.DataFrame
    by_fold: pd.DataFrame
    bestpenaltyx: float
    bestpenaltyz: float
    notes: tuple[str, ...] = field()

    def tidy(self) -> pd.DataFrame:
        """A row for each pair, as ``lambda1`` and ``lambda2``, and ``dimension``: `cors` with its error."""
        count = self.cors.shape[1]
        return tidy_table(
            lambda1=self.penaltyxs.repeat(count),
            lambda2=self.penaltyzs.repeat(count),
            dimension=np.tile(self.cors.columns, len(self.cors)),
            estimate=self.cors.to_numpy().ravel(),
            std_error=self.se.to_numpy().ravel(),
        )

    def _sections(self) -> list[Section]:
        table = self.tidy().set_axis(["penaltyx", "penaltyz", "component", "held_out", "se"], axis=1)
        table["training"] = self.training.to_numpy().ravel()
        table = table.round(3).set_index(["penaltyx", "penaltyz", "component"])
        return [f"Correlation on held-out rows, mean of {self.by_fold.shape[1]} folds", table, *self.notes]


def cross_validate(
    x: Array,
    z: Array,
    penaltyxs: float | Iterable[float] | None = None,
    penaltyzs: float | Iterable[float] | None = None,
    K: int = 1,
    *,
    folds: FoldsLike = 5,
    groups: Labels | None = None,
    niter: int = 15,
    standardize: bool = True,
    upos: bool = False,
    uneg: bool = False,
    vpos: bool = False,
    vneg: bool = False,
    n_starts: int = 1,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> HeldOut:
    """The held-out correlation of `CCA`'s variates, by K-fold cross-validation.

    The `cors` of a fit are high even on noise. Here each fold learns its scaling, its start and its weights
    from the training rows alone, and the variates are correlated on the others.

    Parameters
    ----------
    x, z, K, niter, standardize, upos, uneg, vpos, vneg, n_starts
        As for `CCA`.
    penaltyxs, penaltyzs
        As for `CCA_permute`.
    folds, groups, random_state, n_jobs, progress
        As for `pycca.tune`. Each fold must hold out at least three rows.

    Returns
    -------
    HeldOut

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> pma.cross_validate(d.gene, d.lipid, [0.3, 0.5], 0.5).cors.shape
    (2, 1)
    """
    settings = as_settings(niter, standardize, upos, uneg, vpos, vneg, n_starts)
    (xs, zs), given = as_share_pairs(penaltyxs, penaltyzs), as_two_sets(x, z, standardize)
    zs, title = zs[: len(xs)], bar_title(progress, "Folds")
    splits = as_splits(folds, groups, *given, random_state)
    if splits is None or min(len(test) for _, test in splits) < _LEAST_HELD_OUT:
        raise InputError(
            f"Each fold must hold out at least {_LEAST_HELD_OUT} rows, on which to correlate. With "
            f"{len(given[0].values)} rows, give {spelled('folds')} a number up to "
            f"{len(given[0].values) // _LEAST_HELD_OUT}, or fewer if groups are uneven."
        )
    K = as_component_count(K, "K", given, rows=min(len(train) for train, _ in splits))
    notes = warn_of_means(given, standardize)

    recipe = Recipe(given[0].values, given[1].values, K, settings)
    bounds = np.array([xs, zs]) * largest_bounds(given)[:, None]
    seeds = seed_sequence(random_state).spawn(len(splits))
    tasks = [(recipe, bounds, split, seed) for split, seed in zip(splits, seeds, strict=True)]
    found = np.array(run_tasks(fold_correlations, tasks, n_jobs=n_jobs, threads=True, progress=title))
    training, held_out = np.nan_to_num(found).swapaxes(0, 1)

    pairs, best = dimensions(len(xs)), int(held_out.mean(axis=0)[:, 0].argmax())
    if empty := int(np.isnan(found[:, 0]).sum()):
        remedy = f" Under sign constraints, try {ask('n_starts', 20)}." if any(settings.signs) else ""
        notes.append(
            f"No weights were found in {empty:,} of {training.size:,} fits; each counts as 0.{remedy}"
        )
        warn(notes[-1])
    if undefined := int(np.isnan(found[:, 1]).sum()) - empty:
        notes.append(
            f"A variate is constant in {counted(undefined, 'held-out correlation')}; each counts as 0."
        )
    if len(xs) > 1:
        notes.append(
            f"The best pair is penaltyx = {xs[best]:.3g}, penaltyz = {zs[best]:.3g}. Its held-out "
            "correlation is a little optimistic, having been chosen."
        )
    spread = held_out.std(axis=0, ddof=1) if len(splits) > 1 else np.full(held_out.shape[1:], np.nan)
    rows = pd.MultiIndex.from_product([pairs, dimensions(K)], names=["pair", "component"])
    return HeldOut(
        penaltyxs=per_dimension(xs),
        penaltyzs=per_dimension(zs),
        cors=by_dimension(held_out.mean(axis=0), pairs),
        se=by_dimension(spread / np.sqrt(len(splits)), pairs),
        training=by_dimension(training.mean(axis=0), pairs),
        by_fold=by_dimension(held_out.reshape(len(splits), -1).T, rows),
        bestpenaltyx=float(xs[best]),
        bestpenaltyz=float(zs[best]),
        notes=tuple(notes),
    )
