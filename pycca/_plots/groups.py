"""Units in groups: a colour and a marker for each group, its ellipse, and the legend."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.ellipses import as_counts, normal_ellipse
from pycca._inputs.matrices import Matrix, as_labels
from pycca._plots.points import scatter
from rcompat._base.errors import InputError
from rcompat._base.figures import plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, without their yellow. As 7 and 8 share no factor, 56 groups all differ.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = ("o", "^", "s", "D", "v", "P", "*", "<")
_MOST_GROUPS = len(_COLOURS) * len(_MARKERS)
_LEGEND_ROWS = 20


class Group(NamedTuple):
    """The positions of a group's units, and how they are drawn."""

    name: str
    rows: np.ndarray
    colour: str
    marker: str
    is_missing: bool = False


def as_groups(groups: Any, units: pd.Index, drawn: np.ndarray) -> list[Group]:
    """The groups of the `drawn` units, sorted or in the order of their categories, and then those without."""
    scores = Matrix("res.scores.xscores", np.empty((len(units), 0)), units, None)
    labels = pd.Categorical(as_labels(groups, "groups", scores))[drawn].remove_unused_categories()
    if len(labels.categories) > _MOST_GROUPS:
        raise InputError(
            f"groups has {len(labels.categories):,} different values, and a figure can tell {_MOST_GROUPS} "
            "apart. Merge some, or cut a measurement into classes with pandas.qcut(groups, 4)."
        )
    found = [
        Group(
            shortened(name),
            np.flatnonzero(labels.codes == code),
            _COLOURS[code % len(_COLOURS)],
            _MARKERS[code % len(_MARKERS)],
        )
        for code, name in enumerate(labels.categories)
    ]
    if len(missing := np.flatnonzero(labels.codes < 0)):
        found.append(Group(f"no group ({len(missing):,})", missing, "0.55", "X", is_missing=True))
    return found


def legend_width(groups: list[Group]) -> float:
    """About how many inches the legend takes."""
    longest = max(len(group.name) for group in groups)
    return math.ceil(len(groups) / _LEGEND_ROWS) * (0.55 + 0.07 * longest)


def draw_groups(ax: Axes, points: np.ndarray, groups: list[Group], title: Any) -> None:
    """Draw each group's points, with the legend to the right of the panel."""
    from matplotlib.lines import Line2D

    for group in groups:
        size = 28 if len(points) <= 300 else 10
        scatter(
            ax,
            points[group.rows],
            size,
            marker=group.marker,
            facecolors=group.colour,
            edgecolors=group.colour,
        )
    ax.set_box_aspect(None)  # beside a fixed shape, the layout leaves the legend too little room
    legend = ax.legend(
        [Line2D([], [], color=group.colour, marker=group.marker, linestyle="") for group in groups],
        ["group"] * len(groups),
        title=None if title is None else plain(shortened(title)),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=math.ceil(len(groups) / _LEGEND_ROWS),
        frameon=False,
        fontsize=9,
        handletextpad=0.2,
        columnspacing=0.6,
    )
    for text, group in zip(legend.get_texts(), groups, strict=True):
        text.set_text(plain(group.name))  # only now, as matplotlib drops a label that starts with "_"


def draw_ellipses(
    ax: Axes, points: np.ndarray, weights: np.ndarray, groups: list[Group], level: float
) -> list[str]:
    """Draw an ellipse around each group that has enough units, and return what the figure should say."""
    from matplotlib.patches import Polygon

    named, small = [group for group in groups if not group.is_missing], []
    for group in named:
        counts = as_counts(weights[group.rows])
        if counts.sum() <= 2:
            small.append(group.name)
            continue
        outline = normal_ellipse(points[group.rows], counts, level)
        ax.add_patch(Polygon(outline, fill=False, edgecolor=group.colour, linewidth=1, zorder=1.5))
    ax.autoscale_view()
    notes = [f"Ellipses hold {100 * level:g}% of a normal distribution"] if len(small) < len(named) else []
    if small:
        which = ", ".join(small) if len(", ".join(small)) <= 40 else f"{len(small)} groups"
        notes.append(f"No ellipse for fewer than three units: {which}")
    return notes
