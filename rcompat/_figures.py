"""What every plot needs. Importing this module does not load matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
