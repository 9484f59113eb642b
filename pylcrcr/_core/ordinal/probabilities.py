"""The probabilities of the categories in a segment, with the random coefficients integrated out.

They move the linear predictor by a normal deviation, so one dimension is left however many they are.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.links import LINKS

_STEP = 1e-3  # of the central differences


class Predictor(NamedTuple):
    """The distribution of the linear predictor of some rows."""

    mean: np.ndarray  # x' beta
    variance: np.ndarray  # z' Sigma z


class Slopes(NamedTuple):
    """The derivatives of each row's expected score."""

    by_mean: np.ndarray
    by_variance: np.ndarray
    by_threshold: np.ndarray  # with the thresholds on a last axis


def from_cumulative(cumulative: np.ndarray) -> np.ndarray:
    """P(y = c), from P(y <= c) for all but the last category."""
    return np.maximum(np.diff(cumulative, prepend=0, append=1), 0)


def category_probabilities(link: str, thresholds: np.ndarray, eta: Predictor) -> np.ndarray:
    """P(y = c), with the categories on a last axis."""
    return from_cumulative(LINKS[link].blurred_cdf(thresholds - eta.mean[..., None], eta.variance[..., None]))


def score_slopes(link: str, thresholds: np.ndarray, eta: Predictor, scores: np.ndarray) -> Slopes:
    """The slopes of the expected score, which is the highest less each rise times P(y <= c) below it.

    By the heat equation, the slope in the variance is half the second derivative in the mean.
    """
    ends, variance = thresholds - eta.mean[..., None], eta.variance[..., None]
    below, at, above = (LINKS[link].blurred_cdf(ends + shift, variance) for shift in (-_STEP, 0, _STEP))
    by_threshold = -np.diff(scores) * (above - below) / (2 * _STEP)
    by_variance = -(above - 2 * at + below) @ np.diff(scores) / (2 * _STEP**2)
    return Slopes(-by_threshold.sum(axis=-1), by_variance, by_threshold)
