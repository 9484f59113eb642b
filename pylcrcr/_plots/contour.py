"""The contour map of the share of consumers satisfied."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from pylcrcr._core.hull import outline
from pylcrcr._methods.prefmap_result import PrefMap
from pylcrcr._plots.preference_map import axis_title, outermost
from pylcrcr._plots.style import legend_above
from rcompat._base.checks import check_result
from rcompat._base.figures import label_points, one_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_contour(
    result: PrefMap,
    d1: int = 1,
    d2: int = 2,
    *,
    level: float = 0,
    baseline: str = "map",
    surfaces: str = "own",
    resolution: int = 200,
    ax: Axes | None = None,
) -> Figure:
    """The share of consumers satisfied at each point of the map, as SensoMineR's ``carto`` draws it.

    Beyond the dashed outline of the scored products the shares are extrapolated. The best region within it
    is hatched, and ``result.contour()`` gives its sensory profile.

    Parameters
    ----------
    result : PrefMap
    d1, d2, level, baseline, surfaces, resolution
        As in `PrefMap.contour`.
    ax : Axes, optional
    """
    from matplotlib.patheffects import withStroke

    check_result(result, PrefMap, "result", "prefmap")
    found = result.contour(d1, d2, level=level, baseline=baseline, surfaces=surfaces, resolution=resolution)
    plane, x, y = list(found.peak.index), found.share.index.to_numpy(), found.share.columns.to_numpy()
    percent, products = 100 * found.share.to_numpy().T, result.scores[plane].to_numpy()
    room = 0.04 * np.ptp(products, axis=0)  # a product that nobody scored may lie off the grid
    low = np.minimum([x[0], y[0]], products.min(axis=0) - room)
    high = np.maximum([x[-1], y[-1]], products.max(axis=0) + room)
    width, height = 6.5 * (high - low) / (high - low).max()
    figure, ax = one_panel(ax, max(6.5, 1.6 + width), max(3.4, 1.2 + height))
    colours: dict[str, Any] = {"cmap": "RdYlBu_r", "vmin": 0, "vmax": 100, "shading": "nearest"}
    image = ax.pcolormesh(x, y, percent, **colours, rasterized=True)
    # Halfway between two counts, so that a line encloses the cells with at least its share.
    step = 100 / found.n_consumers
    lines = {(np.ceil(at / step - 1e-9) - 0.5) * step: f"{at}" for at in range(10, 100, 10)}
    if levels := [at for at in lines if percent.min() < at < percent.max()]:
        drawn = ax.contour(x, y, percent, levels, colors="0.3", linewidths=0.5)
        ax.clabel(drawn, fmt=lambda at: f"{lines[at]}%", fontsize=7)
    bar = figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.03, 1)))
    bar.set_label(f"Consumers satisfied, %\n{textwrap.fill(found._criterion(), 28)}", fontsize=9)

    ax.plot(*products.T, "s", color="black", markersize=5, label="Product", zorder=4)
    corners = outline(result._space().scored[plane].to_numpy())
    ax.fill(
        *corners.T,
        fill=False,
        edgecolor="0.15",
        linestyle="--",
        linewidth=0.8,
        label="Scored products' range",
    )
    region = found.region.to_numpy(float).T
    ax.contourf(x, y, region, [0.5, 1.5], colors="none", hatches=["////"])
    ax.contour(x, y, region, [0.5], colors="black", linewidths=1)
    ax.fill([], [], fill=False, hatch="////", label="Best region")
    star: dict[str, Any] = {"markersize": 15, "color": "white", "markeredgecolor": "black", "zorder": 5}
    ax.plot(*found.peak, "*", label=f"Peak ({found.peak_share:.0%})", **star)
    legend_above(ax, 4)
    x_title, y_title = (axis_title(result, name) for name in plane)
    ax.set(xlabel=x_title, ylabel=y_title, xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    shown = outermost(products)
    labels = list(result.scores.index[shown])
    for text in label_points(ax, products[shown, 0], products[shown, 1], labels, size=10):
        text.set(zorder=6, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    return figure
