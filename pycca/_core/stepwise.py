"""The stepwise permutation test of Winkler, Renaud, Smith and Nichols (2020), with Wilks' lambda."""

import functools
from typing import NamedTuple

import numpy as np

from pycca._core.exchangeability import Exchange, Pairing, exchangeable, residuals, span
from pycca._core.f_tests import sequential
from pycca._core.linalg import transposed
from pycca._core.moments import column_norms
from pycca._core.resampling import Resampling
from rcompat._base.progress import part

_BATCH_CELLS = 500_000
_TIE = 1e-12  # the rounding of a squared correlation


class Steps(NamedTuple):
    """The steps of the test, one for each dimension.

    wilks: that of `cor` from each dimension on; for whole blocks, that of the step's own residuals.
    null: (permutations, dimensions), Wilks' lambda. NaN past a p-value of 1, which settles all later ones.
    log_sizes: the `Exchange.log_size` of each step that was run.
    """

    cor: np.ndarray
    wilks: np.ndarray
    pvalues: np.ndarray
    null: np.ndarray
    log_sizes: list[float]


def complete_variates(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The canonical correlations of two orthonormal bases, and each set's variates.

    Those of the wider set go on past the last pair, so that they span all of it.
    """
    left, cor, right = np.linalg.svd(x.T @ y)
    return np.minimum(cor, 1.0), x @ left, y @ right.T


def step_pairing(u: np.ndarray, v: np.ndarray, k: int, nuisance: np.ndarray, exchange: Exchange) -> Pairing:
    """The variates without the first k pairs, ready to be permuted.

    What remains is orthogonal to those pairs, as it is to a covariate, and so they join the nuisance. The
    paper only drops them, which gives the permuted data k more degrees of freedom than the observed.
    """
    earlier = u[:, :k] + v[:, :k]
    x, y, nuisance = u[:, k:], v[:, k:], np.hstack([nuisance, earlier / column_norms(earlier)])
    if k and exchange.moves_blocks():
        nuisance = exchange.by_stratum(nuisance)
        x, y = (span(residuals(z, nuisance, exchange)) for z in (x, y))
    return exchangeable(x, y, nuisance, exchange)


def stepwise_test(
    x: np.ndarray, y: np.ndarray, nuisance: np.ndarray, exchange: Exchange, resampling: Resampling
) -> Steps:
    """Test each dimension of two orthonormal bases of residuals, with family-wise control."""
    if x.shape[1] < y.shape[1]:  # the narrower set is the cheaper to permute
        x, y = y, x
    cor, u, v = complete_variates(x, y)
    count = resampling.n_resamples
    pvalues, null, log_sizes = np.ones(len(cor)), np.full((count, len(cor)), np.nan), []
    wilks = np.full(len(cor), np.nan) if exchange.moves_blocks() else sequential(cor, "Wilks")
    for k in range(len(cor)):
        pairing = step_pairing(u, v, k, nuisance, exchange)
        with part(1 / len(cor)):
            permuted = np.concatenate(resampling.run(functools.partial(permuted_log_wilks, pairing)))
        unexplained = 1 - np.minimum(np.linalg.svd(pairing.x.T @ pairing.y, compute_uv=False), 1.0) ** 2
        wilks[k], observed = unexplained.prod(), np.log(unexplained + _TIE).sum()
        pvalues[k], null[:, k] = (1 + (permuted <= observed).sum()) / (1 + count), np.exp(permuted)
        log_sizes.append(pairing.exchange.log_size())
        if pvalues[k] == 1:
            break
    return Steps(cor, wilks, np.maximum.accumulate(pvalues), null, log_sizes)


def permuted_log_wilks(pairing: Pairing, rng: np.random.Generator, count: int) -> np.ndarray:
    """The logarithm of Wilks' lambda of two orthonormal sets, under random permutations."""
    x, y = np.ascontiguousarray(pairing.x.T), np.ascontiguousarray(pairing.y)
    values, size = np.empty(count), max(1, _BATCH_CELLS // (y.size + len(y)))
    for start in range(0, count, size):
        batch = values[start : start + size]
        with part(len(batch) / count), np.errstate(divide="ignore"):
            cross = x @ y.take(pairing.exchange.draw(rng, len(batch)), axis=0)
            batch[:] = np.linalg.slogdet(np.eye(y.shape[1]) - transposed(cross) @ cross)[1]
    return values
