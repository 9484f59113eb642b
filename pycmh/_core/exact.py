"""Exact conditional inference on the common odds ratio of a 2 x 2 x K table.

Given the margins, S, the sum of the first cells, is a sum of noncentral hypergeometric variables. Its
distribution is convolved once at the null, for the p-value, and once near the estimate, for the limits. The
second keeps the limits accurate when the observed S has a null probability too small for a float.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pycmh._core.arrays import Floats
from pycmh._core.mantel_haenszel import Fourfold

_NEGLIGIBLE = 1e-305
# Two outcomes of equal probability can differ by rounding, and must both count in a two-sided p-value.
_TIE = 1e-7


@dataclass(frozen=True, eq=False)
class _Distribution:
    """Probabilities of consecutive values of S less its observed value, from `first` up."""

    first: int
    probability: Floats

    @property
    def values(self) -> np.ndarray:
        return self.first + np.arange(len(self.probability))


def support_size(x: Fourfold) -> float:
    """How many values S can take besides the least."""
    return float((np.minimum(x.a, x.d) + np.minimum(x.b, x.c)).sum())


class Conditional:
    """The distribution of S, for whole counts and any log odds ratio. Values count from the observed S."""

    def __init__(self, x: Fourfold) -> None:
        cells = np.column_stack(x)
        below, above = np.minimum(x.a, x.d), np.minimum(x.b, x.c)
        self._at_least, self._at_most = not below.any(), not above.any()
        kinds, self._copies = np.unique(cells[below + above > 0], axis=0, return_counts=True)
        steps, logs = zip(*(_log_hypergeometric(*kind) for kind in kinds), strict=True)
        self._lengths = np.array([len(step) for step in steps])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._step, self._log = np.concatenate(steps), np.concatenate(logs)

    def pvalue(self, tail: int) -> float:
        """One tail, or, for 0, the total of the outcomes that are no more probable than the observed one."""
        null = self._distribution(0.0)
        counts = tail * null.values >= 0
        if not tail:
            counts = null.probability <= null.probability[null.values == 0].sum() * (1 + _TIE)
        return min(float(null.probability[counts].sum()), 1.0)

    def estimate_and_limits(self, lower_tail: float, upper_tail: float) -> tuple[float, float, float]:
        """The conditional MLE, and the odds ratios that leave these probabilities beyond the observed S."""
        # An S at an end of its range has no finite estimate, so the centre is half a step inside.
        target = 0.5 if self._at_least else -0.5 if self._at_most else 0.0
        centre = _root(lambda t: self._mean(t) - target)
        near = self._distribution(centre)
        values, log = near.values, np.log(near.probability)

        def beyond(shift: float, side: int) -> float:
            tilted = log + shift * values
            weight = np.exp(tilted - tilted.max())
            return float(weight[side * values >= 0].sum() / weight.sum())

        lower, upper = -np.inf, np.inf
        if lower_tail and not self._at_least:
            lower = centre + _root(lambda shift: beyond(shift, 1) - lower_tail)
        if upper_tail and not self._at_most:
            upper = centre + _root(lambda shift: upper_tail - beyond(shift, -1))
        estimate = -np.inf if self._at_least else np.inf if self._at_most else centre
        return float(np.exp(estimate)), float(np.exp(lower)), float(np.exp(upper))

    def _probabilities(self, log_odds_ratio: float) -> Floats:
        log = self._log + log_odds_ratio * self._step
        weight = np.exp(log - np.repeat(np.maximum.reduceat(log, self._starts), self._lengths))
        return weight / np.repeat(np.add.reduceat(weight, self._starts), self._lengths)

    def _mean(self, log_odds_ratio: float) -> float:
        means = np.add.reduceat(self._probabilities(log_odds_ratio) * self._step, self._starts)
        return float(self._copies @ means)

    def _distribution(self, log_odds_ratio: float) -> _Distribution:
        by_kind = np.split(self._probabilities(log_odds_ratio), self._starts[1:])
        kinds = zip(self._step[self._starts], by_kind, self._copies, strict=True)
        parts = [_repeated(_trimmed(int(first), p), int(copies)) for first, p, copies in kinds]
        while len(parts) > 1:  # pairs of like size keep the arrays short
            unpaired = parts[-1:] if len(parts) % 2 else []
            parts = [*map(_convolved, parts[::2], parts[1::2]), *unpaired]
        return parts[0]


def _log_hypergeometric(a: float, b: float, c: float, d: float) -> tuple[Floats, Floats]:
    """The possible changes in a, and their null log-probabilities up to a constant."""
    step = np.arange(-min(a, d), min(b, c) + 1)
    k = step[:-1]
    ratios = np.log((b - k) * (c - k) / ((a + k + 1) * (d + k + 1)))
    # Summing outwards from the mode keeps the rounding small where the probability is large.
    mode = int((ratios > 0).sum())
    return step, np.concatenate([-np.cumsum(ratios[:mode][::-1])[::-1], [0.0], np.cumsum(ratios[mode:])])


def _trimmed(first: int, probability: Floats) -> _Distribution:
    kept = np.flatnonzero(probability > _NEGLIGIBLE)
    return _Distribution(first + int(kept[0]), probability[kept[0] : kept[-1] + 1])


def _convolved(x: _Distribution, y: _Distribution) -> _Distribution:
    # Direct sums keep the tails' relative accuracy, which an FFT would not. The scaling avoids denormals.
    scale = 2.0**500
    return _trimmed(x.first + y.first, np.convolve(x.probability * scale, y.probability * scale) / scale**2)


def _repeated(x: _Distribution, copies: int) -> _Distribution:
    if copies == 1:
        return x
    half = _repeated(_convolved(x, x), copies // 2)
    return _convolved(half, x) if copies % 2 else half


def _root(rising: Callable[[float], float]) -> float:
    from scipy.optimize import brentq

    reach = 1.0
    while rising(-reach) > 0 or rising(reach) < 0:
        reach *= 2
    return float(brentq(rising, -reach, reach, xtol=1e-14))
