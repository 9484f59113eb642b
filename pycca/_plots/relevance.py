"""The two pictures of the similarity matrix: the clustered image map and the relevance network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycca._core.ordering import Tree, facing_places
from pycca._core.similarity import Pairs
from pycca._inputs.components import Components
from pycca._inputs.saved import FromR
from pycca._methods.relevance import Candidates, as_cutoff, candidates, edges_to_draw, image_map
from pycca._methods.saved import as_fit
from pycca._methods.two_sets import TwoSetFit
from pycca._plots.names import variable_names
from pycca._plots.points import MOST_LABELS, write_notes
from rcompat._base.checks import check_count, check_flag
from rcompat._base.figures import new_figure, one_panel, plain, shortened
from rcompat._base.wording import counted, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_COLOURS = "RdBu_r"
_DEFAULT_EDGES = 50
_MOST_EDGES = 500
_LARGEST_FONT = 9.0
_INCHES_A_NAME = 0.118  # a line of 7 points
_INCHES_A_LETTER = 0.07


def cim(
    res: TwoSetFit | FromR,
    *,
    comp: Components | None = None,
    cutoff: float = 0,
    strongest: int | None = None,
    cluster: str = "both",
    dist_method: str | Sequence[str] = "euclidean",
    clust_method: str | Sequence[str] = "complete",
    transpose: bool = False,
    xlab: str | None = None,
    ylab: str | None = None,
) -> Figure:
    """Draw the similarity matrix as a clustered image map, as mixOmics's ``cim`` (González et al. 2012).

    X's variables are the rows. Up to 160 of a set are named. `cim_matrix` gives the numbers, in their order.

    Parameters
    ----------
    res
        As for `plt_var`.
    comp : int or sequence of int, optional
        The dimensions, from 1. By default the first two; of a fit by mixOmics, all that it has.
    cutoff : float
        Keep only the variables with a similarity of this magnitude. mixOmics once called it ``threshold``.
    strongest : int, optional
        Keep only so many of each set, by their largest similarity. By default all, but 100 if a set has more
        than 2,000.
    cluster : {"both", "row", "column", "none"}
        Cluster both sets, X, Y or neither.
    dist_method : {"euclidean", "correlation", "manhattan", "maximum"}, or a pair for X and Y
    clust_method : {"complete", "average", "single", "ward", "mcquitty", "centroid", "median"}, or a pair
        As in R's ``hclust``, where "ward" is ``ward.D``.
    transpose : bool
        Draw X's variables across.
    xlab, ylab : str, optional
        The titles of the horizontal and the vertical axis.

    Examples
    --------
    >>> from pycca import cim, load_nutrimouse, rcc
    >>> d = load_nutrimouse()
    >>> res = rcc(d.gene, d.lipid, 0.008096, 0.064)
    >>> figure = cim(res, comp=[1, 2, 3], cutoff=0.6, xlab="lipids", ylab="genes")
    """
    fit = as_fit(res)
    image = image_map(fit, comp, cutoff, strongest, cluster, dist_method, clust_method)
    values, (rows, columns), trees = image.values(), _names(fit, image.shown), image.trees
    if check_flag(transpose, "transpose"):
        values, rows, columns, trees = values.T, columns, rows, trees[::-1]
    notes = list(image.shown.notes)
    if max(values.shape) > MOST_LABELS:
        notes.append(f"Names are left out past {MOST_LABELS} variables; cutoff= or strongest= keeps fewer")
    rows, columns = (names if len(names) <= MOST_LABELS else [] for names in (rows, columns))

    width, height = _length(columns, 4.5), _length(rows, 3)
    figure = new_figure(width + _breadth(rows) + 1.6, height + _breadth(columns) + 1.6 + 0.15 * len(notes))
    axes = figure.subplot_mosaic(
        [["key", "above"], ["beside", "image"]], width_ratios=[1.1, width], height_ratios=[0.9, height]
    )
    ax, limit = axes["image"], np.abs(values).max() or 1
    smoothing = "nearest" if max(values.shape) <= 500 else "antialiased"
    drawn = ax.imshow(
        values, _COLOURS, vmin=-limit, vmax=limit, aspect="auto", origin="lower", interpolation=smoothing
    )
    ax.yaxis.tick_right()
    ax.yaxis.set_label_position("right")
    ax.set_xticks(range(len(columns)), columns, rotation=90)
    ax.set_yticks(range(len(rows)), rows)
    ax.tick_params(length=0, labelsize=7)
    ax.set(xlabel=plain(xlab or ""), ylabel=plain(ylab or ""))
    _dendrogram(axes["beside"], trees[0], upright=False)
    _dendrogram(axes["above"], trees[1], upright=True)
    write_notes(axes["above"], notes)
    axes["key"].set_axis_off()
    key = figure.colorbar(
        drawn, cax=axes["key"].inset_axes((0.05, 0.3, 0.85, 0.16)), orientation="horizontal"
    )
    key.ax.set_title(_key_title(image.shown.comp).replace(", ", ",\n", 1), fontsize=8)
    key.ax.tick_params(labelsize=7)
    _fit_names(figure, ax, [(ax.xaxis, len(columns)), (ax.yaxis, len(rows))])
    return figure


def network(
    res: TwoSetFit | FromR,
    *,
    comp: Components | None = None,
    cutoff: float = 0,
    strongest: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the relevance network, as mixOmics's ``network`` (González et al. 2012).

    X's variables stand on the left and Y's on the right, in an order in which few edges cross. An edge is red
    for a positive similarity and blue for a negative one. `network_edges` lists them.

    Parameters
    ----------
    res, comp
        As for `cim`.
    cutoff : float
        Join the pairs with a similarity of this magnitude. If there is none, the error suggests another.
    strongest : int, optional
        Join only so many pairs; without a cutoff, 50. A figure has room for 500 edges and for 160
        variables of a set, and says so if it shows only the strongest.
    ax : Axes, optional

    Examples
    --------
    >>> from pycca import load_nutrimouse, network, rcc
    >>> d = load_nutrimouse()
    >>> figure = network(rcc(d.gene, d.lipid, 0.008096, 0.064), comp=[1, 2, 3], cutoff=0.6)
    """
    fit, cutoff = as_fit(res), as_cutoff(cutoff)
    found, most = candidates(fit, comp), _MOST_EDGES if cutoff else _DEFAULT_EDGES
    if strongest is not None:
        most = min(check_count(strongest, "strongest"), _MOST_EDGES)
    pairs = _within_room(edges_to_draw(found, cutoff, most))
    (left, of_x), (right, of_y) = pd.factorize(pairs.rows), pd.factorize(pairs.columns)
    names = _names(fit, found._replace(x=found.x.take(of_x), y=found.y.take(of_y)))
    heights = [1 - (places + 0.5) / len(places) for places in facing_places(left, right)]

    height = _length(max(names, key=len), 2.5)
    figure, ax = one_panel(ax, max(5.5, height / 2) + sum(map(_breadth, names)), height + 1.4)
    _edges(figure, ax, heights[0][left], heights[1][right], pairs.values, found.comp)
    ax.set(xlim=(-0.02, 1.02), ylim=(0, 1))
    ax.set_xticks([0, 1], ["X", "Y"], fontweight="bold")
    facing = ax.secondary_yaxis("right")
    for across, (side, marker) in enumerate(((ax, "o"), (facing, "s"))):
        ax.scatter(np.full(len(names[across]), across), heights[across], 14, "0.2", marker=marker, zorder=3)
        side.set_yticks(heights[across], names[across], fontsize=_LARGEST_FONT)
        side.tick_params(length=0)
        side.spines[:].set_visible(False)
    write_notes(ax, [*found.notes, _note_of_edges(pairs, cutoff)])
    _fit_names(figure, ax, [(ax.yaxis, len(names[0])), (facing.yaxis, len(names[1]))])
    return figure


