"""pma.MultiCCA and MultiCCA_permute: sparse canonical correlation of two or more sets."""

import numbers
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.sparse.ascent import SETTLED, Sets, Stopping
from pycca._core.sparse.components import Standardized, components, standardized, weight_matrices
from pycca._core.sparse.permutation import (
    Paired,
    Starts,
    against_the_first,
    best_choice_pvalue,
    paired_fits,
    r_pvalues,
    z_statistics,
)
from pycca._core.sparse.starts import principal_start, principal_starts
from pycca._inputs.matrices import Matrix
from pycca._inputs.sparse_penalties import as_bound_choices, as_bounds
from pycca._inputs.sparse_sets import (
    as_component_count,
    as_many_sets,
    as_start,
    refuse_ordered,
    warn_of_means,
)
from pycca._methods.labels import by_dimension, dimensions, per_dimension
from pycca._methods.scores import Training
from pycca._methods.sparse.multi_result import EachSet, MultiFit, SetList, for_each_set, like_xlist
from pycca._methods.sparse.notes import noise_columns, objectives_of_starts, search_notes
from pycca._methods.sparse.permute import drawn_orders
from pycca._methods.sparse.permute_result import MultiPermutation
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import MAX_RESAMPLES, check_count, check_flag
from rcompat._base.errors import InputError
from rcompat._base.progress import bar_title, part, progress_bar
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Array, Seed

_R_CHANGE = 1e-3


def MultiCCA(
    xlist: SetList,
    penalty: float | Array | None = None,
    ws: SetList | None = None,
    niter: int = 25,
    type: str | Sequence[str] = "standard",
    ncomponents: int = 1,
    trace: bool = True,
    standardize: bool = True,
    *,
    tol: float | None = None,
    n_starts: int = 1,
    random_state: Seed = 0,
) -> MultiFit:
    """Sparse canonical correlation analysis of two or more sets, as R's ``PMA::MultiCCA``.

    It finds a unit vector w_i for each set, under an L1 bound, to make the sum over pairs of w_i'X_i'X_j w_j
    large (Witten and Tibshirani 2009, Statistical Applications in Genetics and Molecular Biology 8,
    article 28).

    Parameters
    ----------
    xlist : list or dict
        The sets, each with one row per unit and no missing values.
    penalty : float or sequence of float, optional
        The L1 bound itself, for all sets or for each: from 1 to the root of its number of columns. By
        default 4, or that root if it is less.
    ws : list or dict, optional
        Where each set's weights start; by default at its principal components. With three sets or more, the
        answer depends on their signs.
    niter, trace, standardize, n_starts, random_state
        As for `CCA`.
    type : "standard"
        R's "ordered" is not implemented, and is refused.
    ncomponents : int
    tol : float, optional
        Go on, up to `niter`, until no set's weights move by more than this in all. By default the fit stops
        as R's does, at a change of 0.1% in the criterion.

    Returns
    -------
    MultiFit

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> pma.MultiCCA([d.gene, d.lipid], ncomponents=2).cors.round(4).tolist()
    [0.8786, 0.8301]
    """
    if tol is not None and not (isinstance(tol, numbers.Real) and 0 <= tol < 1):
        raise InputError(f"tol must be a small number, such as 1e-6; got {reprlib.repr(tol)}.")
    n_starts, settled = check_count(n_starts, "n_starts", most=MAX_RESAMPLES), SETTLED if tol is None else tol
    stopping = Stopping(check_count(niter, "niter"), slice(None), settled, _R_CHANGE if tol is None else None)
    title, rng = bar_title(trace, "Sparse CCA", "trace"), seed_sequence(random_state)
    study = _study(xlist, type, standardize)
    bounds = as_bounds(penalty, study.given, study.keys)
    count = as_component_count(ncomponents, "ncomponents", study.given)
    with progress_bar(title):
        starts = study.starts(ws, count)
        used = [start[:, :count] for start in starts]
        found = components(
            study.sets(stopping), bounds, used, n_starts, np.random.default_rng(rng), nested=False
        )
    return MultiFit(
        ws=study.labelled(weight_matrices(found)),
        ws_init=study.labelled(starts),
        K=len(bounds),
        type=["standard"] * len(bounds),
        penalty=pd.Series(bounds, study.names),
        cors=per_dimension(np.array([c.correlation for c in found])),
        converged=per_dimension(np.array([c.moved <= settled for c in found])),
        iterations=per_dimension(np.array([c.sweeps for c in found])),
        starts=objectives_of_starts(found),
        notes=(*study.notes, *search_notes(found, bounds, stopping.niter, settled)),
        _noise=noise_columns(found),
        _sets=tuple(
            Training(f.mean, f.scale, m.keys) for f, m in zip(study.fitted, study.given, strict=True)
        ),
    )


