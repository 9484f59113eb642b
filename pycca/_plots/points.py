"""Many points on one panel: the outermost get markers and names."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rcompat._base.figures import label_points, plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 160  # more cannot be read on one panel
OUTERMOST = 30  # past that, so many of each set of points are named


def scatter(ax: Axes, points: np.ndarray, size: float, **style: Any) -> None:
    """Draw points. Of thousands only the outermost get markers, and the rest are a faint cloud."""
    if len(points) > 1000:
        faint = max(0.04, min(0.25, 2000 / len(points)))
        ax.scatter(points[:, 0], points[:, 1], 2, style["edgecolors"], alpha=faint, lw=0, rasterized=True)
        points = points[outermost(points, OUTERMOST)]
    ax.scatter(points[:, 0], points[:, 1], size, linewidths=0.8, zorder=2, **style)


def draw_arrows(ax: Axes, starts: np.ndarray, ends: np.ndarray, colours: list[str]) -> None:
    """Draw an arrow from each start to its end, and make room for them."""
    steps = ends - starts
    ax.quiver(
        *starts.T, *steps.T, color=colours, angles="xy", scale_units="xy", scale=1, width=0.003, headwidth=5
    )
    ax.update_datalim(ends)
    ax.autoscale_view()


def outermost(points: np.ndarray, count: int) -> np.ndarray:
    """The positions of so many points, from the farthest from the origin inwards."""
    distance = np.hypot(*points.T)
    order = np.argsort(-distance, kind="stable")[:count]
    return order[np.isfinite(distance[order])]


def write_notes(ax: Axes, notes: list[str]) -> None:
    """Say above the panel what it shows or leaves out."""
    if notes:
        text = plain("\n".join(notes))
        ax.annotate(
            text,
            (1, 1),
            (0, 3),
            "axes fraction",
            "offset points",
            ha="right",
            va="bottom",
            size=7.5,
            color="0.3",
        )


def name_points(
    ax: Axes, points: np.ndarray, labels: list[Any], colours: list[str], total: int, what: str
) -> None:
    """Label some of `total` points, with a note if they are too many for all to be named."""
    if total > MOST_LABELS:
        note = f"The outermost {len(labels)} of {total:,} {what} are named"
        ax.text(0.99, 0.01, note, transform=ax.transAxes, ha="right", va="bottom", fontsize=7, color="0.3")
    label_points(
        ax,
        points[:, 0],
        points[:, 1],
        [shortened(label) for label in labels],
        colours,
        size=7 if len(labels) > 60 else 8.5,
    )
