"""The panels of a fit's variables and of its units. Each checks its arguments before a figure is made."""

from __future__ import annotations

import numbers
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycca._core.ellipses import plane_correlation
from pycca._methods.relevance import as_cutoff, note_of_selected
from pycca._methods.two_sets import TwoSetFit
from pycca._plots.groups import Group, as_groups, draw_ellipses, draw_groups, legend_width
from pycca._plots.names import unit_names, variable_names
from pycca._plots.points import (
    MOST_LABELS,
    OUTERMOST,
    draw_arrows,
    name_points,
    outermost,
    scatter,
    write_notes,
)
from rcompat._base.checks import check_choice, check_count, check_flag, check_level
from rcompat._base.errors import InputError
from rcompat._base.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GUIDE = "0.6"  # light enough that a label across a line can be read
_SET_STYLES = (("X", "red", "o"), ("Y", "blue", "^"))
_SPACES = {"X-variate": "", "Y-variate": " (Y variates)", "XY-variate": " (mean of X and Y variates)"}


class Plane:
    """Two dimensions of a fit. A fit that has only one is laid along the horizontal axis."""

    def __init__(self, fit: TwoSetFit, d1: int, d2: int, space: str) -> None:
        count = fit.scores.corr_X_xscores.shape[1]
        self.d1, self.d2 = check_count(d1, "d1"), check_count(d2, "d2")
        self.space = check_choice(space, "rep_space", _SPACES)
        self.flat = count == 1 and (d1, d2) == (1, 2)
        if max(d1, d2) > count and not self.flat:
            raise InputError(f"d1={d1}, d2={d2}: the fit has {count} dimension(s), numbered from 1.")
        self.comp = [1] if self.flat else sorted({self.d1, self.d2})

    def points(self, table: pd.DataFrame) -> np.ndarray:
        return np.column_stack([table[self.d1], np.zeros(len(table)) if self.flat else table[self.d2]])

    def frame(self, ax: Axes, linestyle: str) -> None:
        across, up = (f"Dimension {d}{_SPACES[self.space]}" for d in (self.d1, self.d2))
        _frame(ax, linestyle, across, "" if self.flat else up)
        if self.flat:
            ax.set_yticks([])


class Variables:
    """The circle of correlations."""

    def __init__(
        self, fit: TwoSetFit, plane: Plane, radius: float, named: bool, names: tuple[Any, Any], cutoff: float
    ) -> None:
        self.plane, self.radius = plane, _radius(radius)
        points = [plane.points(table) for table in _loadings(fit, plane)]
        labels = [variable_names(fit, matrix, given) for matrix, given in zip("XY", names, strict=True)]
        selected = fit._selected(plane.comp)
        masks, self.notes = _shown_variables(points, selected, as_cutoff(cutoff))
        if selected is not None and not plane.flat:
            self.notes.append("Sparse components correlate, so a point may lie outside the circle")
        self.points = [own[mask] for own, mask in zip(points, masks, strict=True)]
        self.names = [[own[j] for j in np.flatnonzero(mask)] for own, mask in zip(labels, masks, strict=True)]
        self.named = check_flag(named, "var_label")
        self.width = self.height = 8.5 if named and sum(map(len, self.points)) > 60 else 6

    def draw(self, ax: Axes) -> None:
        from matplotlib.patches import Circle

        self.plane.frame(ax, "-")
        for radius in (self.radius, 1):
            ax.add_patch(Circle((0, 0), radius, fill=False, color=_GUIDE, linewidth=0.7, zorder=1))
        for points, (matrix, colour, marker) in zip(self.points, _SET_STYLES, strict=True):
            fill = colour if matrix == "X" else "none"
            size = 10 if self.named else 20
            scatter(ax, points, size, marker=marker, facecolors=fill, edgecolors=colour, label=matrix)
        ticks = np.linspace(-1, 1, 5)
        ax.set(xlim=(-1.12, 1.12), ylim=(-1.12, 1.12), xticks=ticks, yticks=[] if self.plane.flat else ticks)
        legend = ax.legend(loc="upper left", frameon=False, handletextpad=0.1)
        for handle in filter(None, legend.legend_handles):
            handle.set(sizes=[20])
        write_notes(ax, self.notes)

    def label(self, ax: Axes) -> None:
        if not self.named:
            return
        total = sum(map(len, self.points))
        shown = [outermost(points, total if total <= MOST_LABELS else OUTERMOST) for points in self.points]
        points = np.vstack([matrix[rows] for matrix, rows in zip(self.points, shown, strict=True)])
        labels = [names[i] for names, rows in zip(self.names, shown, strict=True) for i in rows]
        colours = [style[1] for style, rows in zip(_SET_STYLES, shown, strict=True) for _ in rows]
        name_points(ax, points, labels, colours, total, "variables")


