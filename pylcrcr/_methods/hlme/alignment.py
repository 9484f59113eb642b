"""What a comparison with lcmm has to allow for: the order of the classes, signs, and where lcmm stopped.

A fit of lcmm's holds its estimates, so we can evaluate our model there. If they lie at our maximum, as nearly
as lcmm's default thresholds demand, a field may differ by what it changes between the two points, and no
more. Its predictions and tables hold no estimates, and may differ by what those thresholds let them.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.lcmm.accuracy import SINGLE_PRECISION_PI, hessian_error, stopping_distance
from pylcrcr._core.lcmm.classification import closest_order
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._methods.hlme.fitting import climb
from pylcrcr._methods.hlme.solution import Solution, triangle
from rcompat._base.alignment import Alignment, Ruling
from rcompat._r.values import Attributed, DataFrame

_SEARCH = Ruling("skipped", "describes lcmm's own search")
_INTERNAL = Ruling("skipped", "is internal to lcmm")
_NOT_RESULTS = {
    **dict.fromkeys(("gconv", "niter", "runtime"), _SEARCH),
    **dict.fromkeys(("wRandom", "b0Random", "levels"), _INTERNAL),
    **dict.fromkeys(("call", "data"), Ruling("skipped", "only echoes R's call, and is not a result")),
}
_ROUNDING = 1e-9  # of a log-likelihood, relative to it
_STEPS = 500


def aligned_fit(ours: Solution, as_r: Callable[[Solution], Attributed], theirs: Any) -> Alignment | None:
    """Our fit in the order of R's, with the room that each field has. `as_r` makes R's list of a solution."""
    fields = r_fields(theirs)
    if not {"best", "cholesky", "loglik"} <= fields.keys():
        return None
    rulings = _rulings(ours, fields)
    at_r = _at_estimates(ours, fields)
    if at_r is None:
        fault = Ruling("differs", "R's fit has other parameters, so it is another model, or it failed")
        return Alignment(as_r(ours), {}, {"maximum": fault} | rulings)
    order = closest_order(ours.posterior, at_r.posterior)
    reordered = ours.pieces.reordered(order)
    aligned = ours.at(reordered.with_signs_of(at_r.pieces))
    rulings |= order_ruling(order)
    if not np.array_equal(aligned.vector, ours.layout.join(reordered)):
        rulings["signs"] = Ruling(
            "flipped", "R's stderr, varprop or cholesky is negative, which is the same model"
        )
    r_loglik = float(np.ravel(fields["loglik"])[0])
    if fault_text := _other_maximum(ours, at_r, r_loglik):
        apart = np.abs(aligned.vector - at_r.vector).max() / np.abs(at_r.vector).max()
        fault = Ruling("differs", fault_text, max(apart, abs(r_loglik / ours.loglik - 1)))
        return Alignment(as_r(aligned), {}, {"maximum": fault} | rulings)
    value = as_r(aligned)
    slack = _slack(value.value, as_r(at_r).value, at_r)
    if ours.converged and (
        lost := int((aligned.uncertainty.undetermined | at_r.uncertainty.undetermined).sum())
    ):
        rulings["undetermined"] = Ruling("partial", f"V is not compared for {lost} undetermined parameter(s)")
    return Alignment(value, slack, rulings)


def order_ruling(order: np.ndarray) -> dict[str, Ruling]:
    """The line of the report that says how the classes were reordered, if they were."""
    if (order == np.arange(len(order))).all():
        return {}
    ours, theirs = (", ".join(map(str, numbers + 1)) for numbers in (order, np.sort(order)))
    return {"class order": Ruling("reordered", f"R's classes {theirs} are our {ours}")}


def reach(solution: Solution, values: Callable[[Solution], np.ndarray]) -> np.ndarray:
    """The most by which each of some values changes within the region in which lcmm may stop."""
    here = values(solution)
    changes = [np.fmax(*(np.abs(values(side) - here) for side in pair)) for pair in solution.neighbours()]
    return np.asarray(np.sqrt(np.nansum(np.square(changes), axis=0)))


def r_fields(value: Any) -> Mapping[str, Any]:
    """The fields of an R list, and none for anything else."""
    value = value.value if isinstance(value, Attributed) else value
    return value if isinstance(value, Mapping) else {}


def numbers_like(theirs: Any, ours: pd.DataFrame, columns: slice = slice(None)) -> np.ndarray | None:
    """Some columns of R's table, if it has the shape of ours and they hold numbers."""
    table = theirs.frame if isinstance(theirs, DataFrame) else theirs
    if not isinstance(table, pd.DataFrame) or table.shape != ours.shape:
        return None
    table = table.iloc[:, columns]
    return table.to_numpy(float) if all(map(pd.api.types.is_numeric_dtype, table.dtypes)) else None


