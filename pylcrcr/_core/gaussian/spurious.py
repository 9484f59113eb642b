"""Fits that must not win: a few subjects happen to agree, and a segment's variance collapses onto them."""

import numpy as np

from pylcrcr._core.gaussian.e_step import e_step, loglik
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.parameters import Packing, Parameters

_SMALLEST_VARIANCE = 1e-10  # of a response scaled to variance 1
_VANISHING = 1e-6  # a segment's residual variance, of the largest one


def is_unbounded(packing: Packing, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Mark the fits in which a residual variance has vanished with the likelihood still rising.

    Each row that a segment fits exactly adds -1/2 to the slope in log sigma2, however small that is.
    """
    places = packing.sigma2_places
    rising = (x[:, places] < np.log(_SMALLEST_VARIANCE)) & (gradient[:, places] < -0.25)
    # An EM step can leap to where the residuals are rounding errors, and the slope says nothing.
    return (rising | (x[:, places] < 2 * np.log(_SMALLEST_VARIANCE))).any(axis=1)


def is_spurious(panel: Panel, packing: Packing, x: np.ndarray, converged: np.ndarray) -> np.ndarray:
    """Mark the fits that stalled on their way to a collapse, or reached a finite maximum of that kind."""
    # Beside random coefficients, rounding can stop a collapse before `is_unbounded` is sure of it.
    sigma2 = packing.unpack(x).sigma2
    stuck = ~converged & (sigma2.min(axis=1) < _VANISHING * sigma2.max(axis=1))
    return stuck | _rests_on_a_few(panel, packing, x)


def _rests_on_a_few(panel: Panel, packing: Packing, x: np.ndarray) -> np.ndarray:
    """For each fit, whether a segment of a few subjects owes its place to a small variance."""
    spurious = np.zeros(len(x), bool)
    if packing.structure.shares_all or packing.n_segments == 1:
        return spurious
    parameters = packing.unpack(x)
    sums = np.zeros((3, len(x), packing.n_segments))
    for tiles in panel.tile_groups:
        e = e_step(tiles, parameters)
        count = e.posterior.sum(axis=-1)
        sums += [count.sum(axis=-1), count @ tiles.n_rows, (count * e.log_det).sum(axis=-1)]
    size, n_rows, log_det = sums
    suspect = (size > 0.5) & (size < min(max(5, packing.n_own + 2), panel.n_subjects / 10))
    suspect &= _under_half(log_det / n_rows, n_rows)
    if panel.n_rows.max() > packing.structure.size:  # then only a vanishing sigma2 makes a density unbounded
        suspect &= _under_half(np.log(parameters.sigma2), n_rows)
    fits, segments = np.nonzero(suspect)
    if len(fits):
        apart = _stands_apart(panel, packing.unpack(x[fits]), segments, size[fits].argmax(axis=1))
        spurious[fits[~apart]] = True
    return spurious


def _under_half(log_variance: np.ndarray, n_rows: np.ndarray) -> np.ndarray:
    """Whether a segment's variance is under half the geometric mean over all rows."""
    typical = (log_variance * n_rows).sum(axis=1, keepdims=True) / n_rows.sum(axis=1, keepdims=True)
    return log_variance < typical - np.log(2)


def _stands_apart(
    panel: Panel, parameters: Parameters, segment: np.ndarray, largest: np.ndarray
) -> np.ndarray:
    """Whether each fit's segment, given the largest one's variances, still gains twice what BIC charges.

    Twice, because the other segments are not refitted without it, and that flatters the gain.
    """
    is_it = np.arange(parameters.coef.shape[1]) == segment[:, None]
    lent = parameters.take(np.where(is_it, largest[:, None], np.arange(is_it.shape[1])))
    widened = parameters._replace(Sigma=lent.Sigma, sigma2=lent.sigma2)
    without = parameters.take(np.nonzero(~is_it)[1].reshape(len(is_it), -1))
    gain = loglik(panel, widened) - loglik(panel, without)
    return gain > (panel.n_own + 1) * np.log(panel.n_subjects)