def _names(fit: TwoSetFit, shown: Candidates) -> tuple[list[str], list[str]]:
    x, y = variable_names(fit, "X"), variable_names(fit, "Y")
    return (
        [plain(shortened(x[j])) for j in shown.x.positions],
        [plain(shortened(y[j])) for j in shown.y.positions],
    )


def _length(names: list[str], least: float) -> float:
    """The inches along which so many names can be read. Few get more room each; none stands for too many."""
    return max(least, min(0.2 * len(names), 6), _INCHES_A_NAME * len(names)) if names else 8


def _breadth(names: list[str]) -> float:
    return _INCHES_A_LETTER * max(map(len, names), default=0)


def _fit_names(figure: Figure, ax: Axes, named: list[tuple[Axis, int]]) -> None:
    """Give the names along each axis the largest font in which they do not touch."""
    figure.draw_without_rendering()
    for axis, count in named:
        pixels = ax.bbox.width if axis is ax.xaxis else ax.bbox.height
        points_each = 72 * pixels / figure.dpi / max(count, 1)
        axis.set_tick_params(labelsize=min(_LARGEST_FONT, 0.82 * points_each))


def _key_title(comp: list[int]) -> str:
    listed = ", ".join(map(str, comp))
    if len(comp) > 2 and comp == list(range(comp[0], comp[-1] + 1)):
        listed = f"{comp[0]} to {comp[-1]}"
    return f"Similarity, {plural('dimension', len(comp))} {listed}"