class _UnitPanel:
    """A point for each unit, perhaps named and perhaps in groups."""

    height = 6.0

    def __init__(self, fit: TwoSetFit, points: np.ndarray, names: Any, groups: Any) -> None:
        rows = fit.scores.xscores.index
        if not len(rows):
            raise InputError(
                "This fit was made from a covariance or correlation matrix, so it has no units to draw. "
                "plt_var(res, 1, 2) draws its variables."
            )
        weights = getattr(fit, "_weights", None)
        weights = np.ones(len(rows)) if weights is None else weights
        self.drawn = drawn = np.flatnonzero(weights > 0)
        self.points, self.weights, self.notes = points[drawn], weights[drawn], []
        if len(drawn) < len(rows):
            self.notes.append(f"Left out for a weight of 0: {counted(len(rows) - len(drawn), 'unit')}")
        is_switch = isinstance(names, bool | np.bool_)
        labels = unit_names(fit, None if is_switch else names)
        self.names = None if is_switch and not names else [labels[i] for i in drawn]
        self.groups = [] if groups is None else as_groups(groups, rows, drawn)
        self.legend_title = groups.name if isinstance(groups, pd.Series) else None
        self.width = self.height + (legend_width(self.groups) if self.groups else 0)

    def draw(self, ax: Axes) -> None:
        if self.groups:
            draw_groups(ax, self.points, self.groups, self.legend_title)
        else:
            scatter(ax, self.points, 10, facecolors="0.25", edgecolors="0.25")
        ax.margins(0.1)

    def label(self, ax: Axes) -> None:
        if self.names is None:
            return
        n = len(self.points)
        rows = outermost(self.points, n if n <= MOST_LABELS else OUTERMOST)
        name_points(
            ax, self.points[rows], [self.names[i] for i in rows], list(self.colours()[rows]), n, "units"
        )

    def colours(self) -> np.ndarray:
        colours = np.full(len(self.points), "black", dtype=object)
        for group in self.groups:
            colours[group.rows] = group.colour
        return colours


class Units(_UnitPanel):
    """The units on two dimensions."""

    def __init__(
        self,
        fit: TwoSetFit,
        plane: Plane,
        names: Any,
        groups: Any,
        ellipse: bool | None,
        level: float,
        arrows: bool = False,
    ) -> None:
        u, v = plane.points(fit.scores.xscores), plane.points(fit.scores.yscores)
        self.plane, self.level = plane, check_level(level, "ellipse_level")
        points = {"X-variate": u, "Y-variate": v, "XY-variate": (u + v) / 2}[plane.space]
        super().__init__(fit, points, names, groups)
        self.arrows = np.stack([u, v])[:, self.drawn] if check_flag(arrows, "arrows") else None
        self.ellipse = bool(self.groups) and not plane.flat and not arrows
        if ellipse is not None:
            self.ellipse = check_flag(ellipse, "ellipse")
        if (self.ellipse or arrows) and plane.flat:
            raise InputError("Ellipses and arrows need two dimensions, and the fit has one. Leave them out.")
        if plane.flat:  # on one line the groups would hide each other
            for place, group in enumerate(self.groups):
                self.points[group.rows, 1] = (len(self.groups) - 1) / 2 - place

    def draw(self, ax: Axes) -> None:
        self.plane.frame(ax, "--")
        super().draw(ax)
        if self.arrows is not None:
            draw_arrows(ax, self.arrows[0], self.arrows[1], list(self.colours()))
            self.notes.append("Arrows run from the X variates to the Y variates")
        if self.ellipse:
            groups = self.groups or [Group("all", np.arange(len(self.points)), "0.25", "o")]
            self.notes += draw_ellipses(ax, self.points, self.weights, groups, self.level)
        write_notes(ax, self.notes)


class Variates(_UnitPanel):
    """The units on one pair of variates."""

    def __init__(self, fit: TwoSetFit, d: int, names: Any, groups: Any) -> None:
        self.d, count = check_count(d, "d"), fit.scores.xscores.shape[1]
        if self.d > count:
            raise InputError(f"d={d}: the fit has {count} dimension(s), numbered from 1.")
        points = np.column_stack([fit.scores.xscores[self.d], fit.scores.yscores[self.d]])
        super().__init__(fit, points, names, groups)

    def draw(self, ax: Axes) -> None:
        _frame(ax, "--", f"X variate {self.d}", f"Y variate {self.d}")
        super().draw(ax)
        r = plane_correlation(self.points, self.weights)
        ax.set_title(
            "A variate is constant" if np.isnan(r) else f"Correlation {r:.3f}", pad=16 if self.notes else None
        )
        write_notes(ax, self.notes)


def _frame(ax: Axes, linestyle: str, across: str, up: str) -> None:
    for line in (ax.axhline, ax.axvline):
        line(0, color=_GUIDE, linewidth=0.6, linestyle=linestyle, zorder=1)
    ax.set(xlabel=across, ylabel=up)
    ax.set_box_aspect(1)


def _loadings(fit: TwoSetFit, plane: Plane) -> tuple[pd.DataFrame, pd.DataFrame]:
    if plane.space == "XY-variate":
        return fit._bisector_loadings()
    variates = "xscores" if plane.space == "X-variate" else "yscores"
    return fit.scores[f"corr_X_{variates}"], fit.scores[f"corr_Y_{variates}"]


def _shown_variables(
    points: list[np.ndarray], selected: tuple[np.ndarray, np.ndarray] | None, cutoff: float
) -> tuple[list[np.ndarray], list[str]]:
    """A mask of each set's variables to draw, and what the figure says of the others."""
    masks = list(selected or (np.ones(len(own), dtype=bool) for own in points))
    notes = [] if selected is None else [note_of_selected(selected)]
    if not cutoff:
        return masks, notes
    sizes = [np.nan_to_num(np.abs(own).max(axis=1)) * mask for own, mask in zip(points, masks, strict=True)]
    count, total = sum((size >= cutoff).sum() for size in sizes), sum(mask.sum() for mask in masks)
    if not count:
        raise InputError(
            f"No correlation reaches cutoff={cutoff:g}: the largest in magnitude is "
            f"{max(size.max() for size in sizes):.4g}. Lower it."
        )
    notes.append(f"{count:,} of {total:,} variables have a correlation of {cutoff:g} or more in magnitude")
    return [size >= cutoff for size in sizes], notes


def _radius(value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(f"int is the radius of the inner circle, from 0 to 1; got {reprlib.repr(value)}.")
    return float(value)
