"""The checks of a mixed model: residuals against fitted values and time, and normal quantile plots."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from pylcrcr._core.curves import between
from pylcrcr._inputs.timeline import time_variable
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.prefmap_result import HasFit, fit_of
from pylcrcr._methods.residuals import standardized_residuals
from pylcrcr._plots.style import colour, segment_label
from pylcrcr._plots.trajectories import mark_times
from rcompat._base.figures import new_figure, plain, shortened
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Frame, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_QUANTILES = 1000  # of one sample; the tails are always drawn in full
_MOST_NAMED = 6  # random coefficients
_TERM_COLOURS = ("#332288", "#999933", "#882255", "#44AA99", "#777777", "#AA4499")  # unlike the segments'
_TERM_MARKERS = "os^vDP"


def plot_residuals(
    result: Fit | HasFit, time: Hashable = None, data: Frame | None = None, *, random_state: Seed = 0
) -> Figure:
    """Check the assumptions of a normal response, in four panels.

    1. `Fit.residuals` against `Fit.fitted`, with their running mean. Where subjects have few rows it slopes
       upward even if the model is right, because their own coefficients are shrunk.
    2. A normal quantile plot of the standardized residuals.
    3. Those against `time`, or without it their size against the fitted values.
    4. A normal quantile plot of the standardized random coefficients, if there are any.

    To be standardized, a value is divided by its own standard deviation, in a segment that is drawn with its
    subject's posterior probabilities. It is then standard normal if the model holds, even where segments
    overlap. Grey bands are the pointwise 95% limits for an independent normal sample.

    Parameters
    ----------
    result : Fit, or a result that has a ``fit``
    time, data : optional
        As for `plot_trajectories`; but `time` may be any variable.
    random_state : int, Generator or None
        For the draw of the segments.
    """
    fit = fit_of(result)
    fit._check_normal("plot_residuals", "Use plot_fitted, or set the categories beside those of simulate().")
    model, rows = fit._problem.model, fit._problem.rows
    times = None if time is None else time_variable(model, rows, time, data)
    fitted, segment = fit.fitted().to_numpy()[rows.kept], fit.segment.to_numpy()[rows.subject]
    residuals, deviations = standardized_residuals(fit, np.random.default_rng(seed_sequence(random_state)))
    varying = np.flatnonzero(np.isfinite(deviations).any(axis=0))
    figure = new_figure(9, 7) if len(varying) else new_figure(12, 3.9)
    axes = figure.subplots(*((2, 2) if len(varying) else (1, 3))).ravel()
    fitted_label = f"Fitted {plain(shortened(model.response))}"

    _by_segment(axes[0], fitted, rows.y - fitted, segment)
    axes[0].set(xlabel=fitted_label, ylabel="Residual")
    draw_quantiles(axes[1], residuals, color="0.2")
    draw_normal_band(axes[1], np.isfinite(residuals).sum())
    axes[1].set(xlabel="Normal quantile", ylabel="Standardized residual")
    if times is None:
        _by_segment(axes[2], fitted, np.abs(residuals), segment, expected=np.sqrt(2 / np.pi))
        axes[2].set(xlabel=fitted_label, ylabel="Absolute standardized residual")
    else:
        _by_segment(axes[2], times.values, residuals, segment)
        axes[2].set(xlabel=plain(shortened(time)), ylabel="Standardized residual")
        mark_times(axes[2], times)
    if len(varying):
        _draw_deviations(axes[3], deviations[:, varying], list(model.named(model.random)[varying]))
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    if caution := _caution(fit):
        figure.supxlabel(caution, fontsize=9, color="0.35")
    _legend(figure, fit)
    return figure


def draw_points(ax: Axes, x: np.ndarray, y: np.ndarray, total: int, **style: Any) -> None:
    """Draw some of `total` points, the fainter and smaller the more there are."""
    size, alpha = (
        (3.5, 0.55) if total < 1000 else (2.5, 0.4) if total < 10_000 else (1.5, 3000 / (total + 5000))
    )
    usual: dict[str, Any] = {
        "ms": size,
        "alpha": max(alpha, 0.03),
        "markeredgewidth": 0,
        "rasterized": total > 10_000,
        "marker": "o",
    }
    ax.plot(x, y, linestyle="none", **(usual | style))


def draw_quantiles(ax: Axes, values: np.ndarray, **style: Any) -> Any:
    """Draw the finite values against the standard normal quantiles, and give their line."""
    from scipy.special import ndtri

    values = np.sort(values[np.isfinite(values)])
    ranks = _ranks(len(values))
    usual: dict[str, Any] = {
        "marker": "o",
        "ms": 3,
        "markeredgewidth": 0,
        "linestyle": "none",
        "gid": "quantiles",
    }
    return ax.plot(ndtri((ranks - 0.5) / len(values)), values[ranks - 1], **(usual | style))[0]


def draw_normal_band(ax: Axes, count: int) -> None:
    """Draw the line of a normal quantile plot, and the pointwise 95% limits of a sample of this size."""
    from scipy.special import betaincinv, ndtri

    ranks = _ranks(count)
    lower, upper = (ndtri(betaincinv(ranks, count + 1 - ranks, p)) for p in (0.025, 0.975))
    ax.fill_between(ndtri((ranks - 0.5) / count), lower, upper, color="0.88", linewidth=0, zorder=0)
    ax.axline((0, 0), slope=1, color="0.45", linewidth=0.8, zorder=1)


def _ranks(count: int) -> np.ndarray:
    """The ranks to draw, from 1: of a large sample, those nearest to evenly spaced normal quantiles."""
    from scipy.special import ndtr

    if count <= _MOST_QUANTILES:
        return np.arange(1, count + 1)
    return np.unique(np.ceil(count * ndtr(np.linspace(-6, 6, 2 * _MOST_QUANTILES))).astype(int))


def _by_segment(ax: Axes, x: np.ndarray, y: np.ndarray, segment: np.ndarray, expected: float = 0) -> None:
    for s in np.unique(segment):  # the smallest on top
        own = segment == s
        draw_points(ax, x[own], y[own], len(x), color=colour(s), zorder=2 + 1 / s, gid=f"points {s}")
    ax.axhline(expected, color="0.45", linewidth=0.8, zorder=3.5)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) >= 30 and np.ptp(x) > 0:
        cuts = np.unique(np.quantile(x, np.linspace(0, 1, 1 + min(15, int(np.sqrt(len(x)) / 2)))))
        intervals = between(x, np.append(np.unique(x), np.inf) if len(np.unique(x)) <= 15 else cuts)
        means = intervals.means(np.column_stack([x, y]), np.ones((len(x), 1)))
        ax.plot(
            *means[np.isfinite(means[:, 0])].T, color="black", linewidth=1.4, zorder=4, gid="running mean"
        )


def _draw_deviations(ax: Axes, deviations: np.ndarray, terms: list[str]) -> None:
    draw_normal_band(ax, np.isfinite(deviations).sum(axis=0).min())
    if len(terms) > _MOST_NAMED:
        for column in deviations.T:
            draw_quantiles(ax, column, color="0.2", alpha=0.4)
    else:
        styles = zip(deviations.T, _TERM_COLOURS, _TERM_MARKERS, strict=False)
        lines = [draw_quantiles(ax, column, color=c, marker=marker, ms=3.5) for column, c, marker in styles]
        legend = ax.legend(lines, ["term"] * len(lines), loc="upper left", frameon=False, fontsize=9)
        for text, term in zip(legend.texts, terms, strict=True):  # legend() may skip one that starts with _
            text.set_text(plain(shortened(term)))
    ax.set(xlabel="Normal quantile", ylabel="Standardized random coefficient")


def _caution(fit: Fit) -> str:
    if any(label.startswith("sigma2") for label in fit._estimates.labels(fit._estimates.unidentified)):
        return "The data do not determine the residual variance, so the size of the residuals is arbitrary."
    if (fit.sigma2 == 0).any():
        return "A residual variance is zero, and the subjects that have it are not standardized."
    return ""


def _legend(figure: Figure, fit: Fit) -> None:
    from matplotlib.lines import Line2D

    segments = fit.pi.index if fit.n_segments > 1 else []
    keys = [
        Line2D([], [], color=colour(s), marker="o", ls="none", label=segment_label(fit, s)) for s in segments
    ]
    if any(line.get_gid() == "running mean" for line in figure.axes[0].lines):
        keys.append(Line2D([], [], color="black", linewidth=1.4, label="Running mean"))
    if keys:
        figure.legend(
            handles=keys, loc="outside upper center", ncols=min(len(keys), 5), frameon=False, fontsize=9
        )
