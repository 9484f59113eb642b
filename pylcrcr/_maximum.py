"""The winning start, made ready to report: polished, ordered, and examined for what is wrong with it."""

from typing import NamedTuple

import numpy as np

from pylcrcr._derivatives import derivatives
from pylcrcr._likelihood import softmax
from pylcrcr._newton import newton
from pylcrcr._panel import Panel
from pylcrcr._parameters import Layout, Parameters
from pylcrcr._search import SAME_MAXIMUM, Solution

# All in standard units, where one subject's information on a parameter is about 1.
_ZERO_VARIANCE = 1e-10  # of the residual variance, or of 1 if that has vanished too
_NO_INFORMATION = 1e-5
_SAME_SEGMENT = 0.01


class Maximum(NamedTuple):
    layout: Layout
    x: np.ndarray  # (1, parameters)
    parameters: Parameters  # with every segment written out, in order of rising proportion
    loglik: float
    prior: np.ndarray  # (segments, subjects)
    covariance: np.ndarray  # of x, over the directions on which the data has information
    flat: np.ndarray  # (parameters, directions): those on which it has none
    ranks: np.ndarray  # of each segment's Sigma
    no_residual: np.ndarray  # whether each segment's sigma2 is at zero


def examine(panel: Panel, solution: Solution) -> Maximum:
    layout = solution.layout
    with np.errstate(all="ignore"):
        # Convergence is quadratic here, so a few more steps reach the last digits.
        polished = newton(panel, layout, solution.x, tolerance=1e-18, most=3)
        is_same = polished.loglik[0] < solution.loglik + SAME_MAXIMUM and not polished.collapsed[0]
        parameters = layout.unpack(polished.x if is_same else solution.x)
        order = np.argsort(prior(parameters, panel.membership).mean(axis=1), kind="stable")
        parameters, ranks = _with_exact_zeros(layout, parameters.take(order[None]))
        x = layout.pack(parameters)
        loglik, _, information = (part[0] for part in derivatives(panel, layout, x))
    places = layout.index[:, layout.parts[2].start]
    no_residual = (parameters.sigma2[0] < 1e-6) & (information[places, places] < 1e-3)
    fixed = places[no_residual]
    information[fixed] = information[:, fixed] = 0
    information[fixed, fixed] = 1
    values, vectors = np.linalg.eigh(information)
    known = values > _NO_INFORMATION + 1e-14 * values[-1]
    covariance = vectors[:, known] / values[known] @ vectors[:, known].T
    parameters = parameters._replace(logits=parameters.logits - parameters.logits[:, -1:])
    shares = prior(parameters, panel.membership)
    return Maximum(
        layout, x, parameters, float(loglik), shares, covariance, vectors[:, ~known], ranks, no_residual
    )


def prior(parameters: Parameters, membership: np.ndarray) -> np.ndarray:
    """Each subject's segment probabilities before its responses are seen: (segments, subjects)."""
    return softmax(parameters.logits @ membership.T)[1][0]


def duplicates(parameters: Parameters) -> list[tuple[int, int]]:
    """The pairs of segments, numbered from 0, that describe the same distribution."""
    coef, Sigma, sigma2, _ = (part[0] for part in parameters)
    variances = np.hstack([Sigma.reshape(len(coef), -1), sigma2[:, None]]) / sigma2.max()
    values = np.hstack([coef / np.sqrt(sigma2.max()), variances])
    same = np.abs(values[:, None] - values).max(axis=2) < _SAME_SEGMENT
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(same, 1))]


def _with_exact_zeros(layout: Layout, parameters: Parameters) -> tuple[Parameters, np.ndarray]:
    Sigma, smallest = parameters.Sigma, _ZERO_VARIANCE * np.maximum(parameters.sigma2[..., None], 1e-6)
    if layout.structure.shares_covariance:
        smallest = smallest.min()
    if layout.structure.is_full:
        values, vectors = np.linalg.eigh(Sigma)
        smallest = np.maximum(smallest, 1e-14 * values[..., -1:])
    else:
        values, vectors = np.einsum("...jj->...j", Sigma), np.eye(layout.structure.size)
    kept = values > smallest
    Sigma = (vectors * (values * kept)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return parameters._replace(Sigma=Sigma), kept[0].sum(axis=-1)
