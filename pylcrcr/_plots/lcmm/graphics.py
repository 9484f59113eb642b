"""R's graphical arguments, checked and turned into matplotlib's."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rcompat._base.checks import check_flag
from rcompat._base.errors import InputError
from rcompat._base.figures import one_panel, plain
from rcompat._base.wording import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PALETTE = ("black", "#DF536B", "#61D04F", "#2297E6", "#28E2E5", "#CD0BBC", "#F5C710", "#9E9E9E")
# The names that matplotlib gives to other colours than R does.
_R_COLOURS = {
    "gray": "#BEBEBE",
    "grey": "#BEBEBE",
    "green": "#00FF00",
    "maroon": "#B03060",
    "purple": "#A020F0",
}
_LINE_NAMES = ("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
_DASHES = ("none", "-", (0, (4, 4)), (0, (1, 3)), (0, (1, 3, 4, 3)), (0, (7, 3)), (0, (2, 2, 6, 2)))
_OPEN_MARKERS = {0: "s", 1: "o", 2: "^", 3: "+", 4: "x", 5: "D", 6: "v", 8: (8, 2, 0)}
_OPEN_MARKERS |= {21: "o", 22: "s", 23: "D", 24: "^", 25: "v"}
_FILLED_MARKERS = {15: "s", 16: "o", 17: "^", 18: "D", 19: "o", 20: "o"}
# R draws the two axes whatever the box.
_HIDDEN_SIDES = {"o": [], "l": ["top", "right"], "n": ["top", "right"], "7": [], "c": ["right"], "u": ["top"]}
_PLACES = {
    "topleft": "upper left",
    "top": "upper center",
    "topright": "upper right",
    "left": "center left",
    "center": "center",
    "right": "center right",
    "bottomleft": "lower left",
    "bottom": "lower center",
    "bottomright": "lower right",
}
_POINTS_PER_LWD = 0.75
# These change only the look, so every plot takes them, whether or not it has a line or a point to style.
_COSMETIC = ("col", "lty", "lwd", "pch", "bty", "cex", "cex_main", "cex_lab", "cex_axis")
_WITHOUT_EFFECT = {
    *("las", "font", "family", "ps", "bg", "fg", "mgp", "tck", "tcl", "lend", "ljoin", "xaxs", "yaxs", "xpd"),
    *(f"{what}_{where}" for what in ("font", "col") for where in ("main", "lab", "axis", "sub")),
    *("cex_sub", "ncol", "horiz", "inset", "seg_len", "x_intersp", "y_intersp"),
    *("box_lty", "box_lwd", "box_col", "text_font", "pt_cex"),
}


class Graphics:
    """The graphical arguments of one call. As in R, a short list of colours or the like is recycled.

    `known` names those that the plot takes besides the cosmetic ones.
    """

    def __init__(self, given: Mapping[str, Any], known: Collection[str], call: str) -> None:
        given = {name: value for name, value in given.items() if name not in _WITHOUT_EFFECT}
        known = (*_COSMETIC, *known)
        if unknown := [name for name in given if name not in known]:
            raise InputError(
                f"{call} does not support {listing(unknown)}. It takes {listing(known, 20)}; for anything "
                "else, change the Figure that it returns."
            )
        self._given = {name: _read(name, value) for name, value in given.items() if value is not None}
        self._has_legend = given.get("legend", True) is not None

    def colour(self, k: int) -> str:
        """The colour of series `k`, counted from 0."""
        return str(self._recycled("col", k, _PALETTE))

    def line(self, k: int, lty: int = 1) -> dict[str, Any]:
        """The style of a line. `lty` is the default."""
        dashes, width = self._recycled("lty", k, [_DASHES[lty]]), self._recycled("lwd", k, [1])
        return {"color": self.colour(k), "linestyle": dashes, "linewidth": _POINTS_PER_LWD * width}

    def point(self, k: int, pch: int) -> dict[str, Any]:
        """The style of a marker. `pch` is the default."""
        marker = self._recycled("pch", k, [_marker(pch)])
        return {"color": self.colour(k), **marker, "ms": marker["ms"] * self._recycled("cex", k, [1])}

    def names(self, default: list[str]) -> list[str]:
        """What the legend calls each series; nothing if there is to be none."""
        names: list[str] = self._given.get("legend", default)
        if len(names) != len(default):
            raise InputError(f"legend has {len(names)} names for {len(default)} classes. Give one for each.")
        return names if self._has_legend else []

    def panel(self, ax: Axes | None) -> tuple[Figure, Axes]:
        """The axes to draw on: the user's, the current ones with ``add``, or new ones."""
        import matplotlib.pyplot as plt

        if ax is None and self._given.get("add"):
            if not plt.get_fignums() or not plt.gcf().axes:
                raise InputError("add=True needs a plot that is still open. Draw one first, or pass its ax.")
            ax = plt.gca()
        return one_panel(ax, 6.5, 4.5)

    def frame(self, ax: Axes, main: str, xlab: str, ylab: str) -> None:
        """Set the titles, by default these, and the limits. With ``add`` the plot keeps its own, as in R."""
        given = self._given
        if not given.get("add"):
            ax.set_title(given.get("main", main), fontsize=11 * given.get("cex_main", 1), weight="bold")
            ax.set(xlabel=given.get("xlab", xlab), ylabel=given.get("ylab", ylab))
            ax.set(**{name: given[name] for name in ("xlim", "ylim") if name in given})
            for axis in (ax.xaxis, ax.yaxis):
                axis.label.set_fontsize(axis.label.get_fontsize() * given.get("cex_lab", 1))
            if "cex_axis" in given:
                ax.tick_params(labelsize=10 * given["cex_axis"])
            for side in given.get("bty", []):
                ax.spines[side].set_visible(False)

    def legend(self, ax: Axes, keys: Sequence[Any], names: Sequence[str], place: str = "best") -> None:
        """Draw a legend if there are names. `place` is the default, in matplotlib's words."""
        if names:
            place, size = self._given.get("legend_loc", place), 9 * self._recycled("cex", 0, [1])
            legend = ax.legend(keys, ["name"] * len(keys), loc=place, frameon=False, fontsize=size)
            for text, name in zip(
                legend.texts, names, strict=True
            ):  # legend() may skip one that starts with _
                text.set_text(name)

    def _recycled(self, name: str, k: int, default: Sequence[Any]) -> Any:
        values = self._given.get(name, default)
        return values[k % len(values)]


