"""The plots of a fit: variables, units and the scree of correlations (section 2.6 of the paper)."""

from __future__ import annotations

import numbers
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycca._inputs.matrices import is_default
from pycca._methods.cca_result import CCAResult
from pycca._plots.points import MOST_LABELS, OUTERMOST, name_points, outermost, scatter
from rcompat._base.checks import check_choice, check_count, check_flag, check_result
from rcompat._base.errors import InputError
from rcompat._base.figures import new_figure, one_panel
from rcompat._base.types import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GUIDE = "0.6"  # light enough that a label across a line can be read
_SET_STYLES = (("X", "red", "o"), ("Y", "blue", "^"))


def plt_cc(
    res: CCAResult,
    d1: int = 1,
    d2: int = 2,
    int: float = 0.5,
    type: str = "b",
    ind_names: Labels | None = None,
    var_label: bool = False,
    Xnames: Labels | None = None,
    Ynames: Labels | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw the variables and the units side by side, as R's ``CCA::plt.cc``.

    Parameters
    ----------
    type : {"b", "v", "i"}
        Both panels, the variables alone or the units alone. `ax` is for the last two.
    res, d1, d2, int, ind_names, var_label, Xnames, Ynames
        As for `plt_var` and `plt_indiv`.
    """
    if check_choice(type, "type", ("b", "v", "i")) == "v":
        return plt_var(res, d1, d2, int, var_label, Xnames, Ynames, ax=ax)
    if type == "i":
        return plt_indiv(res, d1, d2, ind_names, ax=ax)
    if ax is not None:
        raise InputError("type='b' has two panels and makes its own figure. Leave ax out, or use 'v' or 'i'.")
    variables = _Variables(res, d1, d2, int, var_label, Xnames, Ynames)
    units = _Units(res, d1, d2, ind_names)
    figure = new_figure(2 * variables.size, variables.size)
    left, right = figure.subplots(1, 2)
    variables.draw(left)
    units.draw(right)
    variables.label(left)  # only now is the layout final
    units.label(right)
    return figure


def plt_var(
    res: CCAResult,
    d1: int,
    d2: int,
    int: float = 0.5,
    var_label: bool = False,
    Xnames: Labels | None = None,
    Ynames: Labels | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw each variable at its correlations with two X variates, as R's ``CCA::plt.var``.

    Parameters
    ----------
    res : CCAResult
    d1, d2 : int
        The dimensions across and up, from 1. A fit with a single dimension is drawn along one axis.
    int : float
        The radius of the inner circle.
    var_label : bool
        Name the variables: X in red, Y in blue. Past 160, the outermost 30 of each set are named.
    Xnames, Ynames : sequence, optional
        Other names than those of the columns.
    ax : Axes, optional
    """
    return _single(_Variables(res, d1, d2, int, var_label, Xnames, Ynames), ax)


def plt_indiv(
    res: CCAResult, d1: int, d2: int, ind_names: Labels | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw each unit, named, at its scores on two X variates, as R's ``CCA::plt.indiv``.

    Parameters
    ----------
    res, d1, d2, ax
        As for `plt_var`.
    ind_names : sequence, optional
        Other names than the index of ``res.scores.xscores``, which counts unlabelled rows from 0.
        Past 160 units, the outermost 30 are named.
    """
    return _single(_Units(res, d1, d2, ind_names), ax)


def plt_scree(res: CCAResult, *, ax: Axes | None = None) -> Figure:
    """Draw the canonical correlations as bars, as in figure 5 of the paper."""
    cor = check_result(res, CCAResult, "res", "cc or rcc").cor
    figure, ax = one_panel(ax, 7, 4.2)
    ax.bar(cor.index, cor, color="0.75", edgecolor="black", linewidth=0.6 if len(cor) <= 60 else 0)
    ax.set(xlabel="Dimension", ylabel="Canonical correlations", ylim=(0, max(1, cor.max())))
    if len(cor) <= 25:
        ax.set_xticks(cor.index)
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def _single(panel: _Variables | _Units, ax: Axes | None) -> Figure:
    figure, ax = one_panel(ax, panel.size, panel.size)
    panel.draw(ax)
    panel.label(ax)
    return figure


class _Plane:
    """Two dimensions of a fit. A fit that has only one is laid along the horizontal axis."""

    def __init__(self, res: CCAResult, d1: int, d2: int) -> None:
        count = len(check_result(res, CCAResult, "res", "cc or rcc").cor)
        self.d1, self.d2 = check_count(d1, "d1"), check_count(d2, "d2")
        self.flat = count == 1 and (d1, d2) == (1, 2)
        if max(d1, d2) > count and not self.flat:
            raise InputError(f"d1={d1}, d2={d2}: the fit has {count} dimension(s), numbered from 1.")

    def points(self, table: pd.DataFrame) -> np.ndarray:
        return np.column_stack([table[self.d1], np.zeros(len(table)) if self.flat else table[self.d2]])

    def frame(self, ax: Axes, linestyle: str) -> None:
        for line in (ax.axhline, ax.axvline):
            line(0, color=_GUIDE, linewidth=0.6, linestyle=linestyle, zorder=1)
        ax.set(xlabel=f"Dimension {self.d1}", ylabel="" if self.flat else f"Dimension {self.d2}")
        if self.flat:
            ax.set_yticks([])
        ax.set_box_aspect(1)


class _Variables:
    def __init__(self, res: CCAResult, d1: int, d2: int, radius: float, named: bool, *names: Any) -> None:
        self.plane = _Plane(res, d1, d2)
        tables = res.scores.corr_X_xscores, res.scores.corr_Y_xscores
        self.radius, self.points = _radius(radius), [self.plane.points(table) for table in tables]
        self.names = [
            _names(given, own or [f"{matrix}{j}" for j in table.index], own, f"{matrix}names")
            for matrix, given, own, table in zip(
                "XY", names, (res.names.Xnames, res.names.Ynames), tables, strict=True
            )
        ]
        self.named = check_flag(named, "var_label")
        self.size = 8.5 if named and sum(map(len, self.points)) > 60 else 6

    def draw(self, ax: Axes) -> None:
        from matplotlib.patches import Circle

        self.plane.frame(ax, "-")
        for radius in (self.radius, 1):
            ax.add_patch(Circle((0, 0), radius, fill=False, color=_GUIDE, linewidth=0.7, zorder=1))
        for points, (matrix, colour, marker) in zip(self.points, _SET_STYLES, strict=True):
            fill = colour if matrix == "X" else "none"
            scatter(
                ax,
                points,
                10 if self.named else 20,
                marker=marker,
                facecolors=fill,
                edgecolors=colour,
                label=matrix,
            )
        ticks = np.linspace(-1, 1, 5)
        ax.set(xlim=(-1.12, 1.12), ylim=(-1.12, 1.12), xticks=ticks, yticks=[] if self.plane.flat else ticks)
        legend = ax.legend(loc="upper left", frameon=False, handletextpad=0.1)
        for handle in filter(None, legend.legend_handles):
            handle.set(sizes=[20])

    def label(self, ax: Axes) -> None:
        if not self.named:
            return
        total = sum(map(len, self.points))
        shown = [outermost(points, total if total <= MOST_LABELS else OUTERMOST) for points in self.points]
        points = np.vstack([matrix[rows] for matrix, rows in zip(self.points, shown, strict=True)])
        labels = [names[i] for names, rows in zip(self.names, shown, strict=True) for i in rows]
        colours = [style[1] for style, rows in zip(_SET_STYLES, shown, strict=True) for _ in rows]
        name_points(ax, points, labels, colours, total, "variables")


class _Units:
    size = 6.0

    def __init__(self, res: CCAResult, d1: int, d2: int, names: Any) -> None:
        self.plane = _Plane(res, d1, d2)
        self.points = self.plane.points(res.scores.xscores)
        rows = res.scores.xscores.index
        own = None if res.names.ind_names is None and is_default(rows) else rows.tolist()
        self.names = _names(names, rows.tolist(), own, "ind_names")

    def draw(self, ax: Axes) -> None:
        self.plane.frame(ax, "--")
        scatter(ax, self.points, 10, facecolors="0.25", edgecolors="0.25")
        ax.margins(0.1)

    def label(self, ax: Axes) -> None:
        n = len(self.points)
        rows = outermost(self.points, n if n <= MOST_LABELS else OUTERMOST)
        name_points(ax, self.points[rows], [self.names[i] for i in rows], ["black"] * len(rows), n, "units")


def _radius(value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(f"int is the radius of the inner circle, from 0 to 1; got {reprlib.repr(value)}.")
    return float(value)


def _names(given: Any, default: list[Any], own: list[Any] | None, argument: str) -> list[Any]:
    """`own` holds the labels of the points, if the data had any."""
    if given is None:
        return default
    series = f"pandas.Series({argument})" if isinstance(given, dict) else argument
    if isinstance(given, dict):
        given = pd.Series(given)
    if isinstance(given, pd.DataFrame):
        given = given.squeeze(axis=1)
    if isinstance(given, pd.Series) and own and list(given.index) != own and set(given.index) == set(own):
        table = "res.scores.xscores" if argument == "ind_names" else f"res.{argument[0].lower()}coef"
        raise InputError(
            f"{argument} has the labels of the points in another order. Match them by label with "
            f"{series}.loc[{table}.index], or by position with {series}.to_numpy()."
        )
    names = list(given) if pd.api.types.is_list_like(given) else [given]
    if len(names) != len(default):
        raise InputError(
            f"{argument} has {len(names):,} names for {len(default):,} points. Give one for each."
        )
    return names
