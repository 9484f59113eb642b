"""What the ends of the starts say of the maxima that no start has reached yet."""

import numpy as np

from pylcrcr._core.parameters import Packing
from pylcrcr._core.search.newton import Climb
from pylcrcr._core.structures import Structure

SAME_MAXIMUM = 1e-5  # log-likelihoods that differ by less
N_STARTS = 20  # the default, and the fewest to which the search adds any
DOUBTFUL = 0.05  # the chance of a higher maximum above which a fit says so

_MANY = (3, 8, 14, 20)  # maxima that call for a first further round, a second, and so on
_RARE = 2  # starts: if no more reached the best value, that calls for a round as well
_SETTLED = 0.6  # the share of the first round that must reach the best value for no other to follow
# Of `doubt_predictors`. `python -m benchmarks.search` fits them; do so after any change to the search.
_DOUBT_COEFFICIENTS = -3.95, -2.46, 2.12, 2.78, 1.41


def distinct_maxima(ends: Climb) -> np.ndarray:
    """The first start that reached each maximum, from the highest down. Collapsed ones are left out."""
    order = np.flatnonzero(~ends.collapsed & np.isfinite(ends.loglik))
    order = order[np.argsort(-ends.loglik[order], kind="stable")]
    steps_down = np.flatnonzero(np.diff(ends.loglik[order], prepend=np.inf) < -SAME_MAXIMUM)
    return np.minimum.reduceat(order, steps_down) if len(order) else order


def tally(ends: Climb) -> tuple[int, int]:
    """The number of distinct maxima, a collapse counting as one, and of starts that reached the highest."""
    n_maxima, values = len(distinct_maxima(ends)) + int(ends.collapsed.any()), ends.loglik[~ends.collapsed]
    return n_maxima, int((values > values.max(initial=-np.inf) - SAME_MAXIMUM).sum())


def calls_for_more(ends: Climb, structure: Structure, n_rounds: int) -> bool:
    """Whether another round of starts is worth its time, after `n_rounds` further ones."""
    n_maxima, n_best = tally(ends)
    if not n_best or n_rounds == len(_MANY):
        return False
    if not n_rounds and not structure.shares_all:  # each segment's own variances hide further maxima
        return n_maxima > 1
    if not n_rounds and n_best >= _SETTLED * len(ends.loglik):
        return False
    return n_maxima >= _MANY[n_rounds] or n_best <= _RARE


def doubt(ends: Climb, packing: Packing) -> float:
    """The chance that a longer search would find a higher maximum, by a logistic regression on real data."""
    return float(1 / (1 + np.exp(-doubt_predictors(ends, packing) @ _DOUBT_COEFFICIENTS)))


def doubt_predictors(ends: Climb, packing: Packing) -> np.ndarray:
    """1, the logs of the numbers of starts, maxima and segments, and whether the variances differ.

    How many starts agree on the best value is not among them: given the rest, it tells next to nothing.
    """
    counts = np.maximum([(~ends.collapsed).sum(), len(distinct_maxima(ends)), packing.n_segments], 1)
    return np.array([1, *np.log(counts), not packing.structure.shares_all])
