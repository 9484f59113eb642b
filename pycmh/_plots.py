"""Pictures of the results. matplotlib is loaded only when one is drawn."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pycmh._cmh import CMHResult
from pycmh._margin import Floats, add_up
from pycmh._two_by_two import MEASURES, TwoByTwoResult
from rcompat._checks import check_choice
from rcompat._errors import InputError, LimitError
from rcompat._figures import one_panel, plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LINES = 200

_MOST_COLOURS = 14
_BINS = 8
# A label is wrapped at this many characters, and loses its middle past the second number.
_LABEL_WIDTH, _LABEL_LENGTH = 32, 84
_CHARACTER_INCHES, _LINE_INCHES = 0.08, 0.17
_INK, _ACCENT, _FAINT = "#1f4e79", "#b5432f", "#8c8c8c"


def plot_distribution(result: CMHResult, *, ax: Axes | None = None) -> Figure:
    """Draw each treatment's (row's) distribution of responses as one stacked bar, over all strata.

    Parameters
    ----------
    result : CMHResult
        From `cmh` or `block_test`. More than 14 ordered responses are put in 8 groups of about equal size.
    ax : Axes, optional

    Returns
    -------
    Figure
    """
    import matplotlib
    from matplotlib.ticker import PercentFormatter

    analysis = _checked(result, CMHResult, "cmh or block_test")._analysis
    rows, cols = analysis.labels(0), analysis.labels(1)
    _check_lines(len(rows), "rows")
    counts, names = _grouped_responses(result)
    shares = counts / counts.sum(axis=1, keepdims=True)
    labels = [f"{_text(label)} (n = {n:,.0f})" for label, n in zip(rows, counts.sum(axis=1), strict=True)]
    title = _text("response" if cols.name is None else cols.name)
    legend_height = 0.67 + 0.23 * sum(text.count("\n") + 1 for text in [title, *names])
    width = 5 + _width(labels) + _width([title, *names])
    figure, ax = one_panel(ax, width, max(_height(labels), legend_height))
    if result.cscores is None:
        colours = matplotlib.colormaps["tab10" if len(names) <= 10 else "tab20"](np.arange(len(names)))
    else:
        colours = matplotlib.colormaps["viridis"](np.linspace(0.05, 0.95, len(names)))
    bars = [
        ax.barh(np.arange(len(rows)), share, 0.72, left, color=colour, edgecolor="white", linewidth=0.6)
        for share, left, colour in zip(shares.T, (np.cumsum(shares, axis=1) - shares).T, colours, strict=True)
    ]
    _line_labels(ax, labels, rows.name)
    ax.set(xlim=(0, 1), xlabel="Share of observations")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend = ax.legend(
        bars, ["-"] * len(bars), title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
    )
    # Given as labels, names that start with an underscore would be skipped.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
    return figure


def plot_means(result: CMHResult, *, conf_level: float = 0.95, ax: Axes | None = None) -> Figure:
    """Draw each treatment's (row's) adjusted mean score with its interval, from `CMHResult.means`.

    Parameters
    ----------
    result : CMHResult
        From `cmh` or `block_test`.
    conf_level : float
    ax : Axes, optional

    Returns
    -------
    Figure
    """
    analysis = _checked(result, CMHResult, "cmh or block_test")._analysis
    _check_lines(len(analysis.labels(0)), "rows")
    means = result.means(conf_level)
    labels = [_text(label) for label in means.index]
    figure, ax = one_panel(ax, 6 + _width(labels), _height(labels))
    line = np.arange(len(means))
    ax.axvline(np.average(means["mean"], weights=means["n"]), color=_FAINT, linestyle="--", linewidth=1)
    ax.hlines(line, means["lower"], means["upper"], color=_INK, linewidth=1.6)
    ax.plot(means["adjusted"], line, "o", color=_INK)
    _line_labels(ax, labels, means.index.name)
    name = analysis.labels(1).name
    what = "score" if name is None else f"score ({name})"
    adjusted = "Adjusted mean" if result.n_strata > 1 else "Mean"
    ax.set_xlabel(plain(textwrap.fill(f"{adjusted} {what}, with {100 * conf_level:g}% interval", 70)))
    return figure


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
    strata = _checked(result, TwoByTwoResult, "two_by_two").strata
    common = result[check_choice(measure, "measure", MEASURES)]
    _check_lines(len(strata), "strata")
    own = strata[[measure, f"{measure}_lower", f"{measure}_upper"]].to_numpy()
    estimate, lower, upper = np.vstack([own, [common.estimate, common.lower, common.upper]]).T
    is_ratio, line = measure != "risk_difference", np.arange(len(estimate))
    drawn = np.isfinite(estimate) & ((estimate > 0) | (not is_ratio))
    labels = [*map(_text, strata.index), "Mantel-Haenszel"]
    title = textwrap.wrap(result._comparison(), 80)
    figure, ax = one_panel(ax, 6.3 + _width(labels), _height(labels) + 0.13 + _LINE_INCHES * len(title))
    ax.axvline(float(is_ratio), color=_FAINT, linestyle="--", linewidth=1)
    colours = np.array([_INK] * len(strata) + [_ACCENT])
    ax.hlines(line[drawn], lower[drawn], upper[drawn], colors=colours[drawn].tolist(), linewidth=1.4)
    size = (strata.exposed_n + strata.reference_n).to_numpy()
    shown = drawn[:-1]
    ax.scatter(
        own[shown, 0], line[:-1][shown], 14 + 70 * size[shown] / size.max(), _INK, marker="s", zorder=3
    )
    ax.plot(estimate[-1:][drawn[-1:]], line[-1:][drawn[-1:]], "D", color=_ACCENT, markersize=8)
    if is_ratio:
        _ratio_axis(ax, np.concatenate([estimate, lower, upper]))
        for edge, marker, off_scale in ((0.015, "<", estimate == 0), (0.985, ">", estimate == np.inf)):
            ax.plot(
                [edge] * off_scale.sum(),
                line[off_scale],
                marker,
                color=_INK,
                transform=ax.get_yaxis_transform(),
            )
    names = ", ".join(str(name) for name in strata.index.names if name is not None)
    _line_labels(ax, labels, names or "stratum")
    figures = ax.secondary_yaxis("right")
    figures.set_yticks(line, [_interval_text(*values) for values in zip(estimate, lower, upper, strict=True)])
    figures.tick_params(length=0)
    figures.spines["right"].set_visible(False)
    ax.set_xlabel(f"{MEASURES[measure]}, with {100 * result.conf_level:g}% interval")
    ax.set_title(plain("\n".join(title)), fontsize="medium")
    return figure


def _checked(result: Any, kind: type, makers: str) -> Any:
    if not isinstance(result, kind):
        raise InputError(f"result must come from {makers}; got {type(result).__name__}.")
    return result


def _check_lines(number: int, noun: str) -> None:
    if number > MAX_LINES:
        raise LimitError(
            f"{number:,} {noun} are past the limit of {MAX_LINES} in one plot. Plot a part of them."
        )


def _height(labels: list[str]) -> float:
    more_lines = max(label.count("\n") for label in labels)
    return 1.1 + len(labels) * ((0.36 if len(labels) <= 20 else 0.22) + _LINE_INCHES * more_lines)


def _width(labels: list[str]) -> float:
    return _CHARACTER_INCHES * max(len(line) for label in labels for line in label.split("\n"))


def _text(label: Any, width: int = _LABEL_WIDTH) -> str:
    """A label on up to three lines or so."""
    parts = label if isinstance(label, tuple) else [label]
    text = ", ".join(f"{part:.6g}" if isinstance(part, float) else str(part) for part in parts)
    return plain(textwrap.fill(shortened(text, _LABEL_LENGTH), width))


def _line_labels(ax: Axes, labels: list[str], title: Any) -> None:
    ax.set_yticks(np.arange(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    ax.set_ylabel("" if title is None else _text(title, 18 if len(labels) < 6 else _LABEL_WIDTH))
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(axis="y", length=0)


def _grouped_responses(result: CMHResult) -> tuple[Floats, list[str]]:
    """The pooled counts by row and by response, or by run of responses, and the name of each column."""
    layout, labels = result._analysis.design.layout, result._analysis.labels(1)
    levels, order = result._analysis.design.cols, np.arange(len(labels))
    if levels.values is not None and not levels.ordered:
        order = np.argsort(levels.values[layout.cols.used], kind="stable")
    elif result.cscores is not None and not levels.ordered:
        order = np.argsort(result.cscores.to_numpy(), kind="stable")
    labels, run = labels[order], np.arange(len(labels))
    if len(labels) > _MOST_COLOURS:
        if result.cscores is None:
            raise LimitError(
                f"{len(labels):,} unordered responses are past the limit of {_MOST_COLOURS}. Merge some."
            )
        totals = layout.cols.pooled()[order]
        run = pd.factorize((_BINS * (np.cumsum(totals) - totals / 2) / totals.sum()).astype(int))[0]
    size, group = run[-1] + 1, run[np.argsort(order)]
    cells = layout.cells
    place = layout.rows.level[cells.row_entry] * size + group[layout.cols.level[cells.col_entry]]
    counts = add_up(place, cells.count, layout.rows.n_levels * size).reshape(-1, size)
    ends = zip(np.searchsorted(run, range(size)), np.searchsorted(run, range(size), "right") - 1, strict=True)
    return counts, [_text(labels[i]) + ("" if i == k else f" to {_text(labels[k])}") for i, k in ends]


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