def _read(name: str, value: Any) -> Any:
    if name == "add":
        return check_flag(value, name)
    convert, needs = _ARGUMENTS[name]
    is_list = pd.api.types.is_list_like(value)
    parts = list(value) if is_list else [value]
    converted = [convert(part) if np.isscalar(part) else None for part in parts]
    count = {"xlim": 2, "ylim": 2}.get(name, len(parts) if name in _LISTS else 1)
    if not parts or len(parts) != count or None in converted:
        raise InputError(f"{name} must be {needs}; got {value!r}.")
    return converted if name in _LISTS or count > 1 else converted[0]


def _is_count(value: Any) -> bool:
    return _number(value) is not None and value >= 0 and value == int(value)


def _number(value: Any) -> float | None:
    return float(value) if isinstance(value, numbers.Real) and math.isfinite(value) else None


def _size(value: Any) -> float | None:
    return float(value) if _number(value) is not None and value > 0 else None


def _colour(value: Any) -> str | None:
    from matplotlib.colors import is_color_like

    value = int(value) if isinstance(value, str) and value.isdecimal() else value  # as in c(1, "red")
    if _is_count(value):
        return _PALETTE[(int(value) - 1) % len(_PALETTE)] if value else "white"
    if not isinstance(value, str):
        return None
    name = value.lower().replace(" ", "")
    if grey := re.fullmatch(r"gr[ae]y(\d\d?|100)", name):
        return "#" + 3 * f"{int(2.55 * int(grey[1]) + 0.5):02X}"
    return _R_COLOURS.get(name) or next((text for text in (name, value) if is_color_like(text)), None)


def _dashes(value: Any) -> Any:
    if _is_count(value):
        return _DASHES[(int(value) - 1) % 6 + 1 if value else 0]
    return _DASHES[_LINE_NAMES.index(value)] if value in _LINE_NAMES else None


def _marker(value: Any) -> dict[str, Any] | None:
    if value in _OPEN_MARKERS:
        return {"marker": _OPEN_MARKERS[value], "markerfacecolor": "none", "ms": 6, "markeredgewidth": 0.75}
    return (
        {"marker": _FILLED_MARKERS[value], "ms": 4 if value == 20 else 6}
        if value in _FILLED_MARKERS
        else None
    )


_LISTS = ("col", "lty", "lwd", "pch", "cex", "legend")
_ARGUMENTS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "col": (_colour, "numbers in R's palette, names such as 'navy' or 'gray50', or codes such as '#4F94CD'"),
    "lty": (_dashes, f"numbers from 0 to 6, or of {listing(_LINE_NAMES, 7)}"),
    **dict.fromkeys(("lwd", "cex"), (_size, "positive numbers")),
    "pch": (_marker, "numbers from 0 to 6 or from 15 to 25, or 8"),
    "legend": (plain, "a name for each class, or None"),
    "legend_loc": (_PLACES.get, f"one of {listing(_PLACES, 9)}"),
    "bty": (lambda value: _HIDDEN_SIDES.get(str(value).lower()), f"one of {listing(_HIDDEN_SIDES)}"),
    **dict.fromkeys(("cex_main", "cex_lab", "cex_axis"), (_size, "a positive number")),
    **dict.fromkeys(("main", "xlab", "ylab"), (plain, "text")),
    **dict.fromkeys(("xlim", "ylim"), (_number, "two numbers")),
}