def _rulings(ours: Solution, fields: Mapping[str, Any]) -> dict[str, Ruling]:
    """The fields of R's that are not compared cell by cell."""
    rulings = {name: ruling for name, ruling in _NOT_RESULTS.items() if name in fields}
    if not ours.layout.n_random or ours.layout.n_classes > 1:
        rulings["varRE"] = Ruling("skipped", "lcmm computes it only for the random effects of one class")
    if not ours.layout.n_random:
        rulings["predRE"] = Ruling("skipped", "there are no random effects")
    rows, listed = ours.problem.rows, fields.get("na.action", [])
    dropped = np.setdiff1d(np.arange(len(rows.index)), rows.kept) + 1
    is_shuffled = isinstance(listed, np.ndarray) and (np.diff(listed) < 0).any()
    if is_shuffled and np.array_equal(np.sort(listed), dropped):
        rulings["na.action"] = Ruling("match", "the same rows, which lcmm lists formula by formula")
    return rulings


def _at_estimates(ours: Solution, fields: Mapping[str, Any]) -> Solution | None:
    """Our model at R's estimates, if they are those of the same parameters."""
    best, layout, size = fields["best"], ours.layout, ours.layout.n_random
    if not isinstance(best, pd.Series) or len(best) != layout.size:
        return None
    root, cholesky = np.zeros((size, size)), np.ravel(fields["cholesky"]) if size else np.zeros(0)
    if len(cholesky) != size * (size + 1) // 2 or not np.isfinite([*best, *cholesky]).all():
        return None
    root[np.tril_indices(size)] = cholesky
    return replace(ours, vector=layout.join(layout.split(best.to_numpy(float))._replace(root=root)))


def _other_maximum(ours: Solution, at_r: Solution, r_loglik: float) -> str:
    """Why R's estimates are not those of our maximum; empty if they are."""
    problem, rounding = ours.problem, _ROUNDING * abs(ours.loglik)
    offset = problem.panel.n_obs * SINGLE_PRECISION_PI
    if not min(abs(at_r.loglik + shift - r_loglik) for shift in (0, offset)) <= rounding:
        return (
            f"the data or the model differ: at R's estimates our log-likelihood is {at_r.loglik:.6f}, "
            f"and R's is {r_loglik:.6f}"
        )
    gap = ours.loglik - at_r.loglik
    if not ours.converged:
        return "" if abs(gap) <= rounding else "our fit has not converged, and is not where R's is"
    if abs(gap) < SAME_MAXIMUM:
        return ""
    summit = float(problem.scaling.user_loglik(climb(at_r, _STEPS).loglik, problem.panel.n_obs))
    if abs(summit - ours.loglik) > SAME_MAXIMUM:
        side = "lower" if gap > 0 else "higher"
        return f"R's fit is at another maximum, {abs(gap):.4g} {side}. To reach that one, give R's best as B"
    if gap > stopping_distance(ours.layout.size) ** 2 / 2:
        return f"lcmm stopped {gap:.2g} below this maximum. In R, give our best as B, or lower convG"
    return ""


def _slack(ours: Mapping[str, Any], there: Mapping[str, Any], at_r: Solution) -> dict[str, np.ndarray]:
    """How much each number differs between our maximum and R's estimates, where it has the value `there`."""
    offset = at_r.problem.panel.n_obs * SINGLE_PRECISION_PI
    shifts = {"loglik": offset, "AIC": -2 * offset, "BIC": -2 * offset}
    slack = {}
    for name in (*shifts, "best", "V", "cholesky", "varRE"):
        if ours[name] is not None:
            slack[name] = np.abs(np.atleast_1d(there[name]) + shifts.get(name, 0) - np.atleast_1d(ours[name]))
    for name in ("pred", "pprob", "predRE"):
        if ours[name] is not None:
            a, b = (side[name].frame.iloc[:, 1:].select_dtypes("number") for side in (ours, there))
            changes = np.abs(a.to_numpy(float) - b.to_numpy(float)).T
            slack |= {f"{name}${label}": change for label, change in zip(a.columns, changes, strict=True)}
    known = at_r.uncertainty
    error = hessian_error(known.axes, known.axes, at_r.vector, at_r.loglik)
    slack["V"] = np.nan_to_num(
        slack["V"] + triangle(np.outer(error, error)), nan=np.inf if at_r.converged else 0
    )
    return slack