def MultiCCA_permute(
    xlist: SetList,
    penalties: float | Array | None = None,
    ws: SetList | None = None,
    type: str | Sequence[str] = "standard",
    nperms: int = 10,
    niter: int = 3,
    trace: bool = True,
    standardize: bool = True,
    *,
    random_state: Seed = 0,
    r_seed: int | None = None,
    n_jobs: int | None = None,
) -> MultiPermutation:
    """Choose the penalties of `MultiCCA` by permuting each set's rows, as R's ``PMA::MultiCCA.permute``.

    The statistic is the first component's sum of correlations over pairs of sets (Witten and Tibshirani
    2009). The field `pvalue` is ours: every permutation chooses its own penalties.

    Parameters
    ----------
    xlist, ws, type, trace, standardize
        As for `MultiCCA`.
    penalties : sequence of float or matrix, optional
        L1 bounds that all sets share, or a row for each set and a column for each choice. By default ten
        choices, from 0.1 to 0.8 times the root of the number of columns, and at least 1.1.
    nperms, niter, random_state, r_seed, n_jobs
        As for `CCA_permute`.

    Returns
    -------
    MultiPermutation

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> pma.MultiCCA_permute([d.gene, d.lipid], nperms=99).pvalue
    0.01
    """
    stopping = Stopping(check_count(niter, "niter"), slice(None), change=_R_CHANGE)
    title = bar_title(trace, "Permutations", "trace")
    study = _study(xlist, type, standardize)
    bounds, sets = as_bound_choices(penalties, study.given, study.keys), study.sets(stopping)
    orders = drawn_orders(range(len(bounds)), nperms, len(sets.data[0]), random_state, r_seed)

    def fits(starts: Starts) -> Paired:
        with part(1 if ws is None else 0.5):
            return paired_fits(sets, bounds, against_the_first(orders), starts, n_jobs)

    def own_starts(these: slice) -> list[np.ndarray]:
        each_set = zip(sets.data, principal, orders, strict=True)
        return [principal_starts(x, first[:, 0], order[these]) for x, first, order in each_set]

    with progress_bar(title), one_blas_thread():
        starts = study.starts(ws, 1)
        principal = starts if ws is None else study.starts(None, 1)
        # Our test never takes the user's start, which may come from a fit of these data and favour them.
        fair = fits(own_starts)
        cors, nonzero = fair if ws is None else fits(lambda _: [start[:, 0] for start in starts])
    zstat, choices = z_statistics(cors), dimensions(bounds.shape[1])
    return MultiPermutation(
        pvals=per_dimension(r_pvalues(cors)),
        zstat=per_dimension(zstat),
        bestpenalties=pd.Series(bounds[:, zstat.argmax()], study.names, copy=True),
        cors=per_dimension(cors[0]),
        corperms=by_dimension(cors[1:], dimensions(len(cors) - 1)),
        numnonzeros=pd.Series(0, choices),
        ws_init=study.labelled(starts),
        penalties=pd.DataFrame(bounds, study.names, choices),
        type=["standard"] * len(bounds),
        nperms=len(cors) - 1,
        nonzero=pd.DataFrame(nonzero[:, 0], study.names, choices),
        pvalue=best_choice_pvalue(fair.cors),
        notes=tuple(study.notes),
    )


class _Study(NamedTuple):
    """The sets as they were given and as they are fitted. `keys` are those of a dict of them."""

    given: list[Matrix]
    fitted: list[Standardized]
    keys: list[Any] | None
    notes: list[str]

    @property
    def names(self) -> pd.Index:
        return dimensions(len(self.given)).rename("set") if self.keys is None else pd.Index(self.keys)

    def sets(self, stopping: Stopping) -> Sets:
        return Sets([fitted.values for fitted in self.fitted], [0] * len(self.fitted), stopping)

    def starts(self, ws: Any, count: int) -> list[np.ndarray]:
        """The user's starts, or the principal components. Too few columns set them aside, as in R."""
        given = []
        if ws is not None:
            items = zip(for_each_set(ws, "ws", self.keys, len(self.given)), self.given, strict=True)
            given = [as_start(w, matrix.name.replace("xlist", "ws", 1), matrix) for w, matrix in items]
            if all(start.shape[1] >= count for start in given):
                return given
        own = [principal_start(fitted.values, count).copy() for fitted in self.fitted]
        if not all(np.allclose(start[:, 0], w[:, 0]) for start, w in zip(given, own, strict=False)):
            self.notes.append(f"ws has fewer than {count} columns, so it was not used, as in R.")
        return own

    def labelled(self, weights: list[np.ndarray]) -> EachSet:
        tables = [
            by_dimension(w, matrix.column_labels) for w, matrix in zip(weights, self.given, strict=True)
        ]
        return like_xlist(tables, self.keys)


def _study(xlist: Any, kinds: Any, standardize: Any) -> _Study:
    refuse_ordered(kinds, "type")
    standardize = check_flag(standardize, "standardize")
    given = as_many_sets(xlist, standardize)
    fitted = [standardized(matrix.values, standardize) for matrix in given]
    keys = list(xlist) if isinstance(xlist, Mapping) else None
    return _Study(given, fitted, keys, warn_of_means(given, standardize))
