"""The numbers behind the clustered image map and the relevance network (González et al. 2012)."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.ordering import LINKAGES, METRICS, Tree, clustered, unclustered
from pycca._core.similarity import Pairs, largest, strengths, strongest_pairs
from pycca._inputs.components import Components
from pycca._inputs.saved import FromR
from pycca._methods.saved import as_fit
from pycca._methods.two_sets import TwoSetFit
from rcompat._base.checks import check_choice, check_count
from rcompat._base.errors import InputError, LimitError, warn
from rcompat._base.wording import counted

_MOST_CLUSTERED = 2_000  # variables of one set
_STRONGEST_OF_WIDE = 100
_MOST_EDGES = 5_000_000


class Side(NamedTuple):
    """Some variables of one set: their positions in it, their labels, and their factors of the similarity."""

    positions: np.ndarray
    labels: pd.Index
    factors: np.ndarray

    def take(self, rows: np.ndarray) -> "Side":
        return Side(self.positions[rows], self.labels[rows], self.factors[rows])


class Candidates(NamedTuple):
    """The variables that may be drawn, on the dimensions `comp`. The notes count those that may not."""

    x: Side
    y: Side
    comp: list[int]
    notes: list[str]


class ImageMap(NamedTuple):
    """The variables of an image map, each set in the order of its tree."""

    shown: Candidates
    trees: tuple[Tree, Tree]
    unasked_cut: bool

    def values(self) -> np.ndarray:
        return np.asarray(self.shown.x.factors @ self.shown.y.factors.T)


def cim_matrix(
    res: TwoSetFit | FromR,
    *,
    comp: Components | None = None,
    cutoff: float = 0,
    strongest: int | None = None,
    cluster: str = "both",
    dist_method: str | Sequence[str] = "euclidean",
    clust_method: str | Sequence[str] = "complete",
) -> pd.DataFrame:
    """The matrix that `cim` draws with the same arguments: the field ``mat`` of what mixOmics's returns.

    Returns
    -------
    DataFrame
        X's variables by Y's, in the order of the dendrograms. As in R, the first row is drawn at the bottom.

    Examples
    --------
    >>> from pycca import cim_matrix, load_nutrimouse, rcc
    >>> d = load_nutrimouse()
    >>> res = rcc(d.gene, d.lipid, 0.008096, 0.064)
    >>> cim_matrix(res, comp=[1, 2, 3], cutoff=0.5).shape
    (41, 11)
    """
    image = image_map(as_fit(res), comp, cutoff, strongest, cluster, dist_method, clust_method)
    if image.unasked_cut:
        warn(f"{image.shown.notes[-1]}. Choose their number with strongest=.")
    return pd.DataFrame(image.values(), image.shown.x.labels, image.shown.y.labels)


def network_edges(
    res: TwoSetFit | FromR, *, comp: Components | None = None, cutoff: float = 0, strongest: int | None = None
) -> pd.DataFrame:
    """The edges of the relevance network, strongest first. `network` draws the first rows of this table.

    Parameters
    ----------
    res, comp, cutoff, strongest
        As for `network`, but by default every pair is listed. The limit is 5,000,000.

    Returns
    -------
    DataFrame
        A row for each edge: the variables ``x`` and ``y``, and their ``similarity``.

    Examples
    --------
    >>> from pycca import load_nutrimouse, network_edges, rcc
    >>> d = load_nutrimouse()
    >>> res = rcc(d.gene, d.lipid, 0.008096, 0.064)
    >>> network_edges(res, comp=[1, 2, 3], strongest=2).round(3)
             x         y  similarity
    0    THIOL     C16.0       0.781
    1  CYP3A11  C22.6n.3       0.759
    """
    found, cutoff = candidates(as_fit(res), comp), as_cutoff(cutoff)
    most = 1 if strongest is None else check_count(strongest, "strongest", most=_MOST_EDGES)
    pairs = strongest_pairs(found.x.factors, found.y.factors, cutoff, most)
    if strongest is None and pairs.total > most:
        if pairs.total > _MOST_EDGES:
            raise LimitError(
                f"{pairs.total:,} pairs reach cutoff={cutoff:g}, past the limit of {_MOST_EDGES:,}. "
                "Raise cutoff, or ask for some with strongest=1000."
            )
        pairs = strongest_pairs(found.x.factors, found.y.factors, cutoff, pairs.total)
    x, y = found.x.labels[pairs.rows], found.y.labels[pairs.columns]
    return pd.DataFrame({"x": x.to_flat_index(), "y": y.to_flat_index(), "similarity": pairs.values})


def as_cutoff(cutoff: Any) -> float:
    """The least magnitude to show."""
    if isinstance(cutoff, bool) or not isinstance(cutoff, numbers.Real) or not 0 <= float(cutoff) < math.inf:
        raise InputError(
            f"cutoff must be a number from 0 up, such as 0.5; got {reprlib.repr(cutoff)}. "
            "It applies to both signs."
        )
    return float(cutoff)


def candidates(fit: TwoSetFit, comp: Components | None) -> Candidates:
    """The variables that have a similarity and, in a sparse fit, a weight."""
    tables = fit._similarity_factors(comp)
    chosen = [int(k) for k in tables[0].columns]
    selected = fit._selected(chosen)
    masks = selected or [np.ones(len(table), dtype=bool) for table in tables]
    notes = [] if selected is None else [note_of_selected(selected)]
    sides, undefined = [], 0
    for table, mask in zip(tables, masks, strict=True):
        factors = table.to_numpy()
        rows = np.flatnonzero(mask & np.isfinite(factors).all(axis=1))
        undefined += int(mask.sum()) - len(rows)
        sides.append(Side(rows, table.index[rows], factors[rows]))
    if not all(len(side.positions) for side in sides):
        raise InputError(
            f"With comp={chosen} no pair of variables has a similarity, as a variate is constant. "
            "Choose earlier dimensions."
        )
    if undefined:
        notes.append(f"Left out as constant: {counted(undefined, 'variable')}")
    return Candidates(sides[0], sides[1], chosen, notes)


def note_of_selected(masks: tuple[np.ndarray, np.ndarray]) -> str:
    """What a figure of a sparse fit says of the variables that it leaves out."""
    x, y = (f"{mask.sum():,} of {len(mask):,}" for mask in masks)
    return f"Selected variables: {x} in X, {y} in Y"


def edges_to_draw(found: Candidates, cutoff: float, most: int) -> Pairs:
    """The strongest pairs that reach the cutoff, of which there must be one."""
    pairs = strongest_pairs(found.x.factors, found.y.factors, cutoff, most)
    if not pairs.total:
        raise _none_reaches(found, cutoff)
    return pairs


def image_map(
    fit: TwoSetFit,
    comp: Components | None,
    cutoff: Any,
    strongest: Any,
    cluster: Any,
    dist_method: Any,
    clust_method: Any,
) -> ImageMap:
    """Choose the variables of `cim`, and cluster them."""
    check_choice(cluster, "cluster", ("both", "row", "column", "none"))
    metrics = _for_each_set(dist_method, "dist_method", METRICS)
    methods = _for_each_set(clust_method, "clust_method", LINKAGES)
    found, unasked_cut = _strong_variables(candidates(fit, comp), as_cutoff(cutoff), strongest)
    x, y = found.x, found.y
    rows, columns = unclustered(len(x.labels)), unclustered(len(y.labels))
    if cluster in ("both", "row"):
        rows = _tree(x, y, metrics[0], methods[0])
    if cluster in ("both", "column"):
        columns = _tree(y, x, metrics[1], methods[1])
    return ImageMap(
        found._replace(x=x.take(rows.order), y=y.take(columns.order)), (rows, columns), unasked_cut
    )


def _strong_variables(found: Candidates, cutoff: float, strongest: Any) -> tuple[Candidates, bool]:
    """A variable is as strong as its largest similarity. The flag says that some went for lack of room."""
    most = None if strongest is None else check_count(strongest, "strongest", most=_MOST_CLUSTERED)
    sizes = strengths(found.x.factors, found.y.factors)
    p, q = (int((size >= cutoff).sum()) for size in sizes)
    if not p or not q:
        raise _none_reaches(found, cutoff)
    notes = list(found.notes)
    if cutoff:
        notes.append(
            f"Variables with a similarity of {cutoff:g} or more in magnitude: "
            f"{p:,} of {len(sizes[0]):,} in X, {q:,} of {len(sizes[1]):,} in Y"
        )
    unasked_cut = most is None and max(p, q) > _MOST_CLUSTERED
    most = most or (_STRONGEST_OF_WIDE if unasked_cut else _MOST_CLUSTERED)
    if max(p, q) > most:
        notes.append(
            f"Only the strongest variables: {min(p, most):,} of {p:,} in X, {min(q, most):,} of {q:,} in Y"
        )
    x = found.x.take(np.sort(largest(sizes[0], min(p, most))))
    y = found.y.take(np.sort(largest(sizes[1], min(q, most))))
    return Candidates(x, y, found.comp, notes), unasked_cut


def _tree(side: Side, other: Side, metric: str, method: str) -> Tree:
    """mixOmics correlates the rows of the similarity matrix, but takes other distances from the factors."""
    if len(side.labels) == 1:
        return unclustered(1)
    points = side.factors
    if metric == "correlation":
        points = side.factors @ other.factors.T
        if not np.ptp(points, axis=1).all():
            raise InputError(
                "dist_method='correlation' needs two different similarities for each variable, and "
                f"{counted(len(other.labels), 'variable')} of the other set cannot give them. "
                "Use 'euclidean'."
            )
    return clustered(points, side.factors.mean(axis=1), metric, method)


def _for_each_set(value: Any, argument: str, choices: dict[str, str]) -> list[str]:
    given = list(value) if pd.api.types.is_list_like(value, allow_sets=False) else [value, value]
    if len(given) != 2:
        raise InputError(
            f"{argument} must be one name, or a pair for X and for Y; got {reprlib.repr(value)}."
        )
    return [check_choice(name, argument, choices) for name in given]


def _none_reaches(found: Candidates, cutoff: float) -> InputError:
    sizes = np.abs(strongest_pairs(found.x.factors, found.y.factors, 0, 20).values)
    return InputError(
        f"No similarity reaches cutoff={cutoff:g}: with comp={found.comp} the largest in magnitude is "
        f"{sizes[0]:.4g}. Lower it: cutoff={math.floor(sizes[-1] * 100) / 100:g} keeps at least "
        f"{counted(len(sizes), 'pair')}."
    )
