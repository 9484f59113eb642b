"""The images of correlation matrices and of the cross-validation surface."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycca._inputs.saved import FromR
from pycca._methods.matcor import MatcorResult
from pycca._methods.saved import as_matcor, as_surface
from pycca._methods.tuning_result import RegulResult
from rcompat._base.checks import check_choice
from rcompat._base.errors import InputError
from rcompat._base.figures import new_figure, one_panel, plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 30  # variables along one side of an image


def img_matcor(correl: MatcorResult | FromR, type: int = 1, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `matcor`, from blue at -1 to red at 1, as R's ``CCA::img.matcor``.

    Parameters
    ----------
    correl : MatcorResult, path, rpy2 object or dict
        Ours, or the result of R's ``matcor``: its .rds or .RData file, itself, or its fields.
    type : {1, 2}
        One image of all the variables; or X and Y side by side above their cross-correlations.
    ax : Axes, optional
        Where to draw type 1.
    """
    correl = as_matcor(correl)
    p = len(correl.Xcor)
    if check_choice(type, "type", (1, 2)) == 1:
        figure, ax = one_panel(ax, 7, 7.6)
        image, panels = _image(ax, correl.XYcor, "XY correlation"), [ax]
        for line in (ax.axhline, ax.axvline):
            line(p - 0.5, color="black", linestyle="--", linewidth=0.8)
    else:
        if ax is not None:
            raise InputError("type=2 has three panels and makes its own figure. Leave ax out.")
        figure = new_figure(9, 9)
        axes = figure.subplot_mosaic("XY;CC")
        _image(axes["X"], correl.Xcor, "X correlation")
        _image(axes["Y"], correl.Ycor, "Y correlation")
        image = _image(axes["C"], correl.XYcor.iloc[p:, :p], "Cross-correlation", aspect="auto")
        panels = [axes["C"]]
    figure.colorbar(
        image, ax=panels, orientation="horizontal", aspect=35, pad=0.03, ticks=np.linspace(-1, 1, 5)
    )
    return figure


def _image(ax: Axes, matrix: pd.DataFrame, title: str, aspect: Any = "equal") -> Any:
    smoothing = "nearest" if max(matrix.shape) <= 500 else "antialiased"
    image = ax.imshow(matrix.to_numpy(), cmap="jet", vmin=-1, vmax=1, aspect=aspect, interpolation=smoothing)
    ax.set_title(title, fontweight="bold")
    for axis, labels, rotation in ((ax.xaxis, matrix.columns, 90), (ax.yaxis, matrix.index, 0)):
        shown = labels if len(labels) <= _MOST_NAMED else labels[:0]
        axis.set_ticks(
            range(len(shown)), [plain(shortened(label)) for label in shown], rotation=rotation, fontsize=7
        )
    ax.tick_params(length=0)
    return image


def img_estim_regul(
    estim: RegulResult | FromR,
    *,
    contours: Iterable[float] | Mapping[str, Iterable[float]] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the cross-validation surface in heat colours, as R's ``CCA::img.estim.regul``.

    A cross marks the optimum, and a cell that could not be fitted is grey. A log-spaced grid gets a log axis.

    Parameters
    ----------
    estim : RegulResult, path, rpy2 object or dict
        Ours, or the result of R's ``estim.regul`` or of mixOmics's ``tune.rcc``: its .rds or .RData file,
        itself, or its fields.
    contours : sequence of float, or dict, optional
        Levels at which to draw contours, or levels by colour. The paper's figure 4 has
        ``{"blue": [0, 0.5, 0.7], "darkgreen": [0.8, 0.85, 0.88]}``.
    ax : Axes, optional
    """
    from matplotlib.colors import LinearSegmentedColormap

    estim = as_surface(estim)
    (grid1, rows), (grid2, columns) = (
        np.unique(grid, return_index=True) for grid in (estim.grid1, estim.grid2)
    )
    surface = np.ma.masked_invalid(estim.mat.to_numpy()[np.ix_(rows, columns)].T)
    levels = _levels(contours)
    if levels and min(surface.shape) < 2:
        raise InputError("contours need at least two values in each of grid1 and grid2.")
    figure, ax = one_panel(ax, 7, 5.8)
    heat = LinearSegmentedColormap.from_list("heat", [(0, "red"), (0.75, "yellow"), (1, "#ffffe6")])
    edges = _edges(ax, "x", grid1), _edges(ax, "y", grid2)
    mesh = ax.pcolormesh(*edges, surface, cmap=heat.with_extremes(bad="0.75"))
    figure.colorbar(mesh, ax=ax, label="R's score" if estim.score == "r" else "Invariant score")
    for colour, scores in levels.items():
        lines = ax.contour(grid1, grid2, surface, scores, colors=[colour], linewidths=0.8)
        ax.clabel(lines, fontsize=7, fmt="%g")
    ax.plot(estim.lambda1, estim.lambda2, "k+", markersize=11, markeredgewidth=1.5)
    ax.set(xlabel=r"$\lambda_1$", ylabel=r"$\lambda_2$", title=r"$CV(\lambda_1, \lambda_2)$")
    return figure


def _levels(contours: Any) -> dict[Any, np.ndarray]:
    """The scores at which to draw contours, by colour."""
    from matplotlib.colors import is_color_like

    if contours is None:
        return {}
    levels = {}
    for colour, given in (contours if isinstance(contours, dict) else {"blue": contours}).items():
        scores = np.unique(given)
        if not is_color_like(colour) or scores.dtype.kind not in "iuf" or not (np.abs(scores) <= 1).all():
            raise InputError(
                "contours must be scores from -1 to 1, such as [0.5, 0.8], or a dict of them by colour; "
                f"got {reprlib.repr(contours)}."
            )
        levels[colour] = scores
    return levels


def _edges(ax: Axes, axis: str, grid: np.ndarray) -> np.ndarray:
    """Scale and tick the axis for this grid, and return the borders of its cells."""
    steps, own = np.diff(grid), getattr(ax, f"{axis}axis")
    if len(grid) > 2 and steps.max() > 20 * steps.min() and grid[-1] > 50 * grid[grid > 0][0]:
        scale = {"value": "log"} if grid[0] > 0 else {"value": "symlog", "linthresh": grid[1]}
        getattr(ax, f"set_{axis}scale")(**scale)
    elif len(grid) <= 7 and (steps > np.ptp(grid) / 10).all():
        own.set_ticks(grid, [f"{value:.5g}" for value in grid])
    at = own.get_transform().transform(grid)
    ends = np.diff(at)[[0, -1]] / 2 if len(at) > 1 else [at[0] / 2 or 0.5] * 2
    edges = np.concatenate([[at[0] - ends[0]], (at[1:] + at[:-1]) / 2, [at[-1] + ends[1]]])
    return np.asarray(own.get_transform().inverted().transform(edges))
