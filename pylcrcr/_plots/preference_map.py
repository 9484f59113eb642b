"""The preference map: products, attributes and segments in the plane of two components."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pylcrcr._methods.prefmap_result import PrefMap
from pylcrcr._plots.style import colour, legend_above, segment_label
from rcompat._base.checks import check_count, check_result
from rcompat._base.errors import InputError
from rcompat._base.figures import label_points, one_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 40  # of the products, and again of the attributes
_GREY = "0.45"


def plot_map(result: PrefMap, d1: int = 1, d2: int = 2, *, ax: Axes | None = None) -> Figure:
    """Products as points, attributes as lines, and for each segment an arrow toward what it likes.

    Project a product on an arrow to read that segment's liking, as far as these two components explain it.
    The dots end each consumer's own arrow. Lines and arrows are each stretched by one factor to fit the
    products. Past 40 products or attributes, the outermost are labelled.

    Parameters
    ----------
    result : PrefMap
    d1, d2 : int
        The components on the two axes, numbered from 1.
    ax : Axes, optional
    """
    from matplotlib.patheffects import withStroke

    check_result(result, PrefMap, "result", "prefmap")
    plane, fit = [f"pc{check_count(d1, 'd1')}", f"pc{check_count(d2, 'd2')}"], result.fit
    if d1 == d2 or max(d1, d2) > len(result.explained):
        raise InputError(f"d1 and d2 must be two of the {len(result.explained)} components; got {d1}, {d2}.")
    products, attributes = result.scores[plane].to_numpy(), result.loadings[plane].to_numpy()
    consumers = fit.subject_coef.reindex(columns=plane, fill_value=0).to_numpy()
    segments = fit.beta.reindex(plane, fill_value=0).to_numpy().T
    reach = _longest(products)
    attributes = attributes * 0.85 * reach / _longest(attributes)
    stretch = reach / _longest(np.vstack([consumers, segments]))
    drawn = np.vstack([products, attributes, stretch * consumers, stretch * segments])
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    half = np.maximum(high - low, 0.7 * (high - low).max()) / 2 + 0.16 * reach

    figure, ax = one_panel(ax, 0.7 + 6.5 * half[0] / half.max(), 1 + 6.5 * half[1] / half.max())
    ax.axhline(0, color="0.88", linewidth=0.8, zorder=0)
    ax.axvline(0, color="0.88", linewidth=0.8, zorder=0)
    for x, y in attributes:
        ax.plot([0, x], [0, y], color=_GREY, linewidth=0.6, alpha=0.6)
    for s, tip in enumerate(stretch * segments, 1):
        own = stretch * consumers[fit.segment == s]
        ax.plot(*own.T, "o", color=colour(s), markersize=3, markeredgewidth=0, alpha=0.25, rasterized=True)
        arrow = {"arrowstyle": "-|>", "color": colour(s), "linewidth": 2.5, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(tip), (0, 0), arrowprops=arrow, zorder=6)
        ax.plot([], [], color=colour(s), linewidth=2.5, label=segment_label(fit, s))
    ax.plot(*products.T, "s", color="black", markersize=6, label="Product")
    ax.plot([], [], color=_GREY, linewidth=0.8, label="Attribute")
    legend_above(ax, 4)
    x_title, y_title = (f"{name.upper()} ({result.explained[name]:.0%})" for name in plane)
    xlim, ylim = (low + high)[:, None] / 2 + half[:, None] * [-1, 1]
    ax.set(xlabel=x_title, ylabel=y_title, xlim=xlim, ylim=ylim, aspect="equal")

    first, second = _outermost(products), _outermost(attributes)
    labels = [*fit.pi.index, *result.scores.index[first], *result.loadings.index[second]]
    colours = [*map(colour, fit.pi.index), *["black"] * len(first), *[_GREY] * len(second)]
    x, y = np.vstack([stretch * segments, products[first], attributes[second]]).T
    texts = label_points(ax, x, y, labels, colours, size=9)
    for text in texts:
        text.set(zorder=5, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    for text, tip in zip(texts, stretch * segments, strict=False):  # past the arrow's head, never under it
        text.set(
            position=tip * (1 + 0.04 * reach / _longest(tip[None])), ha="center", va="center", weight="bold"
        )
    return figure


def _longest(points: np.ndarray) -> float:
    return float(np.hypot(*points.T).max()) or 1.0


def _outermost(points: np.ndarray) -> np.ndarray:
    return np.argsort(-np.hypot(*points.T), kind="stable")[:_MOST_LABELS]
