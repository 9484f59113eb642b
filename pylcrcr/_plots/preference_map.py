"""The preference map: products, attributes and segments in the plane of two components."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pylcrcr._methods.fit.estimates import Z_95
from pylcrcr._methods.mapping.contour import plane_of
from pylcrcr._methods.mapping.ideal_points import NAMES
from pylcrcr._methods.mapping.printing import segment_name
from pylcrcr._methods.prefmap_result import PrefMap
from pylcrcr._plots.style import colour, legend_above, segment_label
from rcompat._base.checks import check_result
from rcompat._base.figures import label_points, one_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 40  # of the products, and again of the attributes
_GREY = "0.45"
_FARTHEST = 1.5  # a point that is drawn, against the farthest product
_MARKERS = {"ideal": ("*", 17), "anti-ideal": ("X", 12), "saddle": ("D", 9)}  # with their sizes


class _Mark(NamedTuple):
    """How a segment is drawn: as a point of some `kind`, or else as an arrow."""

    place: np.ndarray
    legend: str
    kind: str | None = None


def plot_map(result: PrefMap, d1: int = 1, d2: int = 2, *, ax: Axes | None = None) -> Figure:
    """Products as points, attributes as lines, and for each segment an arrow or its ideal point.

    Under the vector model, project a product on an arrow to read that segment's liking, as far as these two
    components explain it. The dots end each consumer's own arrow. Lines and arrows are each stretched by one
    factor to fit the products. Past 40 products or attributes, the outermost are labelled.

    Under a curved model a star is an ideal point, a cross an anti-ideal point and a diamond a saddle, with
    95% intervals, and hollow if extrapolated. If the point is unclear or far off the map, an arrow shows the
    slope at the average product.

    Parameters
    ----------
    result : PrefMap
    d1, d2 : int
        The components on the two axes, numbered from 1.
    ax : Axes, optional
    """
    from matplotlib.patheffects import withStroke
    from matplotlib.transforms import offset_copy

    check_result(result, PrefMap, "result", "prefmap")
    plane, fit, is_vector = plane_of(d1, d2, result.explained), result.fit, result.model == "vector"
    products, attributes = result.scores[plane].to_numpy(), result.loadings[plane].to_numpy()
    slopes = fit.beta.reindex(plane, fill_value=0).to_numpy().T
    consumers = fit.subject_coef.reindex(columns=plane, fill_value=0).to_numpy() if is_vector else slopes[:0]
    reach = _longest(products)
    attributes = attributes * 0.85 * reach / _longest(attributes)
    stretch = reach / _longest(np.vstack([consumers, slopes])) * (1 if is_vector else 0.7)
    marks = [_mark(result, s, plane, stretch * slope, reach) for s, slope in enumerate(slopes, 1)]
    places = np.array([mark.place for mark in marks])
    drawn = np.vstack([products, attributes, stretch * consumers, places])
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    half = np.maximum(high - low, 0.7 * (high - low).max()) / 2 + 0.16 * reach

    figure, ax = one_panel(ax, 0.7 + 6.5 * half[0] / half.max(), 1 + 6.5 * half[1] / half.max())
    ax.axhline(0, color="0.88", linewidth=0.8, zorder=0)
    ax.axvline(0, color="0.88", linewidth=0.8, zorder=0)
    for x, y in attributes:
        ax.plot([0, x], [0, y], color=_GREY, linewidth=0.6, alpha=0.6)
    for s, mark in enumerate(marks, 1):
        if is_vector:
            own = stretch * consumers[fit.segment == s]
            ax.plot(*own.T, "o", color=colour(s), ms=3, markeredgewidth=0, alpha=0.25, rasterized=True)
        if mark.kind is None:
            _draw_arrow(ax, s, mark)
        else:
            _draw_point(ax, s, mark, result, plane)
    ax.plot(*products.T, "s", color="black", markersize=6, label="Product")
    ax.plot([], [], color=_GREY, linewidth=0.8, label="Attribute")
    legend_above(ax, 4 if is_vector else 1 if len(marks) == 1 else 2)
    x_title, y_title = (axis_title(result, name, marking_unused=True) for name in plane)
    xlim, ylim = (low + high)[:, None] / 2 + half[:, None] * [-1, 1]
    ax.set(xlabel=x_title, ylabel=y_title, xlim=xlim, ylim=ylim, aspect="equal")

    first, second = outermost(products), outermost(attributes)
    labels = [*map(segment_name, fit.pi.index), *result.scores.index[first], *result.loadings.index[second]]
    colours = [*map(colour, fit.pi.index), *["black"] * len(first), *[_GREY] * len(second)]
    x, y = np.vstack([places, products[first], attributes[second]]).T
    texts = label_points(ax, x, y, labels, colours, size=9)
    for text in texts:
        text.set(zorder=5, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    for text, (x, y) in zip(texts, places, strict=False):  # past the arrow's head, never on its shaft
        across = (x - xlim[0]) / np.ptp(xlim)
        text.set(
            position=(x, y),
            transform=offset_copy(ax.transData, figure, y=13 if y >= 0 else -14, units="points"),
            ha="left" if across < 0.1 else "right" if across > 0.9 else "center",
            va="center",
            weight="bold",
            zorder=7,
        )
    return figure


def axis_title(result: PrefMap, component: str, marking_unused: bool = False) -> str:
    """A component with its share of the variance."""
    unused = ", not in the fit" if marking_unused and component not in result.fit.beta.index else ""
    return f"{component.upper()} ({result.explained[component]:.0%}{unused})"


def outermost(points: np.ndarray) -> np.ndarray:
    """The positions of the points that get a label."""
    return np.argsort(-np.hypot(*points.T), kind="stable")[:_MOST_LABELS]


def _mark(result: PrefMap, segment: int, plane: list[str], tip: np.ndarray, reach: float) -> _Mark:
    label = segment_label(result.fit, segment)
    if result.model == "vector":
        return _Mark(tip, label)
    row = result.ideal_points.loc[segment]
    if row["kind"] == "unclear":
        return _Mark(tip, f"{label}: slope at the centre;\nno clear ideal point")
    place, name = row.reindex(plane, fill_value=0).to_numpy(float), NAMES[row["kind"]]
    if np.hypot(*place) > _FARTHEST * reach:
        return _Mark(tip, f"{label}: slope at the centre;\n{name} off the map")
    lines, n_used = [f"{label}: {name}"], len(result._surface().components)
    lines += ["extrapolated"] if row["extrapolated"] else []
    lines += [f"projected from {n_used} components"] if n_used > 2 else []
    return _Mark(place, ",\n".join(lines), row["kind"])


def _draw_arrow(ax: Axes, segment: int, mark: _Mark) -> None:
    arrow = {"arrowstyle": "-|>", "color": colour(segment), "linewidth": 2.5, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(mark.place), (0, 0), arrowprops=arrow, zorder=6)
    ax.plot([], [], color=colour(segment), linewidth=2.5, label=mark.legend)


def _draw_point(ax: Axes, segment: int, mark: _Mark, result: PrefMap, plane: list[str]) -> None:
    row = result.ideal_points.loc[segment]
    dx, dy = Z_95 * row.reindex([f"se_{name}" for name in plane], fill_value=0).to_numpy(float)
    x, y = mark.place
    ax.errorbar(x, y, xerr=dx, yerr=dy, fmt="none", ecolor=colour(segment), linewidth=1)
    marker, size = _MARKERS[row["kind"]]
    face = "white" if row["extrapolated"] else colour(segment)
    style: dict[str, Any] = {"color": colour(segment), "markersize": size, "markerfacecolor": face}
    ax.plot(x, y, marker, label=mark.legend, zorder=6, **style)


def _longest(points: np.ndarray) -> float:
    return float(np.hypot(*points.T).max()) or 1.0
