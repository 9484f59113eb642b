"""Each segment's mean curve over time, with its band, over the data."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pylcrcr._inputs.timeline import Variable
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.prefmap_result import HasFit, fit_of
from pylcrcr._methods.trajectories import Curves, mean_curves, observed_means, responses_beside
from pylcrcr._plots.style import colour, legend_above, mark_categories, segment_label
from rcompat._base.checks import check_choice, check_level
from rcompat._base.errors import InputError
from rcompat._base.figures import one_panel, plain, shortened
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Frame, Seed
from rcompat._base.wording import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LINES = 600  # more are a solid patch
_FEWEST_LINES = 20  # of a segment, so that a small one still shows
_MOST_TICKS = 24


def plot_trajectories(
    result: Fit | HasFit,
    time: Hashable,
    data: Frame | None = None,
    *,
    observed: str | None = "subjects",
    at: Mapping[Any, Any] | None = None,
    breaks: int | Sequence[float] | None = None,
    conf_level: float | None = 0.95,
    random_state: Seed = 0,
    ax: Axes | None = None,
) -> Figure:
    """Each segment's mean curve over time, with its pointwise confidence band, over the data.

    A column that was computed from time, such as its square, moves with it. The other covariates are held,
    and the figure says where. A curve is dotted beyond the times of the subjects assigned to its segment.
    The response is on the model's scale; if `nuisance` removes the subjects' levels, the curves are centred.
    For an ordered response a curve is the expected score.

    Parameters
    ----------
    result : Fit, or a result that has a ``fit``
    time : column name
        A covariate, or a column from which one was computed, such as age for (age - 65) / 10.
    data : DataFrame, optional
        The table that was fitted. It is asked for if the fit does not hold `time`.
    observed : {"subjects", "means", None}
        Each subject's responses as a line in the colour of its most probable segment, of a sample if there
        are over 600; or the mean responses, weighted by the posterior probabilities. Neither is adjusted
        for covariates.
    at : dict, optional
        Values of other covariates. By default a number is held at its mean over the subjects, and a factor
        or a variable with two values at the commonest.
    breaks : int or sequence of float, optional
        For ``"means"``: the times that bound the intervals, or how many to place at quantiles. By default
        each of up to 25 distinct times has a mean, and more are cut at 10 quantiles.
    conf_level : float or None
        Of the band, which is Wald's, from `Fit.vcov`. None leaves it out.
    random_state : int, Generator or None
        For the sample of subjects.
    ax : Axes, optional
    """
    from scipy.special import ndtri

    fit = fit_of(result)
    if check_choice(observed, "observed", ("subjects", "means", None)) != "means" and breaks is not None:
        raise InputError("breaks is for observed='means'. Give that too, or leave breaks out.")
    z = np.nan if conf_level is None else ndtri((1 + check_level(conf_level)) / 2)
    rng, curves = np.random.default_rng(seed_sequence(random_state)), mean_curves(fit, time, at, data)
    means = observed_means(fit, curves, breaks) if observed == "means" else None
    figure, ax = one_panel(ax, 6.5, 4.8)
    notes = _curve_notes(fit, curves, conf_level)
    if observed == "subjects":
        notes.append(_draw_subjects(ax, fit, curves, rng))
    if means is not None:
        for s, (x, y) in enumerate(zip(means[0].T, means[1].T, strict=True), 1):
            ax.plot(x, y, "o", color=colour(s), markerfacecolor="white", ms=5, zorder=5, gid=f"means {s}")
        weighted = ", weighted by posterior probability" if fit.n_segments > 1 else ""
        unadjusted = ", not adjusted for covariates" if curves.profile.held else ""
        notes.append(f"Circles: observed means{weighted}{unadjusted}.")
    notes += _draw_curves(ax, fit, curves, z, has_outline=observed == "subjects")
    if curves.profile.held:
        notes.append(_held_note(curves.profile.held))
    if len(curves.profile.moving) > 1:
        others = [shortened(name) for name in curves.profile.moving if name != time]
        notes.append(f"Moving with {shortened(time)}: {', '.join(others)}.")
    response = plain(shortened(fit._problem.model.response, 48))
    if fit._problem.rows.nuisance.size:
        response += ", centred" if curves.is_centred else ", less its nuisance part"
    ax.set(xlabel=plain(shortened(time, 48)), ylabel=response)
    mark_times(ax, curves.profile.time)
    mark_categories(ax, fit)
    ax.spines[["top", "right"]].set_visible(False)
    if fit.n_segments > 1:
        legend_above(ax, 3 if fit.n_segments in (3, 5, 6) else min(fit.n_segments, 4))
    _write_below(ax, notes)
    return figure


def draw_band(ax: Axes, x: np.ndarray, lower: np.ndarray, upper: np.ndarray, color: Any, name: str) -> None:
    """Shade between two limits, above the data and below the curves."""
    ax.fill_between(x, lower, upper, color=color, alpha=0.22, linewidth=0, zorder=3, gid=f"band {name}")


def mark_times(ax: Axes, time: Variable) -> None:
    """Put the ticks at a time's categories, or at its values if they are few."""
    seen = np.unique(time.values)
    if time.levels is not None:
        shown = seen[:: -(-len(seen) // _MOST_TICKS)]
        labels = [plain(shortened(level, 20)) for level in time.decoded(shown)]
        is_crowded = len(labels) * max(map(len, labels)) > 60
        slant: dict[str, Any] = (
            {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        )
        ax.set_xticks(shown, labels, **slant)
    elif len(seen) <= 12 and np.diff(seen).min() > np.ptp(seen) / 16 and (seen == seen.round(2)).all():
        ax.set_xticks(seen)


def _draw_subjects(ax: Axes, fit: Fit, curves: Curves, rng: np.random.Generator) -> str:
    from matplotlib.collections import LineCollection

    subject, time = fit._problem.rows.subject, curves.profile.time.values
    segment, responses = fit.segment.to_numpy(), responses_beside(fit, curves)
    shuffled = rng.permutation(fit.n_subjects)
    members = [shuffled[segment[shuffled] == s] for s in fit.pi.index]
    share = _MOST_LINES / fit.n_subjects
    members = [own[: max(_FEWEST_LINES, round(share * len(own)))] for own in members]
    count = sum(map(len, members))
    for s, own in enumerate(members, 1):
        alpha = float(np.clip(2.8 / np.sqrt(1 + len(own) + count / 10), 0.14, 0.5))
        rows = np.flatnonzero(np.isin(subject, own))
        rows = rows[np.lexsort((time[rows], subject[rows]))]
        points = np.column_stack([time[rows], responses[rows, s - 1]])
        lines = np.split(points, np.flatnonzero(np.diff(subject[rows])) + 1) if len(rows) else []
        style: dict[str, Any] = {
            "color": colour(s),
            "alpha": alpha,
            "zorder": 1 + 1 / s,
        }  # the smallest on top
        ax.add_collection(LineCollection(lines, linewidth=0.6, gid=f"subjects {s}", **style))
        if alone := [line[0] for line in lines if (line == line[0]).all()]:
            ax.plot(*np.transpose(alone), "o", ms=2.5, markeredgewidth=0, gid=f"single {s}", **style)
    ax.autoscale_view()
    if count == fit.n_subjects:
        return f"Thin lines: the {count:,} subjects."
    return f"Thin lines: a sample of {count:,} of the {fit.n_subjects:,} subjects."


def _draw_curves(ax: Axes, fit: Fit, curves: Curves, z: float, has_outline: bool) -> list[str]:
    from matplotlib.patheffects import withStroke

    time, x = curves.profile.time, curves.profile.grid
    segment = fit.segment.to_numpy()[fit._problem.rows.subject]
    outline = [withStroke(linewidth=3.6, foreground="white")] if has_outline else []
    marker = "o" if time.is_factor and len(x) <= _MOST_TICKS else ""
    beyond = []
    for s, (mean, error) in enumerate(zip(curves.mean.T, curves.std_error.T, strict=True), 1):
        inside = _is_covered(x, time.values[segment == s])
        style: dict[str, Any] = {"linewidth": 2.2, "marker": marker, "ms": 3.5, "path_effects": outline}
        style |= {"color": colour(s), "zorder": 4}
        ax.plot(x, np.where(inside, mean, np.nan), gid=f"curve {s}", **style)
        ax.plot([], [], color=colour(s), linewidth=2.2, label=segment_label(fit, s))
        if np.isfinite(z * error).all():
            draw_band(
                ax, x[inside], (mean - z * error)[inside], (mean + z * error)[inside], colour(s), str(s)
            )
        if not inside.all():
            beyond.append((s, mean))
    if beyond:
        ax.set_ylim(ax.get_ylim())  # an extrapolation must not flatten the rest
    for s, mean in beyond:
        ax.plot(x, mean, ":", color=colour(s), linewidth=1.4, zorder=3.5, gid=f"beyond {s}")
    return ["Dotted: beyond the times of a segment's subjects."] if beyond else []


def _is_covered(x: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Mark the points within the range of `times`. A gap of under 5% at either end is not worth showing."""
    first, last, slack = times.min(initial=np.inf), times.max(initial=-np.inf), 0.05 * np.ptp(x)
    return ((x >= first) | (first <= x[0] + slack)) & ((x <= last) | (last >= x[-1] - slack))


def _curve_notes(fit: Fit, curves: Curves, conf_level: float | None) -> list[str]:
    notes = [] if fit.converged else ["The fit has not converged."]
    without = fit.pi.index[np.isnan(curves.std_error).any(axis=0)].tolist()
    if conf_level is not None and len(without) < fit.n_segments:
        notes.append(f"Bands: {100 * conf_level:g}% pointwise confidence limits of the mean.")
    if conf_level is not None and without:
        which = "" if len(without) == fit.n_segments else f" for segment {listing(without, 50)}"
        cause = "the coefficients are not identified, so other curves may fit as well"
        if not np.isnan(
            fit.estimates().query("parameter in ('beta', 'common', 'threshold')")["std_error"]
        ).any():
            cause = "it is lost to rounding unless time is centred"
        notes.append(f"No band{which}: {cause}.")
    return notes


def _held_note(held: dict[Hashable, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.1f}".removesuffix(".0") if 1000 <= abs(value) < 1e9 else f"{value:.4g}"
        return shortened(value)

    parts = [f"{shortened(name)}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{text(v)}" for name, v in held.items()]
    return f"Curves at {', '.join(parts)}."


def _write_below(ax: Axes, notes: list[str]) -> None:
    """Write small print under the x label, wrapped to the width of the axes."""
    characters = max(30, int(17 * ax.bbox.width / ax.figure.dpi))
    text = plain(textwrap.fill(" ".join(notes), characters))
    place: dict[str, Any] = {"xycoords": ("axes fraction", ax.xaxis.label), "textcoords": "offset points"}
    ax.annotate(text, (0, 0), (0, -5), va="top", fontsize=8, color="0.35", gid="notes", **place)
