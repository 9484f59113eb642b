"""The rule that integrates the random coefficients of an ordered response: before a search, and after."""

import numpy as np

from pylcrcr._core.ordinal.accuracy import (
    finer,
    has_finer,
    integration_error,
    meets_the_aim,
    with_enough_nodes,
)
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.ordinal.rules import ladder
from pylcrcr._core.search.multistart import BestStart, carried_to, search
from pylcrcr._inputs.prepare import Problem
from rcompat._base.progress import part

_REACH = 3  # errors: a maximum that lies further below the best one stays as the search left it


def with_its_rule(problem: Problem) -> Problem:
    """The problem with rules that suit its fit of one segment.

    That is first made by Laplace's approximation. Where it is poor it puts Sigma too low, and is made again.
    """
    with part(0), np.errstate(all="ignore"):
        while isinstance(panel := problem.panel, OrdinalPanel) and (size := panel.structure.size):
            (pooled,) = search(problem.likelihood, 1, 1, 0)
            enough = with_enough_nodes(panel, pooled.packing.unpack(pooled.x))
            problem = problem._replace(panel=enough)
            if enough.n_nodes in (panel.n_nodes, ladder(size)[0]):
                break
    return problem


def refined(problem: Problem, best: BestStart) -> tuple[Problem, BestStart]:
    """The problem and its best maxima under larger rules, until their error is small or none is left."""
    with part(0), np.errstate(all="ignore"):
        while isinstance(problem.panel, OrdinalPanel) and has_finer(problem.panel) and not best.all_collapsed:
            error = integration_error(problem.panel, best.packing.unpack(best.x))
            if meets_the_aim(problem.panel, error):
                break
            problem = problem._replace(panel=finer(problem.panel))
            best = carried_to(problem.likelihood, best, _REACH * error)
    return problem, best
