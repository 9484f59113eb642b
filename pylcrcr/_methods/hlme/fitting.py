"""From a prepared call of `hlme` to the engine's fit: by the search, or from the user's starting values."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.lcmm.layout import Layout
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.newton import Climb, newton
from pylcrcr._methods.fit.assemble import assemble
from pylcrcr._methods.fit.flags import OF_THE_SEARCH
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.hlme.solution import Solution
from rcompat._base.errors import InputError

# Far from a maximum Newton's long steps can leave the start's own hill, and EM's short ones seldom do.
_EM_STEPS = 30


def climb(start: Solution, maxiter: int) -> BestStart:
    """EM and then Newton's method from these values, each for at most `maxiter` steps."""
    likelihood, no = start.problem.likelihood, np.zeros(1, bool)
    packing = likelihood.packing(start.layout.n_classes)
    with np.errstate(all="ignore"):
        x, loglik = packing.pack(start.parameters), likelihood.value(start.parameters)
        if not np.isfinite(loglik[0]):
            raise InputError("The likelihood cannot be computed at B. Give values in the units of the data.")
        if not maxiter:
            return BestStart(packing, ["given"], Climb(x, loglik, np.zeros(1, int), no, no), 0)
        for _ in range(min(_EM_STEPS, maxiter)):
            stepped, _ = likelihood.em_step(packing, x)
            x = stepped if np.isfinite(stepped).all() else x
        return BestStart(packing, ["given"], newton(likelihood, packing, x, most=maxiter), 0)


def fit_from(start: Solution, maxiter: int, n_starts: int, seed: int) -> Fit:
    """The fit at the end of `climb`, with its classes in the order of the start."""
    return assemble(start.problem, climb(start, maxiter), n_starts, seed, keep_order=True)


def vector_of(fit: Fit, layout: Layout) -> np.ndarray:
    """A fit in lcmm's parameters."""
    return layout.of_engine(fit._population.parameters, fit._problem.scaling)


def with_last_class_varying(fit: Fit) -> Fit:
    """Move a class with random effects to the end, as `nwg` makes all the others proportional to the last."""
    varying = np.flatnonzero([Sigma.to_numpy().any() for Sigma in fit.Sigma.values()])
    if not len(varying) or varying[-1] == fit.n_segments - 1:
        return fit
    order = np.append(np.delete(np.arange(fit.n_segments), varying[-1]), varying[-1])
    problem, parameters = fit._problem, fit._population.parameters.take(order[None])
    packing, converged = problem.likelihood.packing(len(order)), np.array([fit.converged])
    loglik = problem.likelihood.value(parameters)
    end = Climb(packing.pack(parameters), loglik, np.zeros(1, int), converged, np.zeros(1, bool))
    moved = assemble(
        problem, BestStart(packing, ["given"], end, 0), fit._n_starts, fit._seed, keep_order=True
    )
    of_search = {topic: text for topic, text in fit.flags.items() if topic in OF_THE_SEARCH}
    return replace(
        moved, starts=fit.starts, n_best=fit.n_best, doubt=fit.doubt, flags=moved.flags | of_search
    )


def is_higher(fit: Fit, than: Fit) -> bool:
    """Whether a fit is at another maximum, and a higher one."""
    return fit.loglik > than.loglik + 10 * SAME_MAXIMUM
