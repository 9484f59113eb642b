"""The numbers of the trajectory figure: each segment's mean curve, and the data to set it against."""

import numbers
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from pylcrcr._core.curves import Intervals, between, standard_errors
from pylcrcr._inputs.profile import Profile, profile
from pylcrcr._methods.fit.ordered import OrdinalPopulation
from pylcrcr._methods.fit.predict import without_nuisance
from pylcrcr._methods.fit.result import Fit
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError

N_CUTS = 10  # the default, as in lcmm
_MOST_CUTS = 10_000
_MOST_VISITS = 25  # up to so many distinct times, each has its own mean


class Curves(NamedTuple):
    """The segments' means along a profile."""

    profile: Profile
    mean: np.ndarray  # (times, segments)
    std_error: np.ndarray  # likewise; NaN for a segment whose coefficients have none
    is_centred: bool  # the subjects' levels are a nuisance, so each curve averages zero over the fitted times


def mean_curves(fit: Fit, time: Hashable, at: Any, data: Any) -> Curves:
    """Each segment's x' beta along `time`, or its expected score, with the standard error."""
    model, rows = fit._problem.model, fit._problem.rows
    along = profile(model, rows, time, at, data)
    if isinstance(fit._population, OrdinalPopulation):
        return Curves(along, *fit._population.expected_scores(along.columns, fit._estimates), False)
    X = along.columns[:, model.own + model.common]
    is_centred = bool(np.abs(without_nuisance(rows, np.ones(len(rows.y)))).max() < 1e-8)
    if is_centred:
        X = X - [np.interp(along.time.values, along.grid, column).mean() for column in X.T]
    estimates, means, errors = fit._estimates, [], []
    for s in fit.pi.index:
        own = [i for i, q in enumerate(estimates.quantities) if q.parameter == "beta" and q.segment == s]
        places = own + [i for i, q in enumerate(estimates.quantities) if q.parameter == "common"]
        means.append(X @ estimates.values[places])
        errors.append(standard_errors(X, estimates.covariance[np.ix_(places, places)]))
    return Curves(along, np.column_stack(means), np.column_stack(errors), is_centred)


def responses_beside(fit: Fit, curves: Curves) -> np.ndarray:
    """The responses as each segment's curve sees them: (rows, segments).

    A subject's nuisance part is what its responses have beyond that curve, and is removed.
    """
    rows, along = fit._problem.rows, curves.profile
    if not rows.nuisance.size:
        return np.broadcast_to(rows.y[:, None], (len(rows.y), fit.n_segments))
    on_curves = [np.interp(along.time.values, along.grid, mean) for mean in curves.mean.T]
    return np.column_stack([mean + without_nuisance(rows, rows.y - mean) for mean in on_curves])


def observed_means(fit: Fit, curves: Curves, breaks: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each segment's mean time and mean response in each interval, weighted by the posterior probabilities.

    They are NaN where the weights add up to less than half a row, since the mean is then of other segments.
    """
    time, weights = curves.profile.time, fit.posterior.to_numpy()[fit._problem.rows.subject]
    seen, visit = np.unique(time.values, return_inverse=True)
    if breaks is not None and time.levels is not None:
        raise InputError("breaks needs a time that is a number, and this one has categories. Leave it out.")
    if breaks is None and (len(seen) <= _MOST_VISITS or time.levels is not None):
        intervals = Intervals(visit, len(seen))
    else:
        intervals = between(time.values, cut_points(time.values, breaks, "breaks"))
    enough = intervals.totals(weights) >= 0.5
    times = intervals.means(time.values[:, None], weights)
    means = intervals.means(responses_beside(fit, curves), weights)
    return np.where(enough, times, np.nan), np.where(enough, means, np.nan)


def cut_points(time: np.ndarray, breaks: Any, argument: str) -> np.ndarray:
    """The ends of the intervals: those given, or so many quantiles from the least time to the greatest."""
    if breaks is None or isinstance(breaks, numbers.Real):
        count = check_count(N_CUTS if breaks is None else breaks, argument, least=2, most=_MOST_CUTS)
        return np.quantile(time, np.linspace(0, 1, count))
    try:
        cuts = np.asarray(breaks, dtype=float)
    except (TypeError, ValueError):
        cuts = np.zeros(0)
    if cuts.ndim != 1 or len(cuts) < 2 or not np.isfinite(cuts).all() or (np.diff(cuts) <= 0).any():
        raise InputError(f"{argument} must be a number of cut points, or two or more rising times.")
    if not ((cuts[0] <= time) & (time <= cuts[-1])).any():
        raise InputError(f"{argument} holds no fitted time: they run from {time.min():g} to {time.max():g}.")
    return cuts
