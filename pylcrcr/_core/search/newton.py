"""The finish: a trust-region Newton method that takes each start of a batch to a maximum."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.family import Derivatives, Likelihood
from pylcrcr._core.parameters import Packing
from rcompat._base.progress import reached

MAX_ITERATIONS = 300
_TOLERANCE = 1e-8  # on g' H^-1 g, twice the gain in log-likelihood that is left
_STALLED_TOLERANCE = 1e-4  # the same, where rounding in the likelihood lets no step succeed
_FLAT = 1e-9  # curvature per subject below which a direction counts as flat
_SADDLE = 1e-6  # upward curvature per subject above which a point is no maximum
_NEAR_ZERO = 0.1  # of an eigenvalue of Sigma's root


class Climb(NamedTuple):
    """Where each start ended."""

    x: np.ndarray
    loglik: np.ndarray
    iterations: np.ndarray
    converged: np.ndarray
    collapsed: np.ndarray  # a residual variance vanished with the likelihood still rising


def newton(
    likelihood: Likelihood,
    packing: Packing,
    x: np.ndarray,
    tolerance: float = _TOLERANCE,
    most: int | None = None,
) -> Climb:
    """Climb from each of the vectors `x`, never lowering the likelihood.

    Converged means a vanishing gradient and no upward curvature.
    """
    x, fits = x.copy(), len(x)
    here = _finite_derivatives(likelihood, packing, x)
    climb = Climb(x, here.loglik, np.zeros(fits, int), np.zeros(fits, bool), np.zeros(fits, bool))
    curvature, axes = np.linalg.eigh(here.information)
    radius, active = np.full(fits, 0.5), np.flatnonzero(np.isfinite(here.loglik))
    rounding = 1e-14 * likelihood.n_obs
    for iteration in range(most or MAX_ITERATIONS):
        reached(1 - len(active) / fits * (1 - iteration / MAX_ITERATIONS))
        slope = (here.gradient[active, None] @ axes[active])[:, 0]
        step, left = _step(slope, curvature[active], radius[active], likelihood.n_subjects)
        stalled = radius[active] < 1e-9
        climb.converged[active] = left < np.where(stalled, _STALLED_TOLERANCE, tolerance) + likelihood.noise
        climb.collapsed[active] = likelihood.is_unbounded(packing, x[active], here.gradient[active])
        going = ~(climb.converged[active] | climb.collapsed[active] | stalled)
        active, slope, step = active[going], slope[going], step[going]
        if not len(active):
            break
        trial = _with_positive_root(
            packing, x[active] + (axes[active] @ step[..., None])[..., 0], likelihood.noise > 0
        )
        there = _finite_derivatives(likelihood, packing, trial)
        gain = there.loglik - here.loglik[active] + rounding
        promised = (step * (slope - curvature[active] * step / 2)).sum(axis=1)
        radius[active] = _next_radius(radius[active], np.abs(step).max(axis=1), gain / promised)
        climb.iterations[active] += 1
        better = gain > 0
        moved = active[better]
        x[moved] = trial[better]
        here.loglik[moved], here.gradient[moved] = there.loglik[better], there.gradient[better]
        curvature[moved], axes[moved] = np.linalg.eigh(there.information[better])
    return climb


def _finite_derivatives(likelihood: Likelihood, packing: Packing, x: np.ndarray) -> Derivatives:
    found = likelihood.derivatives(packing, x)
    broken = ~np.isfinite(found.loglik + found.gradient.sum(axis=1) + found.information.sum(axis=(1, 2)))
    found.loglik[broken], found.gradient[broken], found.information[broken] = -np.inf, 0, 0
    return found


def _step(
    slope: np.ndarray, curvature: np.ndarray, radius: np.ndarray, n_subjects: int
) -> tuple[np.ndarray, np.ndarray]:
    """The step along each eigenvector of the information, and g' H^-1 g (infinite at a saddle)."""
    length = np.abs(slope) / np.maximum(np.abs(curvature), _FLAT * n_subjects)
    left = np.where(curvature[:, 0] < -_SADDLE * n_subjects, np.inf, (length * np.abs(slope)).sum(axis=1))
    # At a saddle the slope is no guide: two equal segments, or a zero variance that should be positive.
    escape = np.sqrt(np.maximum(-curvature / n_subjects - _SADDLE, 0))
    return np.copysign(np.minimum(length + escape, radius[:, None]), slope), left


def _next_radius(radius: np.ndarray, length: np.ndarray, agreement: np.ndarray) -> np.ndarray:
    return np.where(
        agreement > 0.7, np.maximum(radius, 2 * length), np.where(agreement > 0.2, radius, length / 3)
    )


def _with_positive_root(packing: Packing, x: np.ndarray, is_noisy: bool) -> np.ndarray:
    """Repack a full Sigma's root, which with eigenvalues of opposite sign cannot move in every direction.

    An approximation's errors depend on those signs, and turning one near zero would put a kink in the climb.
    """
    if not packing.structure.is_full:
        return x
    repacked = packing.pack(packing.unpack(x))
    return np.where(is_noisy & (np.abs(repacked - x).max(axis=1, keepdims=True) < _NEAR_ZERO), x, repacked)
