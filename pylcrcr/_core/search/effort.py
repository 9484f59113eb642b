"""What the ends of the starts say of the maxima that no start has reached yet."""

import numpy as np

from pylcrcr._core.search.newton import Climb

SAME_MAXIMUM = 1e-5  # log-likelihoods that differ by less
N_STARTS = 20  # the default, and the fewest to which the search adds any

_MANY = (3, 8, 14, 20)  # maxima that call for a first further round, a second, and so on
_RARE = 2  # starts: if no more reached the best value, that calls for a round as well


def distinct_maxima(ends: Climb) -> np.ndarray:
    """The first start that reached each maximum, from the highest down. Collapsed ones are left out."""
    order = np.flatnonzero(~ends.collapsed & np.isfinite(ends.loglik))
    order = order[np.argsort(-ends.loglik[order], kind="stable")]
    steps_down = np.flatnonzero(np.diff(ends.loglik[order], prepend=np.inf) < -SAME_MAXIMUM)
    return np.minimum.reduceat(order, steps_down) if len(order) else order


def tally(ends: Climb) -> tuple[int, int]:
    """The number of distinct maxima, and of starts that reached the highest."""
    values = ends.loglik[~ends.collapsed]
    return len(distinct_maxima(ends)), int((values > values.max(initial=-np.inf) - SAME_MAXIMUM).sum())


def calls_for_more(ends: Climb, n_rounds: int) -> bool:
    """Whether another round of starts is worth its time, after `n_rounds` further ones."""
    n_maxima, n_best = tally(ends)
    if not n_best or n_rounds == len(_MANY) or (not n_rounds and n_best > len(ends.loglik) / 2):
        return False
    return n_maxima >= _MANY[n_rounds] or n_best <= _RARE