def _dendrogram(ax: Axes, tree: Tree, upright: bool) -> None:
    from matplotlib.collections import LineCollection

    brackets = tree.brackets if upright else tree.brackets[..., ::-1]
    ax.add_collection(LineCollection(list(brackets), colors="0.2", linewidths=0.6))
    leaves, top = (-0.5, len(tree.order) - 0.5), 1.02 * tree.brackets[..., 1].max(initial=0) or 1
    ax.set(xlim=leaves if upright else (top, 0), ylim=(0, top) if upright else leaves)
    ax.set_axis_off()


def _within_room(pairs: Pairs) -> Pairs:
    """The edges before the first that brings in one variable too many."""
    nodes = np.maximum(pd.factorize(pairs.rows)[0], pd.factorize(pairs.columns)[0])
    count = int((np.maximum.accumulate(nodes) < MOST_LABELS).sum())
    return Pairs(pairs.rows[:count], pairs.columns[:count], pairs.values[:count], pairs.total)


def _edges(figure: Figure, ax: Axes, left: Any, right: Any, values: np.ndarray, comp: list[int]) -> None:
    """Draw the edges, with the strongest on top, and their key."""
    from matplotlib.collections import LineCollection

    sizes = np.abs(values[::-1])
    limit = sizes.max() or 1
    strength = (sizes - sizes.min()) / (np.ptp(sizes) or 1)
    lines = LineCollection(
        [[(0, a), (1, b)] for a, b in zip(left[::-1], right[::-1], strict=True)],
        array=values[::-1],
        cmap="coolwarm",  # whose middle, unlike that of the image map, shows on white
        clim=(-limit, limit),
        linewidths=(0.8 + 1.8 * strength) * (1 if len(values) <= 150 else 0.5),
    )
    ax.add_collection(lines)
    figure.colorbar(lines, ax=ax, orientation="horizontal", aspect=35, pad=0.01, label=_key_title(comp))


def _note_of_edges(pairs: Pairs, cutoff: float) -> str:
    drawn, reach = (
        len(pairs.values),
        f" with a similarity of {cutoff:g} or more in magnitude" if cutoff else "",
    )
    if drawn == pairs.total:
        return f"{counted(drawn, 'pair')}{reach}"
    return (
        f"Only the strongest {drawn:,} of {pairs.total:,} pairs{reach}, down to {abs(pairs.values[-1]):.3f}"
    )
