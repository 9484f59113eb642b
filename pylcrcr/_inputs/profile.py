"""The rows along which a mean curve is drawn: time runs, what it decides follows, and the rest is held.

A follower is a covariate that time alone decides, such as its square. A trait is constant within subjects.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._core.along_time import (
    as_polynomial,
    exact_prediction,
    is_function_of,
    keeps_step,
    products,
    varies_within,
)
from pylcrcr._inputs.held import chosen_values, typical_value
from pylcrcr._inputs.model import Model, Rows
from pylcrcr._inputs.timeline import Variable, Variables, fitted_variables, time_variable
from pylcrcr._inputs.variables import covariates
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask, ask_like, spelled
from rcompat._base.wording import listing

Courses: TypeAlias = dict[Hashable, np.ndarray]  # variables' values at each of a curve's times

_POINTS = 200  # of a smooth curve
_MOST_POINTS = 1000  # of one that keeps to observed times
_PROBES = 20  # fitted rows that are encoded again, as a check
_MOST_PRODUCT_CELLS = 20_000_000


class Profile(NamedTuple):
    """The design along a curve."""

    time: Variable  # of the fitted rows
    grid: np.ndarray  # the curve's times
    columns: np.ndarray  # (times, the model's columns)
    held: dict[Hashable, Any]  # covariates of the means, with their values
    moving: list[Hashable]  # the others


def profile(model: Model, rows: Rows, name: Hashable, at: Any, data: Any) -> Profile:
    """The profile along the variable `name`. `at` has the values that the user chose for other covariates."""
    time, kept = time_variable(model, rows, name, data), fitted_variables(model, rows, data)
    variables, subject = {key: kept[key] for key in covariates(model)}, rows.subject
    of_means = {key: variables[key] for key in model.encoders["formula"].levels}
    held = chosen_values(at, of_means, name)
    free = {key: v for key, v in of_means.items() if key not in held}
    followers = {
        key: v for key, v in free.items() if key == name or is_function_of(v.values, time.values, subject)
    }
    _check_nuisance(model, rows, name, time)
    if not followers:
        raise InputError(
            f"{spelled('time')}: no term of the means is free to move with {name!r} alone, so they have no "
            "curve against it." + (f" Choose from {listing(free)}." if free else "")
        )
    grid, courses = _along(time, followers, name)
    held |= {key: typical_value(v, subject) for key, v in variables.items() if key not in held | followers}
    courses |= {key: np.full(len(grid), value) for key, value in held.items()}
    traits = {key: v for key, v in variables.items() if key in held and not varies_within(v.values, subject)}
    for key in [key for key in free if key not in followers | traits]:
        if not np.isfinite(variables[key].values).all():
            raise InputError(
                f"{key!r} changes within subjects and has gaps, so it is not known whether it moves with "
                f"{name!r}. Fill them in, or hold it with {_holding(key)}."
            )
        course = _product(variables[key], followers, traits, courses)
        if course is not None:
            courses[key] = course
            del held[key]
        elif keeps_step(variables[key].values, time.values, _as_numbers(followers), subject):
            raise _cannot_hold(key, name)
    shown = {key: v.decoded(courses[key])[0] for key, v in of_means.items() if key in held}
    moving = [key for key in of_means if key not in held]
    return Profile(time, grid, _encoded(model, rows, variables, courses), shown, moving)


def _along(time: Variable, followers: Variables, name: Hashable) -> tuple[np.ndarray, Courses]:
    """The curve's times and the followers' courses. One with no known rule keeps it to observed times."""
    seen, first = np.unique(time.values, return_index=True)
    at_seen = {key: v.values[first] for key, v in followers.items()}
    if not any(v.is_factor for v in (time, *followers.values())):
        grid = np.union1d(np.linspace(seen[0], seen[-1], _POINTS), seen if len(seen) <= _POINTS else [])
        found = {key: grid if key == name else as_polynomial(at_seen[key], seen, grid) for key in followers}
        courses = {key: course for key, course in found.items() if course is not None}
        if len(courses) == len(followers):
            return grid, courses
    places = np.arange(len(seen))
    if len(seen) > _MOST_POINTS:
        places = np.unique(np.searchsorted(seen, np.linspace(seen[0], seen[-1], _MOST_POINTS)))
    return seen[places], {key: values[places] for key, values in at_seen.items()}


def _as_numbers(variables: Variables, courses: Courses | None = None) -> np.ndarray:
    """Variables side by side, in the fitted rows or along their `courses`; a factor as its indicators."""
    parts = []
    for key, variable in variables.items():
        column = (variable.values if courses is None else courses[key])[:, None]
        parts.append(column == np.unique(variable.values)[1:] if variable.levels is not None else column)
    return np.hstack(parts).astype(float)


def _product(
    variable: Variable, followers: Variables, traits: Variables, courses: Courses
) -> np.ndarray | None:
    """The course of a column that was computed from followers and traits, as their sum or product is."""
    if variable.is_factor or not traits:
        return None
    clocks, fixed = _as_numbers(followers), _as_numbers(traits)
    if len(clocks) * (1 + clocks.shape[1]) * (1 + fixed.shape[1]) > _MOST_PRODUCT_CELLS:
        return None
    new = products(_as_numbers(followers, courses), _as_numbers(traits, courses))
    return exact_prediction(variable.values, products(clocks, fixed), new)


def _holding(name: Hashable) -> str:
    return ask_like("at", f"{{{name!r}: value}}", f"{name}=VALUE")


def _cannot_hold(name: Hashable, time: Hashable) -> InputError:
    return InputError(
        f"{name!r} changes in step with {time!r} within subjects, so a curve that holds it fixed is no "
        "subject's course. Fit its value at the start in its place or, if it is a product with time, fit "
        f"the other factor too. To hold it all the same, give {_holding(name)}."
    )


def _check_nuisance(model: Model, rows: Rows, name: Hashable, time: Variable) -> None:
    read = model.encoders["nuisance"].levels if "nuisance" in model.encoders else {}
    if name in read or any(is_function_of(column, time.values, rows.subject) for column in rows.nuisance.T):
        raise InputError(
            f"{spelled('nuisance')} removes each subject's own course in {name!r}, so the fit has no mean "
            f"curve against it. Move that term from {ask('nuisance')} to {spelled('formula')}."
        )


def _encoded(model: Model, rows: Rows, variables: Variables, courses: Courses) -> np.ndarray:
    """The design along the courses. Some fitted rows go with them, and must get the columns that they had."""
    probes = np.linspace(0, len(rows.y) - 1, _PROBES).astype(int)
    table = {key: v.decoded(np.append(courses[key], v.values[probes])) for key, v in variables.items()}
    columns = model.encode(pd.DataFrame(table), (), by_subject=False).columns
    moved = np.abs(columns[-_PROBES:] - rows.columns[probes]) > 1e-8 * np.abs(rows.columns).max(axis=0)
    if faulty := [model.names[j] for j in model.own + model.common if moved[:, j].any()]:
        raise InputError(
            f"{listing(faulty[:1])} depends on all the rows at once, and would mean something else along a "
            "curve. Compute it as a column first, or write it as in R, such as I(x - mean(x))."
        )
    return columns[:-_PROBES]
