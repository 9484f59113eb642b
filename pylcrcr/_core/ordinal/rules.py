"""Rules that integrate against the standard normal distribution, in `size` dimensions."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

LARGEST_PRODUCT = 3  # dimensions, up to which a rule is a product of rules for one
_LARGEST_MATCHED = 10  # dimensions, up to which quasi-random points get the normal's fourth moments
_POINTS = {1: (11, 15, 21, 31, 45, 71, 121, 201, 301), 2: (7, 9, 13, 19, 27, 41), 3: (5, 7, 9, 12, 15)}
_MOST_HERMITE = 21  # points
_DENSE, _FARTHEST = 1.5, 50  # how far the points of a stretched rule are dense, and how far they may lie
_WIDENING = 0.7  # of the spread of quasi-random points, over the root of their dimensions
_MOST_STEPS = 50


class Rule(NamedTuple):
    """The integral of g is the sum of exp(log_weights) g(nodes), times (2 pi)^(size / 2)."""

    nodes: np.ndarray  # (size, nodes)
    log_weights: np.ndarray


def ladder(size: int) -> list[int]:
    """The numbers of nodes that a fit may use, and last a larger one, which only measures their error.

    One node is Laplace's approximation, which is all that a fit can afford in many dimensions.
    """
    if not size:
        return [1, 1]
    if size <= LARGEST_PRODUCT:
        return [n_points**size for n_points in _POINTS[size]]
    return [512, 2048, 8192] if size <= _LARGEST_MATCHED else [1, 2048]


@functools.cache
def rule_of(n_nodes: int, size: int) -> Rule:
    """The rule with so many nodes in all."""
    if size > LARGEST_PRODUCT:
        return _quasi_random(n_nodes, size)
    n_points = round(n_nodes ** (1 / size)) if size else 1
    points, log_weights = _gauss_hermite(n_points) if n_points <= _MOST_HERMITE else _stretched(n_points)
    which = np.array(list(itertools.product(range(n_points), repeat=size)), int).T
    return Rule(points[which], log_weights[which].sum(axis=0))


def _gauss_hermite(n_points: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = np.polynomial.hermite_e.hermegauss(n_points)
    return points, np.log(weights / weights.sum()) + points**2 / 2


def _stretched(n_points: int) -> tuple[np.ndarray, np.ndarray]:
    """The trapezoidal rule after a sinh transformation: dense at the centre, and far-reaching.

    A subject who always gives the top score has a posterior with a cliff on one side and a long tail on the
    other. Where Gauss and Hermite's rule needs many points for that, this one gains digits much faster.
    """
    s, step = np.linspace(-1, 1, n_points, retstep=True)
    reach = np.arcsinh(min(n_points / 2, _FARTHEST) / _DENSE)
    weights = _DENSE * np.cosh(reach * s) * reach * step / np.sqrt(2 * np.pi)
    return _DENSE * np.sinh(reach * s), np.log(weights)


def _quasi_random(n_nodes: int, size: int) -> Rule:
    """Sobol's points in opposite pairs, drawn wide and weighted back, since a posterior has heavy tails."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    count, width = n_nodes // 2, 1 + _WIDENING / np.sqrt(size)
    half = width * ndtri(qmc.Sobol(size, scramble=False).fast_forward(count).random(count).T)
    weights = np.exp(-(1 - width**-2) * (half**2).sum(axis=0) / 2)
    weights /= weights.sum()
    half = np.linalg.solve(np.linalg.cholesky((half * weights) @ half.T), half)
    if size <= _LARGEST_MATCHED:
        half = _with_normal_moments(half, weights)
    log_weights = np.log(weights / 2) + (half**2).sum(axis=0) / 2
    return Rule(np.hstack([half, -half]), np.tile(log_weights, 2))


def _with_normal_moments(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Move the points to the normal's second and fourth moments, by Newton's shortest steps."""
    size, count = points.shape
    quadruples = itertools.combinations_with_replacement(range(size + 1), 4)  # the last axis stands for 1
    factors = np.array([each for each in quadruples if each.count(size) in (0, 2)])
    powers = (factors[:, :, None] == np.arange(size)).sum(axis=1)
    normal = np.array([1, 0, 1, 0, 3])[powers].prod(axis=1)
    for _ in range(_MOST_STEPS):
        terms = np.vstack([points, np.ones(count)])[factors]
        shortfall = normal - terms.prod(axis=1) @ weights
        if np.abs(shortfall).max() < 1e-11:
            break
        slopes = np.zeros((len(factors), size + 1, count))
        for k in range(4):
            slopes[np.arange(len(factors)), factors[:, k]] += np.delete(terms, k, axis=1).prod(axis=1)
        flat = (slopes[:, :size] * weights).reshape(len(factors), -1)
        points = points + (np.linalg.solve(flat @ flat.T, shortfall) @ flat).reshape(size, count)
    return points
