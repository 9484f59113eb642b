"""The derivatives of one response's log probability, log(F(b) - F(a)).

a and b are the thresholds below and above the response, less the linear predictor eta. The derivatives of
order k are a list of k + 1 arrays: from all k by a, to all k by b.
"""

from itertools import pairwise
from typing import TypeAlias

import numpy as np

from pylcrcr._core.ordinal.links import Link

Partials: TypeAlias = list[np.ndarray]


def partials(link: Link, a: np.ndarray, b: np.ndarray, log_p: np.ndarray, order: int) -> list[Partials]:
    """The derivatives of orders 1 to `order`, which is 2 or 4.

    They follow from those of p = F(b) - F(a) as cumulants follow from moments, and p has no mixed ones.
    """
    by_a, by_b = [-each for each in link.densities(a, log_p, order)], link.densities(b, log_p, order)
    (a1, a2), (b1, b2) = by_a[:2], by_b[:2]
    first, second = [a1, b1], [a2 - a1 * a1, -a1 * b1, b2 - b1 * b1]
    if order == 2:
        return [first, second]
    (aaa, aab, aaaa, aaab), (bbb, abb, bbbb, abbb) = _higher(by_a, b1), _higher(by_b, a1)
    aabb = 2 * a2 * b1**2 + 2 * a1**2 * b2 - a2 * b2 - 6 * second[1] ** 2
    return [first, second, [aaa, aab, abb, bbb], [aaaa, aaab, aabb, abbb, bbbb]]


def _higher(own: list[np.ndarray], other: np.ndarray) -> tuple[np.ndarray, ...]:
    """By one end three times; twice and by the other once; four times; three times and once."""
    m1, m2, m3, m4 = own
    square = m1 * m1
    return (
        m3 - m1 * (3 * m2 - 2 * square),
        other * (2 * square - m2),
        m4 - 4 * m1 * m3 - 3 * m2 * m2 + square * (12 * m2 - 6 * square),
        other * (6 * m1 * (m2 - square) - m3),
    )


def by_eta(derivatives: Partials) -> Partials:
    """The derivatives of one order less, differentiated by eta, which lowers a and b alike."""
    return [-(one + next_one) for one, next_one in pairwise(derivatives)]


def score(first: Partials) -> np.ndarray:
    """s, the slope of the log probability in eta."""
    return by_eta(first)[0]


def weight(second: Partials) -> np.ndarray:
    """W, minus its curvature in eta. A log-concave density makes it positive, but for rounding."""
    return np.maximum(-second[0] - 2 * second[1] - second[2], 0)
