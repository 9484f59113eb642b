"""pma.CCA: sparse canonical correlation of two sets."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.moments import centre
from pycca._core.sparse.ascent import SETTLED
from pycca._core.sparse.components import Settings, fit_two_sets, standardized, two_sets, weight_matrices
from pycca._core.sparse.starts import cross_product_start
from pycca._inputs.matrices import Matrix
from pycca._inputs.sparse_penalties import as_share, largest_bounds, warn_of_single_variables
from pycca._inputs.sparse_sets import (
    as_component_count,
    as_names,
    as_settings,
    as_start,
    as_two_sets,
    refuse_unsupported,
    warn_of_means,
)
from pycca._methods.labels import by_dimension, per_dimension
from pycca._methods.scores import Training, labelled_scores
from pycca._methods.sparse.fit_result import SparseFit
from pycca._methods.sparse.notes import noise_columns, objectives_of_starts, search_notes
from rcompat._base.progress import bar_title, progress_bar
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Array, Labels, Seed


def CCA(
    x: Array,
    z: Array,
    typex: str = "standard",
    typez: str = "standard",
    penaltyx: float | None = None,
    penaltyz: float | None = None,
    K: int = 1,
    niter: int = 15,
    v: Array | None = None,
    trace: bool = True,
    standardize: bool = True,
    xnames: Labels | None = None,
    znames: Labels | None = None,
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
    n_starts: int = 1,
    random_state: Seed = 0,
) -> SparseFit:
    """Sparse canonical correlation analysis, as R's ``PMA::CCA``.

    It finds unit vectors u and v, each under an L1 bound, that make u'X'Zv large: the penalized matrix
    decomposition of Witten, Tibshirani and Hastie (2009), Biostatistics 10, 515-534.

    Parameters
    ----------
    x, z : array, list, Series, or pandas or polars frame
        n x p and n x q, one row per unit, with no missing values.
    typex, typez : "standard"
        R's "ordered" is not implemented, and is refused; so are `chromx` and `chromz`, which go with it, and
        `outcome`, `y` and `cens`.
    penaltyx, penaltyz : float, optional
        From 0 to 1, by default 0.3. The L1 bound is this times the root of the number of columns, so a
        smaller penalty keeps fewer variables.
    K : int
        The number of components. Each is taken out of X'Z before the next; they are not orthogonal.
    niter : int
        The most iterations for a component.
    v : array or DataFrame, optional
        Where v starts, a column for each component; by default at the singular vectors of X'Z.
    trace : bool
        Show a progress bar in long work, where R prints each iteration.
    standardize : bool
        Centre the columns and scale them to variance 1. Otherwise they are not even centred.
    xnames, znames : sequence, optional
        The names to print.
    upos, uneg, vpos, vneg : bool
        Allow only positive, or only negative, weights.
    n_starts : int
        Also try this many random starts less one, and keep the best for each component.
    random_state : int, Generator or None
        Seeds those starts.

    Returns
    -------
    SparseFit

    Examples
    --------
    >>> from pycca import load_nutrimouse, pma
    >>> d = load_nutrimouse()
    >>> pma.CCA(d.gene, d.lipid, K=3).cors.round(4).tolist()
    [0.8802, 0.8461, 0.8477]
    """
    refuse_unsupported(typex, typez, chromx=chromx, chromz=chromz, outcome=outcome, y=y, cens=cens)
    settings = as_settings(niter, standardize, upos, uneg, vpos, vneg, n_starts)
    title = bar_title(trace, "Sparse CCA", "trace")
    given = as_two_sets(x, z, settings.standardize)
    with progress_bar(title):
        return sparse_fit(given, (penaltyx, penaltyz), K, settings, random_state, v, (xnames, znames))


def sparse_fit(
    given: tuple[Matrix, Matrix],
    penalties: tuple[Any, Any],
    K: Any,
    settings: Settings,
    random_state: Seed,
    v: Any = None,
    shown: tuple[Any, Any] = (None, None),
) -> SparseFit:
    """`CCA` of checked sets. `shown` has R's xnames and znames."""
    niter, standardize, signs, n_starts = settings
    shares = as_share(penalties[0], "penaltyx"), as_share(penalties[1], "penaltyz")
    names = as_names(shown[0], "xnames", given[0]), as_names(shown[1], "znames", given[1])
    K, rng = as_component_count(K, "K", given), np.random.default_rng(seed_sequence(random_state))
    notes = [*warn_of_means(given, standardize), *warn_of_single_variables(shares, given)]

    fitted = [standardized(matrix.values, standardize) for matrix in given]
    sets, bounds = two_sets(fitted[0].values, fitted[1].values, signs, niter), largest_bounds(given) * shares
    start = start_of_v(v, K, given[1], sets.data, notes)
    found = fit_two_sets(sets, bounds, start, n_starts, rng)

    weights = weight_matrices(found)
    variates = [centre(own.values @ w)[0] for own, w in zip(fitted, weights, strict=True)]
    scores = labelled_scores(*given, variates, [own.loadings(np.hstack(variates)) for own in fitted])
    labels = [_labels(matrix, own) for matrix, own in zip(given, names, strict=True)]
    return SparseFit(
        u=by_dimension(weights[0], labels[0]),
        v=by_dimension(weights[1], labels[1]),
        d=per_dimension(np.array([c.d for c in found])),
        xnames=names[0],
        znames=names[1],
        penaltyx=shares[0],
        penaltyz=shares[1],
        K=K,
        niter=niter,
        **sign_fields(signs),
        v_init=by_dimension(start, labels[1]),
        cors=per_dimension(np.array([c.correlation for c in found])),
        converged=per_dimension(np.array([c.moved <= SETTLED for c in found])),
        iterations=per_dimension(np.array([c.sweeps for c in found])),
        starts=objectives_of_starts(found),
        scores=scores,
        notes=(*notes, *search_notes(found, bounds, niter, SETTLED)),
        _x=Training(fitted[0].mean, fitted[0].scale, given[0].keys),
        _z=Training(fitted[1].mean, fitted[1].scale, given[1].keys),
        _noise=noise_columns(found),
    )


def start_of_v(v: Any, count: int, z: Matrix, data: Sequence[np.ndarray], notes: list[str]) -> np.ndarray:
    """The user's start, or the singular vectors. One with too few columns is set aside, as in R."""
    given = None if v is None else as_start(v, "v", z)
    if given is not None and given.shape[1] >= count:
        return given[:, :count]
    start = cross_product_start(data[0], data[1], count).copy()
    if given is not None and not np.allclose(np.abs(given), np.abs(start[:, : given.shape[1]])):
        notes.append(f"v has fewer than K = {count} columns, so it was not used, as in R.")
    return start


def sign_fields(signs: Sequence[int]) -> dict[str, Any]:
    """R's four flags."""
    return {"upos": signs[0] > 0, "uneg": signs[0] < 0, "vpos": signs[1] > 0, "vneg": signs[1] < 0}


def _labels(matrix: Matrix, names: list[Any] | None) -> pd.Index:
    """A frame's own columns come first, so that ``x @ out.u`` finds them."""
    return matrix.column_labels if names is None or matrix.columns is not None else pd.Index(names)
