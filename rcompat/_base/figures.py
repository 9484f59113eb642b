"""What every plot needs. Importing this module does not load matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text


def new_figure(width: float, height: float) -> Figure:
    """An empty figure, known to pyplot so that the user's own ``show`` finds it."""
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def one_panel(ax: Axes | None, width: float, height: float) -> tuple[Figure, Axes]:
    """The user's axes and their figure, or a new figure of one panel."""
    if ax is None:
        ax = new_figure(width, height).add_subplot()
    return cast("Figure", ax.figure.figure), ax


def plain(label: Any) -> str:
    """A user's label, escaped so that matplotlib draws it as typed and never as mathematics."""
    return str(label).replace("$", r"\$")


def shortened(label: Any, most: int = 32) -> str:
    """A label as text. A long one loses its middle, since either end may be what tells it apart."""
    text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    tail = most * 2 // 5
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def label_points(
    ax: Axes, x: Any, y: Any, labels: Sequence[Any], colors: Any = "black", size: float = 8
) -> list[Text]:
    """Label points without overlap, with a thin line to each label; earlier points get the nearer places.

    Call it last: it lays the figure out to learn how much room the axes have.
    """
    import textalloc

    if not len(labels):
        return []
    figure = cast("Figure", ax.figure.figure)
    figure.draw_without_rendering()
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    colors = [colors] * len(labels) if isinstance(colors, str) else list(colors)
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    _, _, texts, _ = textalloc.allocate(
        ax,
        x,
        y,
        [plain(label) for label in labels],
        x_scatter=x,
        y_scatter=y,
        textsize=size,
        textcolor=colors,
        linecolor=colors,
        linewidth=0.4,
        plot_kwargs={"alpha": 0.35},
        margin=0.003,
        min_distance=0.006,
        max_distance=0.45,
        nbr_candidates=max(400, 20 * len(labels)),
    )
    placed = cast("list[Text]", texts)
    for text in placed:
        text.set_in_layout(False)  # or the next layout would move the axes from under the labels
    return placed
