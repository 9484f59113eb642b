"""How segments are coloured and named in every figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pylcrcr._methods.fit.result import Fit
from rcompat._base.figures import plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Okabe and Ito's, which colour-blind readers can tell apart.
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def colour(segment: int) -> str:
    """The colour of a segment, numbered from 1."""
    return _COLOURS[(segment - 1) % len(_COLOURS)]


def segment_label(fit: Fit, segment: int) -> str:
    """A segment's name in a legend, with its proportion."""
    share = fit.pi[segment]
    rounded = "under 1%" if share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
    return f"Segment {segment} ({rounded})"


def legend_above(ax: Axes, columns: int) -> None:
    """Draw the legend above the axes, where it covers nothing."""
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "columnspacing": 1, "handlelength": 1}
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, **style)


def mark_categories(ax: Axes, fit: Fit) -> None:
    """Put the ticks of the vertical axis at the categories of an ordered response, if they are few."""
    categories = fit._problem.model.categories
    if categories and len(categories.labels) <= 12:
        ax.set_yticks(categories.scores, [plain(shortened(label, 20)) for label in categories.labels])
