"""The paper's five figures."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import labels_of
from pylcrcr._inputs.limits import MAX_BARS, check_size
from pylcrcr._inputs.model import with_subject
from pylcrcr._methods.fit.estimates import Z_95
from pylcrcr._methods.fit.predict import without_nuisance
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.prefmap_result import PrefMap, fit_of
from pylcrcr._plots.style import colour, legend_above, mark_categories, segment_label
from rcompat._base.errors import InputError
from rcompat._base.figures import one_panel, plain, shortened
from rcompat._base.frames import as_frame, column
from rcompat._base.keywords import spelled
from rcompat._base.types import Frame
from rcompat._base.wording import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_fitted(result: Fit | PrefMap, *, ax: Axes | None = None) -> Figure:
    """The responses against the means of each subject's most probable segment (Figures 1 and 2).

    The nuisance part is removed from both, so with ``nuisance="1"`` they are centred for each subject.
    For an ordered response they are the scores, jittered, and their expectations.
    """
    fit = fit_of(result)
    rows = fit._problem.rows
    segment = fit.segment.to_numpy()[rows.subject]
    means = fit._population.segment_means(rows)[np.arange(len(segment)), segment - 1]
    x, y = without_nuisance(rows, means), without_nuisance(rows, rows.y)
    if categories := fit._problem.model.categories:  # or a category's points would lie on one another
        y = y + np.diff(categories.scores).min() * np.random.default_rng(0).uniform(-0.3, 0.3, len(y))
    figure, ax = one_panel(ax, 6, 4.5)
    style: dict[str, Any] = {"ms": 3.5, "markeredgewidth": 0, "alpha": 0.4, "rasterized": len(x) > 10_000}
    for s in fit.pi.index:  # the smallest on top
        ax.plot(x[segment == s], y[segment == s], "o", color=colour(s), zorder=2 + 1 / s, **style)
        ax.plot([], [], "o", color=colour(s), label=segment_label(fit, s))
    ax.axline((x.mean(), x.mean()), slope=1, color="0.3", linewidth=0.8)
    mean = "Estimated mean" if not categories else f"Expected {'score' if categories.are_numbers else 'rank'}"
    response = plain(fit._problem.model.response) + (", jittered" if categories else "")
    ax.set(
        xlabel=mean,
        ylabel=f"{response}, centred" if rows.nuisance.size else response,
    )
    mark_categories(ax, fit)
    _legend(ax, fit)
    return figure


def plot_coefficients(result: Fit | PrefMap, *, ax: Axes | None = None) -> Figure:
    """Each segment's coefficients with 95% intervals (Figure 3).

    For a preference map they are those of the scaled attributes; past 60, the largest are shown. Under a
    curved model they are the slopes at the average product.
    """
    fit = fit_of(result)
    if isinstance(result, PrefMap):
        coef, errors, title = result.coef, result.std_error.to_numpy(), "Coefficient of the scaled attribute"
        if result.model != "vector":
            title = f"Slope at the average product ({result.model} model)"
    else:
        table, coef, title = fit.estimates(), fit.beta, "Mean coefficient"
        labels = [f"beta[{s}] {term}" for s in coef.columns for term in coef.index]  # one may be fixed at 0
        errors = table["std_error"].reindex(labels).to_numpy().reshape(fit.n_segments, -1).T
    shown = np.sort(np.argsort(-coef.abs().max(axis=1).to_numpy(), kind="stable")[:MAX_BARS])
    figure, ax = one_panel(ax, 6, 1.6 + len(shown) * min(0.6, 0.1 + 0.09 * fit.n_segments))
    places, height = np.arange(len(shown)), 0.8 / fit.n_segments
    for s in fit.pi.index:
        at, values = places - 0.4 + (s - 0.5) * height, coef[s].to_numpy()[shown]
        ax.barh(at, values, height, color=colour(s), label=segment_label(fit, s))
        ax.errorbar(
            values, at, xerr=Z_95 * np.nan_to_num(errors[shown, s - 1]), fmt="none", ecolor="0.15", lw=0.8
        )
    ax.axvline(0, color="0.3", linewidth=0.8)
    ax.set_yticks(places, [plain(shortened(name)) for name in coef.index[shown]])
    if len(shown) < len(coef):
        title += f" (the largest {len(shown)} of {len(coef):,})"
    ax.set(xlabel=title, ylim=(len(shown) - 0.4, -0.6))
    _legend(ax, fit)
    return figure


def plot_posterior(result: Fit | PrefMap, *, ax: Axes | None = None) -> Figure:
    """How sure the assignments are: the subjects' highest posterior probabilities, by segment (Figure 4)."""
    fit = fit_of(result)
    figure, ax = one_panel(ax, 6, 4)
    highest, edges = fit.posterior.max(axis=1).clip(upper=1), np.arange(min(9, 10 // fit.n_segments), 11) / 10
    width = 0.09 / fit.n_segments
    for s in fit.pi.index:
        counts, _ = np.histogram(highest[fit.segment == s], edges)
        at = edges[:-1] + 0.005 + (s - 0.5) * width
        ax.bar(at, counts, width, color=colour(s), label=segment_label(fit, s))
    ax.set(xticks=edges, xlabel="Posterior probability of the assigned segment", ylabel="Subjects")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    _legend(ax, fit)
    return figure


def plot_segments(
    result: Fit | PrefMap, by: Hashable, data: Frame | None = None, *, ax: Axes | None = None
) -> Figure:
    """How the subjects of each group, such as a country, divide among the segments (Figure 5).

    Parameters
    ----------
    result : Fit or PrefMap
    by : column name
        It must have one value for each subject.
    data : DataFrame, optional
        Holds `by` and the subjects' labels. A preference map uses its own `consumers` by default.
    ax : Axes, optional
    """
    fit = fit_of(result)
    if data is None and not isinstance(result, PrefMap):
        raise InputError(f"data is needed, with the column {by!r} and the subjects' labels.")
    codes, groups = _groups(fit, by, result.consumers if data is None else as_frame(data, "data"))  # type: ignore[union-attr]
    check_size(len(groups), MAX_BARS, f"groups of {by!r}", "Merge them, or cut numbers into classes.")
    figure, ax = one_panel(ax, 6, 1.6 + 0.4 * len(groups))
    sizes, left = np.bincount(codes), np.zeros(len(groups))
    for s in fit.pi.index:
        counts = np.bincount(codes, fit.segment == s)
        percents = 100 * counts / sizes
        bars = ax.barh(range(len(groups)), percents, 0.7, left, color=colour(s), label=segment_label(fit, s))
        written = [
            f"{count:,.0f}" if percent >= 3 else "" for count, percent in zip(counts, percents, strict=True)
        ]
        ax.bar_label(bars, written, label_type="center", color="white", fontsize=8)
        left = left + percents
    ax.set_yticks(range(len(groups)), [plain(shortened(group)) for group in groups])
    ax.set(
        xlim=(0, 100),
        ylim=(len(groups) - 0.4, -0.6),
        xlabel="Percent of subjects",
        ylabel=plain(shortened(by)),
    )
    _legend(ax, fit)
    return figure


def _groups(fit: Fit, by: Hashable, frame: pd.DataFrame) -> tuple[np.ndarray, list[Any]]:
    """Each fitted subject's group from 0, and the groups' labels. The last is for subjects without one."""
    subject = fit._problem.model.subject
    frame = with_subject(frame, subject)
    place = fit.segment.index.get_indexer(column(frame, subject, "data"))
    values = column(frame, by, "by")[place >= 0]
    if values.empty:
        raise InputError(f"data has none of the fitted subjects in its column {subject!r}.")
    by_row, labels = labels_of(values, by)
    place, by_row = place[place >= 0][by_row >= 0], by_row[by_row >= 0]
    codes = np.full(fit.n_subjects, len(labels))
    codes[place] = by_row
    if (codes[place] != by_row).any():
        first = listing(fit.segment.index[place[codes[place] != by_row][:1]])
        raise InputError(
            f"{spelled('by')}: {by!r} varies within subject {first}. Choose a column that describes subjects."
        )
    return codes, [*labels, "(missing)"] if (codes == len(labels)).any() else list(labels)


def _legend(ax: Axes, fit: Fit) -> None:
    if fit.n_segments > 1:
        legend_above(ax, min(fit.n_segments, 3))
