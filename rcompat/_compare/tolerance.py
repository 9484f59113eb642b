"""How far apart two arrays of numbers are. The docstring of `rcompat.compare` states the rule."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_P_VALUE = re.compile(r"(^|[._ ])p[._ -]?(val(ue)?s?|adj(usted)?)($|[._ ])|^(p|prob)$|^pr\(", re.IGNORECASE)
_COEFFICIENT = re.compile("coef|beta", re.IGNORECASE)
_CONFIDENCE_LIMITS = re.compile(r"(^|\$)conf[._]int$")
_ROUNDING_NOISE = 1e-13
_SPACING_BELOW_ONE = 2.0**-53


@dataclass(frozen=True)
class AtLeast:
    """A one-sided tolerance: our value may be any amount above R's, but at most `slack` below."""

    slack: float


def differences(
    ours: np.ndarray, theirs: np.ndarray, path: str, labels: Sequence[str | None] | None, one_sided: bool
) -> np.ndarray:
    """The difference in each cell, in the units of the tolerance. `labels` are those of the last axis."""
    same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
    if same.all():
        return np.zeros(same.shape)
    finite = np.isfinite(ours) & np.isfinite(theirs)
    a, b = np.where(finite, ours, 0.0), np.where(finite, theirs, 0.0)
    with np.errstate(all="ignore"):
        gap = np.maximum(b - a, 0.0) if one_sided else _relative(a, b, path, labels)
    return np.where(same, 0.0, np.where(finite, gap, np.inf))


def solver_tolerances(
    ours: np.ndarray, theirs: np.ndarray, least: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """For numbers from 0 up that are each their own size: the difference at the end of the solver's range."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.where(theirs < ours, 1 - least / ours, 1 - ours / most))


def slack_tolerances(ours: np.ndarray, theirs: np.ndarray, slack: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Room that is given in the units of the numbers, in those of their `differences`, which are `gaps`."""
    with np.errstate(all="ignore"):
        room = slack * gaps / np.abs(ours - theirs)
    return np.where(np.isfinite(room), room, 0.0)


def unequal_integers(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """The cells that hold two different whole numbers, such as degrees of freedom or counts."""
    whole = (ours == np.rint(ours)) & (theirs == np.rint(theirs)) & (np.abs(theirs) < 2**31)
    return np.asarray(whole & (ours != theirs))


def _relative(a: np.ndarray, b: np.ndarray, path: str, labels: Sequence[str | None] | None) -> np.ndarray:
    size = np.maximum(np.abs(a), np.abs(b))
    is_p = np.zeros(a.shape, dtype=bool) | any(_P_VALUE.search(part) for part in re.split(r"[$\[]", path))
    if labels is not None:
        is_p |= np.array([bool(_P_VALUE.search(label or "")) for label in labels], dtype=bool)

    others = np.where(is_p, 0.0, size)
    scale = others.max(axis=0, keepdims=True, initial=0.0)
    noise = _ROUNDING_NOISE
    if _CONFIDENCE_LIMITS.search(path):
        scale = others
    if _COEFFICIENT.search(path):
        scale = np.minimum(scale, others.max(axis=tuple(range(1, a.ndim)), keepdims=True, initial=0.0))
        noise *= others.max(initial=0.0)
    gap = np.abs(a - b)
    # Where R takes 1 - cdf, its p-value is a multiple of the spacing below 1 and has no finer digits.
    subtracted = b / _SPACING_BELOW_ONE == np.round(b / _SPACING_BELOW_ONE)
    p_gap = np.where(subtracted, np.maximum(gap - 2 * _SPACING_BELOW_ONE, 0.0), gap)
    return np.where(is_p, p_gap / size, np.where(size < noise, 0.0, gap / scale))
