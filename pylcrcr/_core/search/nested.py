"""The fits that a likelihood ratio test compares with one already made."""

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.search.climb import carry, from_partitions
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.multistart import BestStart, search


def best_without_a_term(
    smaller: Likelihood, full: Parameters, posterior: np.ndarray, n_starts: int, seed: int
) -> tuple[float, bool]:
    """The log-likelihood of a smaller model, and whether its search converged.

    It is searched afresh and also from the full fit's segments: a maximum missed here inflates the statistic.
    """
    n_segments = posterior.shape[1]
    best = search(smaller, n_segments, n_starts, seed)[-1]
    pooled = smaller.first_guess().take(np.zeros((1, n_segments), int))
    rough = smaller.rough()
    near = from_partitions(rough, pooled._replace(Sigma=full.Sigma, sigma2=full.sigma2), posterior)
    if rough is not smaller:
        near = carry(smaller, best.packing, near.x)
    if near.loglik[0] > best.loglik + SAME_MAXIMUM and not near.collapsed[0]:
        return float(near.loglik[0]), bool(near.converged[0])
    return best.loglik, best.converged


def one_more_segment(found: list[BestStart]) -> tuple[float, bool]:
    """-2 log Q of the last two fits of a search, and whether both converged."""
    null, alternative = found[-2:]
    return max(0.0, 2 * (alternative.loglik - null.loglik)), null.converged and alternative.converged
