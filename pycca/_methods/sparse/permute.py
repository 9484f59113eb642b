"""pma.CCA_permute: penalties chosen by permutation, and a test that allows for the choice."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.sparse.ascent import Sets, ascend
from pycca._core.sparse.components import standardized, two_sets
from pycca._core.sparse.permutation import (
    against_the_first,
    best_choice_pvalue,
    fair_correlations,
    fisher,
    paired_fits,
    r_orders,
    r_pvalues,
    random_orders,
    z_statistics,
)
from pycca._core.sparse.starts import turned_to
from pycca._inputs.matrices import Matrix
from pycca._inputs.sparse_penalties import as_share_pairs, largest_bounds
from pycca._inputs.sparse_sets import as_settings, as_two_sets, refuse_unsupported, warn_of_means
from pycca._methods.labels import by_dimension, dimensions, per_dimension
from pycca._methods.sparse.fit import sign_fields, start_of_v
from pycca._methods.sparse.permute_result import SparsePermutation
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import check_count
from rcompat._base.errors import LimitError, warn
from rcompat._base.keywords import ask, is_option, spelled
from rcompat._base.progress import bar_title, part, progress_bar
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Array, Seed

_MOST_POSITIONS = 50_000_000
_NEARLY_ONE = 1 - 1e-12


def CCA_permute(
    x: Array,
    z: Array,
    typex: str = "standard",
    typez: str = "standard",
    penaltyxs: float | Iterable[float] | None = None,
    penaltyzs: float | Iterable[float] | None = None,
    niter: int = 3,
    v: Array | None = None,
    trace: bool = True,
    nperms: int = 25,
    standardize: bool = True,
    chromx: None = None,
    chromz: None = None,
    upos: bool = False,
    uneg: bool = False,
    vpos: bool = False,
    vneg: bool = False,
    outcome: None = None,
    y: None = None,
    cens: None = None,
    *,
    random_state: Seed = 0,
    r_seed: int | None = None,
    n_jobs: int | None = None,
) -> SparsePermutation:
    """Choose the penalties of `CCA` by permuting the rows, as R's ``PMA::CCA.permute``.

    Each pair of penalties gets a z-statistic: the first correlation against those of permuted data, on
    Fisher's scale (Witten and Tibshirani 2009, Statistical Applications in Genetics and Molecular Biology
    8, article 28). The field `pvalue` is ours: every permutation starts afresh and chooses its own pair.

    Parameters
    ----------
    x, z, typex, typez, v, trace, standardize, chromx, chromz, upos, uneg, vpos, vneg, outcome, y, cens
        As for `CCA`.
    penaltyxs, penaltyzs : float or sequence of float, optional
        Tried in pairs, not as a grid; a single value goes with each of the other set's. By default ten,
        from 0.1 to 0.7.
    niter : int
        The iterations of each fit.
    nperms : int
        The number of permutations. `pvalue` is at least 1 / (nperms + 1).
    random_state : int, Generator or None
    r_seed : int, optional
        Draw the very permutations that R draws after ``set.seed(r_seed)``.
    n_jobs : int, optional
        The threads to use; by default all cores.

    Returns
    -------
    SparsePermutation

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> perm = pma.CCA_permute(d.gene, d.lipid, r_seed=1)
    >>> round(perm.bestpenaltyx, 3), round(perm.pvalue, 3)
    (0.3, 0.038)
    """
    refuse_unsupported(typex, typez, chromx=chromx, chromz=chromz, outcome=outcome, y=y, cens=cens)
    niter, standardize, signs, _ = as_settings(niter, standardize, upos, uneg, vpos, vneg)
    title = bar_title(trace, "Permutations", "trace")
    (xs, zs), given = as_share_pairs(penaltyxs, penaltyzs), as_two_sets(x, z, standardize)
    (n, p), q = given[0].values.shape, given[1].values.shape[1]
    bounds = np.array([xs, zs[: len(xs)]]) * largest_bounds(given)[:, None]
    notes = warn_of_means(given, standardize)
    drawn = drawn_orders((1, 0), nperms, n, random_state, r_seed, unused_normals=len(xs) * (p + q))
    orders = against_the_first(drawn)

    fitted = [standardized(matrix.values, standardize) for matrix in given]
    sets = two_sets(fitted[0].values, fitted[1].values, signs, niter)
    with progress_bar(title), one_blas_thread():
        start = start_of_v(v, 1, given[1], sets.data, notes)
        turned = turned_to(signs[1], start)
        with part(niter / (niter + 1)):
            cors, nonzero = paired_fits(sets, bounds, orders, lambda _: [np.zeros(p), turned[:, 0]], n_jobs)
        fair = fair_correlations(sets, bounds, orders, n_jobs)

    transformed, pvals = fisher(cors), r_pvalues(cors)
    zstats = z_statistics(transformed)
    best = int(np.where(np.isnan(zstats), -np.inf, zstats).argmax())
    keeps_vs = any(asked is not None and np.asarray(asked).size == 1 for asked in (penaltyxs, penaltyzs))
    return SparsePermutation(
        zstats=per_dimension(zstats),
        penaltyxs=per_dimension(xs),
        penaltyzs=per_dimension(zs),
        bestpenaltyx=float(xs[best]),
        bestpenaltyz=float(zs[best]),
        cors=per_dimension(cors[0]),
        corperms=pd.DataFrame(cors[1:].T, dimensions(len(xs)), dimensions(len(cors) - 1)),
        ft_cors=per_dimension(transformed[0]),
        ft_corperms=per_dimension(transformed[1:].mean(axis=0)),
        nnonzerous=per_dimension(nonzero[0, 0]),
        nnonzerovs=per_dimension(nonzero[1, 0]),
        nnonzerous_perm=per_dimension(nonzero[0, 1:].mean(axis=0)),
        nnonzerovs_perm=per_dimension(nonzero[1, 1:].mean(axis=0)),
        v_init=by_dimension(start, given[1].column_labels),
        pvals=per_dimension(pvals),
        nperms=len(cors) - 1,
        storevs=by_dimension(_each_v(sets, bounds, turned), given[1].column_labels) if keeps_vs else None,
        pvalbestz=float(pvals[best]),
        **sign_fields(signs),
        pvalue=best_choice_pvalue(fisher(np.clip(fair, -_NEARLY_ONE, _NEARLY_ONE))),
        notes=(*notes, *_choice_notes(bounds[:, best], nonzero[:, 0], given)),
        _shape=(n, p, q),
    )


def drawn_orders(
    turns: Sequence[int], nperms: Any, n: int, random_state: Seed, r_seed: int | None, unused_normals: int = 0
) -> np.ndarray:
    """The data's own pairing of the rows and `nperms` others, from our generator or from R's.

    `turns` has the sets, from 0, in the order in which R shuffles them.
    """
    count = check_count(nperms, "nperms", least=2)
    if count * n > _MOST_POSITIONS:
        raise LimitError(
            f"{spelled('nperms')} times rows is past the limit of {_MOST_POSITIONS:,}. Ask for fewer."
        )
    if r_seed is None:
        return random_orders(len(turns), count, n, np.random.default_rng(seed_sequence(random_state)))
    return r_orders(turns, count, n, check_count(r_seed, "r_seed", least=-(2**31)), unused_normals)


def _each_v(sets: Sets, bounds: np.ndarray, start: np.ndarray) -> np.ndarray:
    return ascend(sets, [np.zeros((1, sets.data[0].shape[1])), start.T], bounds).weights[1].T


def _choice_notes(best_bounds: np.ndarray, nonzero: np.ndarray, given: Sequence[Matrix]) -> list[str]:
    """`nonzero` counts the data's weights, as (sets, pairs)."""
    if empty := int((nonzero == 0).any(axis=0).sum()):
        remedy = ask("n_starts", 20) if is_option("n_starts") else "as v the v of a CCA with n_starts=20"
        note = (
            f"At {empty} of {nonzero.shape[1]} pairs of penalties, no weight has the allowed sign from this "
            f"start. As in R those correlations are 0, so the choice may be arbitrary. Give {remedy}."
        )
        warn(note)
        return [note]
    return [
        f"At the best penalty the L1 bound of {matrix.name} is under 1, which keeps only its top variable."
        for matrix, bound in zip(given, best_bounds, strict=True)
        if bound < 1 < matrix.values.shape[1]
    ]
