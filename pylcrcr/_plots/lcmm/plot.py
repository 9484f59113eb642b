"""`plot`, for a fit of `hlme` and for its predictions."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pylcrcr._inputs.columns import holds_numbers
from pylcrcr._methods.hlme.predict_y import PredictY
from pylcrcr._methods.hlme.result import Hlme
from pylcrcr._methods.weighted_means import WeightedMeans, weighted_means
from pylcrcr._plots.lcmm.graphics import Graphics
from pylcrcr._plots.residuals import draw_normal_band, draw_points, draw_quantiles
from pylcrcr._plots.trajectories import draw_band
from rcompat._base.checks import check_choice, check_flag
from rcompat._base.errors import InputError, warn
from rcompat._base.figures import new_figure, plain
from rcompat._base.types import Array, Frame
from rcompat._base.wording import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OF_ONE_PANEL = ("main", "xlab", "ylab", "xlim", "ylim", "legend", "legend_loc", "add")


def plot(
    x: Hlme | PredictY,
    which: str | None = None,
    var_time: Hashable = None,
    break_times: int | Sequence[float] | None = None,
    marg: bool | None = None,
    subset: Array | None = None,
    shades: bool | None = None,
    *,
    data: Frame | None = None,
    ax: Axes | None = None,
    **graphics: object,
) -> Figure:
    """Draw a fit of `hlme`, or the result of `predictY`, as lcmm's ``plot`` does.

    Parameters
    ----------
    x : Hlme or PredictY
    which : {"residuals", "postprob", "fit"}
        For a fit. The default has the marginal and the subject-specific residuals, against their predictions
        and against normal quantiles. ``"postprob"`` has a histogram of each class's posterior probabilities.
        ``"fit"`` has each class's observed means in intervals of time as a line with 95% limits, and its
        predicted means as points; both are weighted by the posterior probabilities.
    var_time : column name
        For ``"fit"``, as are the next three and `data`.
    break_times : int or sequence of float
        The times that bound the intervals, or how many to place at quantiles; by default 10.
    marg : bool
        False shows the subject-specific predictions, and the default the marginal ones. As in lcmm, it has
        no effect on the result of `predictY`, and False then warns.
    subset : array of bool, optional
        The rows to use, of the table that was fitted.
    shades : bool
        Shade between the limits, which by default are dashed lines.
    data : DataFrame, optional
        The table that was fitted. It is asked for if the fit does not hold `var_time`.
    ax : Axes, optional
        For ``"fit"`` and for predictions.
    **graphics
        R's ``col``, ``lty``, ``lwd``, ``pch``, ``bty``, ``cex``, ``cex_main``, ``cex_lab`` and ``cex_axis``.
        With one panel also ``main``, ``xlab``, ``ylab``, ``xlim``, ``ylim``, ``legend`` (None for none),
        ``legend_loc`` and ``add``. Others that only change the look, such as ``las`` and ``font``, have no
        effect. The rest, such as ``log`` and ``type``, are refused.
    """
    of_fit = {"var_time": var_time, "break_times": break_times, "subset": subset, "data": data}
    is_shaded = shades is not None and check_flag(shades, "shades")
    is_marginal = marg is None or check_flag(marg, "marg")
    if isinstance(x, PredictY):
        _refuse("plot of predictions", which=which, **of_fit)
        figure = _predictions(x, is_shaded, Graphics(graphics, _OF_ONE_PANEL, "plot of predictions"), ax)
        if not is_marginal:
            warn("marg=False has no effect on a plot of predictions: the curves are the classes' means.")
        return figure
    if not isinstance(x, Hlme):
        raise InputError(
            f"x must be the result of hlme or predictY; got {type(x).__name__}. For a fit of lcrcr, use "
            "plot_trajectories or plot_residuals."
        )
    which = check_choice("residuals" if which is None else which, "which", ("residuals", "postprob", "fit"))
    call = f"plot(which={which!r})"
    if which == "fit":
        style = Graphics(graphics, _OF_ONE_PANEL, call)
        means = weighted_means(x, var_time, break_times, is_marginal, subset, data)
        main = f"Weighted {'marginal' if is_marginal else 'subject-specific'} predictions"
        return _means(
            means, (main, plain(var_time), plain(x.fit._problem.model.response)), is_shaded, style, ax
        )
    _refuse(call, **of_fit, marg=marg, shades=shades, ax=ax)
    if which == "postprob":
        return _probabilities(x, Graphics(graphics, (), call))
    return _residuals(x, Graphics(graphics, (), call))


def _refuse(call: str, **arguments: Any) -> None:
    if given := [name for name, value in arguments.items() if value is not None]:
        raise InputError(f"{call} has no use for {listing(given)}, which is for a fit with which='fit'.")


def _predictions(x: PredictY, is_shaded: bool, style: Graphics, ax: Axes | None) -> Figure:
    if x.times is None:
        raise InputError("Predictions with marg=False have no class means to draw. Call predictY without it.")
    time, classes = x.times.iloc[:, 0], x._solution.classes
    both = x.pred.assign(
        time=time.to_numpy(float, na_value=np.nan) if holds_numbers(time) else time.map(plain).array
    )
    both = both.drop_duplicates()
    if both["time"].duplicated().any() or time.isna().any():
        raise InputError(
            f"A curve needs one prediction at each time, but {time.name!r} repeats or has gaps in newdata. "
            "Give predictY the time as var_time, and one value of each other covariate; add=True draws more."
        )
    both = both.sort_values("time") if holds_numbers(time) else both
    times, values = (
        both["time"].to_numpy(),
        both[x.pred.columns].to_numpy().T.reshape(-1, len(classes), len(both)),
    )
    names, keys = style.names([f"class{g}" for g in classes]), []
    figure, ax = style.panel(ax)
    for k, (mean, *limits) in enumerate(values.swapaxes(0, 1)):
        line = style.line(k, lty=1 if limits and not is_shaded else 1 + k % 5)  # unlike the dashed limits
        keys += ax.plot(times, mean, zorder=4, gid=f"curve {k + 1}", **line)
        if limits:
            _limits(ax, times, limits, line, is_shaded, k)
    response = plain(x._solution.problem.model.response)
    style.frame(ax, "Mean predicted trajectory of each class", plain(time.name), response)
    style.legend(ax, keys, names)
    return figure


def _means(
    means: WeightedMeans, titles: tuple[str, str, str], is_shaded: bool, style: Graphics, ax: Axes | None
) -> Figure:
    from matplotlib.lines import Line2D

    names, keys = style.names([f"class {k + 1}" for k in range(means.observed.shape[1])]), []
    figure, ax = style.panel(ax)
    for k, observed in enumerate(means.observed.T):
        has, line = np.isfinite(observed), style.line(k)
        time, point = means.time[has], style.point(k, 20)
        keys += ax.plot(time, observed[has], zorder=4, gid=f"observed {k + 1}", **line)
        ax.plot(time, means.predicted[has, k], linestyle="none", zorder=5, gid=f"predicted {k + 1}", **point)
        _limits(ax, time, [means.lower[has, k], means.upper[has, k]], line, is_shaded, k)
    style.frame(ax, *titles)
    line, point = style.line(0), style.point(0, 20)
    line["color"] = point["color"] = "0.5"
    keys += [Line2D([], [], **line), Line2D([], [], linestyle="none", **point)]
    style.legend(ax, keys, [*names, "observed, with 95% limits", "predicted"] if names else [])
    return figure


def _limits(
    ax: Axes, time: np.ndarray, limits: list[np.ndarray], line: dict[str, Any], is_shaded: bool, k: int
) -> None:
    if is_shaded:
        draw_band(ax, time, limits[0], limits[1], line["color"], str(k + 1))
    else:
        thin: dict[str, Any] = {"color": line["color"], "linestyle": (0, (4, 4)), "linewidth": 0.5}
        ax.plot(time, np.transpose(limits), gid=f"limit {k + 1}", **thin)


def _residuals(m: Hlme, style: Graphics) -> Figure:
    figure = new_figure(9, 7)
    kinds, point = {"m": "Marginal", "ss": "Subject-specific"}, style.point(0, 20)
    del point["ms"]  # their size goes by their number
    for (above, below), (suffix, kind) in zip(figure.subplots(2, 2).T, kinds.items(), strict=True):
        predicted, residuals = m.pred[f"pred_{suffix}"].to_numpy(), m.pred[f"resid_{suffix}"].to_numpy()
        draw_points(above, predicted, residuals, len(residuals), gid="points", **point)
        above.axhline(0, color="0.45", linewidth=0.8)
        style.frame(above, f"{kind} residuals", f"{kind} prediction", "Residual")
        draw_quantiles(below, (residuals - residuals.mean()) / (residuals.std(ddof=1) or 1), **point)
        draw_normal_band(below, len(residuals))
        style.frame(below, f"{kind} residuals: normal quantiles", "Normal quantile", "Scaled residual")
    return figure


def _probabilities(m: Hlme, style: Graphics) -> Figure:
    if m.ng == 1:
        raise InputError("which='postprob' needs a fit with at least two classes, and this one has ng=1.")
    columns = m.ng if m.ng <= 3 else int(np.ceil(np.sqrt(m.ng)))
    rows = -(-m.ng // columns)
    figure = new_figure(3.6 * columns, 3.2 * rows)
    for k, probabilities in enumerate(m.fit.posterior.to_numpy().clip(0, 1).T):
        ax = figure.add_subplot(rows, columns, k + 1)
        ax.hist(
            probabilities, 10, range=(0, 1), density=True, color=style.colour(k), alpha=0.6, edgecolor="black"
        )
        style.frame(ax, f"Class {k + 1}", "Posterior probability", "Density")
    return figure
