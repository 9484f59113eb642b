"""The forest plot of a 2 x 2 x K table."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from pycmh._core.arrays import Floats
from pycmh._methods.two_by_two import MEASURES, TwoByTwoResult
from pycmh._plots.lines import (
    ACCENT,
    FAINT,
    INK,
    LINE_INCHES,
    check_lines,
    figure_height,
    label_lines,
    labels_width,
    wrapped,
)
from rcompat._base.checks import check_choice, check_result
from rcompat._base.figures import one_panel, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_forest(result: TwoByTwoResult, measure: str = "odds_ratio", *, ax: Axes | None = None) -> Figure:
    """Draw each stratum's estimate and interval above the common one.

    A marker's area follows its stratum's size. Nothing is added to zero cells: a ratio of 0 or infinity is
    an arrowhead at the edge, and 0 / 0 is written as not estimable.

    Parameters
    ----------
    result : TwoByTwoResult
    measure : {"odds_ratio", "risk_ratio", "risk_difference"}
    ax : Axes, optional

    Returns
    -------
    Figure
    """
    strata = check_result(result, TwoByTwoResult, "result", "two_by_two").strata
    common = result[check_choice(measure, "measure", MEASURES)]
    check_lines(len(strata), "strata")
    own = strata[[measure, f"{measure}_lower", f"{measure}_upper"]].to_numpy()
    estimate, lower, upper = np.vstack([own, [common.estimate, common.lower, common.upper]]).T
    is_ratio, line = measure != "risk_difference", np.arange(len(estimate))
    drawn = np.isfinite(estimate) & ((estimate > 0) | (not is_ratio))
    labels = [*map(wrapped, strata.index), "Mantel-Haenszel"]
    title = textwrap.wrap(result._comparison(), 80)
    figure, ax = one_panel(
        ax, 6.3 + labels_width(labels), figure_height(labels) + 0.13 + LINE_INCHES * len(title)
    )
    ax.axvline(float(is_ratio), color=FAINT, linestyle="--", linewidth=1)
    colours = np.array([INK] * len(strata) + [ACCENT])
    ax.hlines(line[drawn], lower[drawn], upper[drawn], colors=colours[drawn].tolist(), linewidth=1.4)
    size = (strata.exposed_n + strata.reference_n).to_numpy()
    shown = drawn[:-1]
    ax.scatter(own[shown, 0], line[:-1][shown], 14 + 70 * size[shown] / size.max(), INK, marker="s", zorder=3)
    ax.plot(estimate[-1:][drawn[-1:]], line[-1:][drawn[-1:]], "D", color=ACCENT, markersize=8)
    if is_ratio:
        _ratio_axis(ax, np.concatenate([estimate, lower, upper]))
        for edge, marker, off_scale in ((0.015, "<", estimate == 0), (0.985, ">", estimate == np.inf)):
            ax.plot(
                np.full(off_scale.sum(), edge),
                line[off_scale],
                marker,
                color=INK,
                transform=ax.get_yaxis_transform(),
            )
    names = ", ".join(str(name) for name in strata.index.names if name is not None)
    label_lines(ax, labels, names or "stratum")
    figures = ax.secondary_yaxis("right")
    figures.set_yticks(line, [_interval_text(*values) for values in zip(estimate, lower, upper, strict=True)])
    figures.tick_params(length=0)
    figures.spines["right"].set_visible(False)
    ax.set_xlabel(f"{MEASURES[measure]}, with {100 * result.conf_level:g}% interval")
    ax.set_title(plain("\n".join(title)), fontsize="medium")
    return figure


def _ratio_axis(ax: Axes, values: Floats) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    logs = np.log10([1.0, *values[np.isfinite(values) & (values > 0)]])
    pad = max(0.08 * np.ptp(logs), 0.1)
    ax.set(xscale="log", xlim=(10 ** (logs.min() - pad), 10 ** (logs.max() + pad)))
    steps = (1, 1.5, 2, 3, 5, 7) if np.ptp(logs) < 0.8 else (1, 2, 5) if np.ptp(logs) < 2.5 else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_locator(NullLocator())


def _interval_text(estimate: float, lower: float, upper: float) -> str:
    if np.isnan(estimate):
        return "not estimable"
    return f"{estimate:.3g}" + (" (no interval)" if np.isnan(lower) else f" ({lower:.3g} to {upper:.3g})")
