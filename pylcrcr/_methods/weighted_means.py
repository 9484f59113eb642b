"""The numbers of lcmm's ``plot(which="fit")``: observed and predicted means in intervals of time."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.curves import Intervals, between
from pylcrcr._inputs.lcmm_arguments import chosen_rows
from pylcrcr._inputs.timeline import as_time, time_variable
from pylcrcr._methods.hlme.result import Hlme
from pylcrcr._methods.trajectories import cut_points
from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled_as

_Z = 1.96  # lcmm's, to these digits


class WeightedMeans(NamedTuple):
    """But for `time`, each is (intervals, classes), and NaN where a class has no rows."""

    time: np.ndarray  # the middle of each interval
    predicted: np.ndarray
    observed: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def weighted_means(
    m: Hlme, var_time: Hashable, break_times: Any, marg: bool, subset: Any, data: Any
) -> WeightedMeans:
    """The means, weighted by the posterior probabilities, with the limits of the observed ones.

    As in lcmm, a class ends at the last time of the subjects assigned to it, and its limits rest on the
    variance of all the responses in an interval, whatever their class.
    """
    rows, time = m.fit._problem.rows, _times(m, var_time, data)
    cuts, used = cut_points(time, break_times, "break_times"), _chosen(m, subset)
    columns = [f"pred_{'m' if marg else 'ss'}{g}" for g in range(1, m.ng + 1)]
    predictions = np.empty((len(time), m.ng))
    predictions[np.argsort(rows.subject, kind="stable")] = m.pred[columns].to_numpy(float)
    posterior, assigned = m.fit.posterior.to_numpy()[rows.subject], m.fit.segment.to_numpy()[rows.subject]
    place, size = between(time, cuts)
    by_class = []
    for g in range(m.ng):
        last = time[used & (assigned == g + 1)].max(initial=-np.inf)
        in_time = np.where(place == size - 1, time <= last, time < last)  # only the last interval has its end
        intervals, weights = Intervals(np.where(used & in_time, place, -1), size), posterior[:, [g]]
        observed, margin = (
            intervals.means(rows.y[:, None], weights),
            _Z * intervals.pooled_errors(rows.y, weights),
        )
        by_class.append(
            [intervals.means(predictions[:, [g]], weights), observed, observed - margin, observed + margin]
        )
    return WeightedMeans((cuts[:-1] + cuts[1:]) / 2, *np.concatenate(by_class, axis=2))


def _times(m: Hlme, var_time: Hashable, data: Any) -> np.ndarray:
    model, rows = m.fit._problem.model, m.fit._problem.rows
    if var_time is None:
        raise InputError("which='fit' needs var_time, the name of the time column.")
    with spelled_as({"time": "var_time"}):
        if m._setting.times is not None and var_time == m.var_time and data is None:
            time = as_time(m._setting.times.iloc[rows.kept])
        else:
            time = time_variable(model, rows, var_time, data)
    if time.levels is not None:
        raise InputError(f"var_time: {var_time!r} must hold numbers. plot_trajectories takes categories too.")
    return time.values


def _chosen(m: Hlme, subset: Any) -> np.ndarray:
    """Mark the fitted rows that are in `subset`."""
    model, rows = m.fit._problem.model, m.fit._problem.rows
    places = pd.DataFrame({0: np.arange(len(rows.index))}, rows.index)
    return np.isin(rows.kept, chosen_rows(places, model.subject, subset)[0])
