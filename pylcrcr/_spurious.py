"""Maxima that are finite, but the same accident as an unbounded one: a few subjects happen to agree."""

import numpy as np

from pylcrcr._likelihood import e_step, loglik
from pylcrcr._panel import Panel
from pylcrcr._parameters import Layout, Parameters


def is_spurious(panel: Panel, layout: Layout, x: np.ndarray) -> np.ndarray:
    """For each fit, whether a segment of a few subjects owes its place to a small variance."""
    spurious = np.zeros(len(x), bool)
    if layout.structure.shares_all or layout.n_segments == 1:
        return spurious
    parameters = layout.unpack(x)
    sums = np.zeros((3, len(x), layout.n_segments))
    for block in panel.blocks:
        e = e_step(block, parameters)
        count = e.posterior.sum(axis=-1)
        sums += [count.sum(axis=-1), count @ block.n_rows, (count * e.log_det).sum(axis=-1)]
    size, n_rows, log_det = sums
    suspect = (size > 0.5) & (size < min(max(5, layout.n_own + 2), panel.n_subjects / 10))
    suspect &= _under_half(log_det / n_rows, n_rows)
    if panel.n_rows.max() > layout.structure.size:  # then only a vanishing sigma2 makes a density unbounded
        suspect &= _under_half(np.log(parameters.sigma2), n_rows)
    for fit, segment in np.argwhere(suspect):
        one = layout.unpack(x[fit, None])
        spurious[fit] |= not _stands_apart(panel, one, int(segment), int(size[fit].argmax()))
    return spurious


def _under_half(log_variance: np.ndarray, n_rows: np.ndarray) -> np.ndarray:
    """Whether a segment's variance is under half the geometric mean over all rows."""
    typical = (log_variance * n_rows).sum(axis=1, keepdims=True) / n_rows.sum(axis=1, keepdims=True)
    return log_variance < typical - np.log(2)


def _stands_apart(panel: Panel, parameters: Parameters, segment: int, largest: int) -> bool:
    """Whether, given the largest segment's variances, it still gains twice what BIC charges for it.

    Twice, because the other segments are not refitted without it, and that flatters the gain.
    """
    segments = np.arange(parameters.coef.shape[1])
    lent = parameters.take(np.where(segments == segment, largest, segments)[None])
    widened = parameters._replace(Sigma=lent.Sigma, sigma2=lent.sigma2)
    without = parameters.take(segments[segments != segment][None])
    gain = loglik(panel, widened)[0] - loglik(panel, without)[0]
    return bool(gain > (panel.n_own + 1) * np.log(panel.n_subjects))
