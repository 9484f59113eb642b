"""The two distributions F of the latent error."""

from typing import Protocol

import numpy as np

_UNDERFLOW = 1e-250
_STEP = 0.5  # of the trapezoidal rule
_GRID = _STEP * np.arange(-60, 61)


class Link(Protocol):
    """A symmetric distribution with a log-concave density f."""

    variance: float

    def cdf(self, x: np.ndarray) -> np.ndarray: ...

    def quantile(self, p: np.ndarray) -> np.ndarray: ...

    def log_between(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """log(F(upper) - F(lower)), accurate in both tails."""

    def densities(self, x: np.ndarray, log_p: np.ndarray, count: int) -> list[np.ndarray]:
        """f, f', f'' and so on, `count` of them and at least two, each divided by p."""

    def blurred_cdf(self, x: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """The mean of F(x - e), for a normal e with this variance."""


class Probit:
    """The standard normal distribution."""

    variance = 1.0

    def cdf(self, x: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        return np.asarray(ndtr(x))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        return np.asarray(ndtri(p))

    def log_between(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        from scipy.special import log_ndtr

        # An interval that lies mostly above zero is mirrored, so that small numbers are subtracted.
        lower, upper = np.minimum(lower, -upper), np.minimum(upper, -lower)
        p = self.cdf(upper) - self.cdf(lower)
        log_p, far = np.log(np.maximum(p, _UNDERFLOW)), p < _UNDERFLOW
        if far.any():
            log_lower, log_upper = log_ndtr(lower[far]), log_ndtr(upper[far])
            log_p[far] = log_upper + np.log(-np.expm1(log_lower - log_upper))
        return log_p

    def densities(self, x: np.ndarray, log_p: np.ndarray, count: int) -> list[np.ndarray]:
        found = [_exp(-0.5 * x * x - log_p) / np.sqrt(2 * np.pi)]
        found.append(-x * found[0])
        for k in range(1, count - 1):  # Hermite's recurrence
            found.append(-x * found[k] - k * found[k - 1])
        return found

    def blurred_cdf(self, x: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return self.cdf(x / np.sqrt(1 + variance))


class Logit:
    """The standard logistic distribution."""

    variance = np.pi**2 / 3

    def cdf(self, x: np.ndarray) -> np.ndarray:
        from scipy.special import expit

        return np.asarray(expit(x))

    def quantile(self, p: np.ndarray) -> np.ndarray:
        return np.log(p) - np.log1p(-p)

    def log_between(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """F(upper) - F(lower) is F(upper) F(-lower) (1 - exp(lower - upper))."""
        rest = -np.expm1(np.maximum(lower - upper, -50)) / (1 + _tail(lower)) / (1 + _tail(upper))
        return np.log(rest) + np.minimum(upper, 0) - np.maximum(lower, 0)

    def densities(self, x: np.ndarray, log_p: np.ndarray, count: int) -> list[np.ndarray]:
        tail = _tail(x)
        square = (1 + tail) ** 2
        ratio = _exp(-np.abs(x) - log_p) / square
        found = [ratio, ratio * np.copysign((1 - tail) / (1 + tail), -x)]
        if count > 2:
            f = tail / square
            found += [found[0] * (1 - 6 * f), found[1] * (1 - 12 * f)]
        return found[:count]

    def blurred_cdf(self, x: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """The trapezoidal rule, over whichever of the two variables is narrower: good to 1e-12."""
        x, deviation = np.broadcast_arrays(x, np.sqrt(variance))
        narrow, mean = deviation < 1, np.zeros(x.shape)
        for t in _GRID[np.abs(_GRID) < 8]:
            weight = _STEP * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)
            mean[narrow] += weight * self.cdf(x[narrow] - t * deviation[narrow])
        for t in _GRID:
            weight = _STEP / (2 * np.cosh(t / 2)) ** 2
            mean[~narrow] += weight * Probit().cdf((x[~narrow] - t) / deviation[~narrow])
        return mean


def _tail(x: np.ndarray) -> np.ndarray:
    return _exp(-np.abs(x))


def _exp(x: np.ndarray) -> np.ndarray:
    """exp(x), but no less than 1e-100: on the way to zero lie numbers that slow a processor down."""
    return np.exp(np.maximum(x, -230))


LINKS: dict[str, Link] = {"probit": Probit(), "logit": Logit()}
