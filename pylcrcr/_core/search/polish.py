"""The winning start, made ready to report: polished, ordered, and examined for what is wrong with it."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.membership import prior
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.newton import newton

# All in standard units, where one subject's information on a parameter is about 1.
_ZERO_VARIANCE = 1e-10  # of the residual variance, or of 1 if that has vanished too
_NO_INFORMATION = 1e-5
_SAME_SEGMENT = 0.01


class Maximum(NamedTuple):
    """A maximum in standard units, with what the information matrix says about it."""

    packing: Packing
    x: np.ndarray  # (1, parameters)
    parameters: Parameters  # with every segment written out, in order of rising proportion
    loglik: float
    prior: np.ndarray  # (segments, subjects)
    covariance: np.ndarray  # of x, over the directions on which the data has information
    flat: np.ndarray  # (parameters, directions): those on which it has none
    ranks: np.ndarray  # of each segment's Sigma
    no_residual: np.ndarray  # whether each segment's sigma2 is at zero


def examine(likelihood: Likelihood, best: BestStart, keep_order: bool = False) -> Maximum:
    """Polish the best start, order its segments (equation 10), and invert the information."""
    packing = best.packing
    with np.errstate(all="ignore"):
        # Convergence is quadratic here, so a few more steps reach the last digits.
        polished = newton(likelihood, packing, best.x, tolerance=1e-18, most=3)
        is_same = polished.loglik[0] < best.loglik + SAME_MAXIMUM and not polished.collapsed[0]
        parameters = packing.unpack(polished.x if is_same else best.x)
        order = np.argsort(prior(parameters, likelihood.membership).mean(axis=1), kind="stable")
        order = np.sort(order) if keep_order else order
        parameters, ranks = _with_exact_zeros(packing, parameters.take(order[None]), likelihood.noise)
        x = packing.pack(parameters)
        loglik, _, information = (part[0] for part in likelihood.derivatives(packing, x))
    places = packing.sigma2_places
    no_residual = parameters.sigma2[0] < 1e-6
    no_residual[: len(places)] &= information[places, places] < 1e-3
    fixed = places[np.flatnonzero(no_residual)]
    information[fixed] = information[:, fixed] = 0
    information[fixed, fixed] = 1
    values, vectors = np.linalg.eigh(information)
    known = values > _NO_INFORMATION + 1e-14 * values[-1]
    covariance = vectors[:, known] / values[known] @ vectors[:, known].T
    parameters = parameters._replace(logits=parameters.logits - parameters.logits[:, -1:])
    proportions = prior(parameters, likelihood.membership)
    return Maximum(
        packing, x, parameters, float(loglik), proportions, covariance, vectors[:, ~known], ranks, no_residual
    )


def duplicates(parameters: Parameters) -> list[tuple[int, int]]:
    """The pairs of segments, numbered from 0, that describe the same distribution."""
    coef, Sigma, sigma2, _ = (part[0] for part in parameters)
    variances = np.hstack([Sigma.reshape(len(coef), -1), sigma2[:, None]]) / sigma2.max()
    values = np.hstack([coef / np.sqrt(sigma2.max()), variances])
    same = np.abs(values[:, None] - values).max(axis=2) < _SAME_SEGMENT
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(same, 1))]


def _with_exact_zeros(
    packing: Packing, parameters: Parameters, noise: float
) -> tuple[Parameters, np.ndarray]:
    Sigma, smallest = parameters.Sigma, _ZERO_VARIANCE * np.maximum(parameters.sigma2[..., None], 1e-6)
    smallest += noise / 10
    if packing.structure.shares_covariance:
        smallest = smallest.min()
    if packing.structure.is_full:
        values, vectors = np.linalg.eigh(Sigma)
        smallest = np.maximum(smallest, 1e-14 * values[..., -1:])
    else:
        values, vectors = np.einsum("...jj->...j", Sigma), np.eye(packing.structure.size)
    kept = values > smallest
    Sigma = (vectors * (values * kept)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return parameters._replace(Sigma=Sigma), kept[0].sum(axis=-1)
