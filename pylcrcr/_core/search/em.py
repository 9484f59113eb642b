"""The EM algorithm for a batch of starts, accelerated by Varadhan and Roland's SQUAREM."""

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.parameters import Packing

_LONGEST_LEAP = 8.0
_TINY = 1e-10


def accelerated_em(
    likelihood: Likelihood, packing: Packing, x: np.ndarray, cycles: int
) -> tuple[np.ndarray, np.ndarray]:
    """Run cycles of two EM steps, a leap along their path and a third step. A leap that loses is not kept.

    Beside the new vectors it gives the log-likelihood one step before each, which costs nothing.
    """
    loglik = np.full(len(x), -np.inf)
    for _ in range(cycles):
        first, _ = likelihood.em_step(packing, x)
        second, to_beat = likelihood.em_step(packing, first)
        change, bend = first - x, second - 2 * first + x
        ratio = np.linalg.norm(change, axis=1) / (np.linalg.norm(bend, axis=1) + _TINY)
        leap = np.clip(ratio, 1, _LONGEST_LEAP)[:, None]
        third, reached = likelihood.em_step(packing, x + 2 * leap * change + leap**2 * bend)
        best = np.where((reached >= to_beat)[:, None], third, second)
        x = np.where(np.isfinite(best).all(axis=1, keepdims=True), best, x)
        loglik = np.fmax(reached, to_beat)
    return x, loglik
