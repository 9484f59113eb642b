"""The values at which covariates are held while time runs."""

import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pylcrcr._inputs.timeline import Variable, Variables
from rcompat._base.errors import InputError
from rcompat._base.keywords import spelled
from rcompat._base.wording import suggestion


def chosen_values(at: Any, variables: Variables, time: Hashable) -> dict[Hashable, float]:
    """The user's values, each as a number or a position among its levels."""
    if at is not None and not isinstance(at, Mapping):
        raise InputError(f"at must be a dict such as {{'dose': 10}}; got {type(at).__name__}.")
    others = [name for name in variables if name != time]
    for name in at or {}:
        if name == time:
            raise InputError(f"{spelled('at')}: {name!r} is the time, and cannot be held. Leave it out.")
        if name not in others:
            remedy = suggestion(name, others) if others else "Leave it out."
            raise InputError(f"{spelled('at')}: the means have no covariate {name!r}. {remedy}")
    return {name: _as_stored(value, name, variables[name]) for name, value in (at or {}).items()}


def typical_value(variable: Variable, subject: np.ndarray) -> float:
    """The mean, or the commonest value of a factor or of two values. Each subject counts once."""
    is_known = np.isfinite(variable.values)
    values, subject = variable.values[is_known], subject[is_known]
    weights = 1 / np.bincount(subject)[subject]
    distinct, which = np.unique(values, return_inverse=True)
    if variable.is_factor or len(distinct) <= 2:
        return float(distinct[np.bincount(which, weights).round(6).argmax()])
    mean = float(np.average(values, weights=weights))
    return 0.0 if abs(mean) < 1e-12 * np.ptp(distinct) else mean


def _as_stored(value: Any, name: Hashable, variable: Variable) -> float:
    if variable.levels is None:
        if not isinstance(value, numbers.Real | np.bool_) or not np.isfinite(float(value)):
            raise InputError(f"{spelled('at')}: {name!r} needs one finite number; got {value!r}.")
        return float(value)
    levels = list(variable.levels)
    if not isinstance(value, Hashable) or value not in levels:
        raise InputError(f"{spelled('at')}: {name!r} has no level {value!r}. {suggestion(value, levels)}")
    return levels.index(value)
