"""The normal model that is closest to the ordered one at the subjects' modes.

Its EM steps bring a start near a maximum, and its scores partition the subjects. No reported number is its.
"""

import numpy as np

from pylcrcr._core.family import SubjectScores
from pylcrcr._core.m_step import Totals, m_step
from pylcrcr._core.ordinal.e_step import batches, mix, mode_of
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.modes import Mode, coef_information, coef_scores
from pylcrcr._core.ordinal.panel import Block, OrdinalPanel
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.stacks import summed_products, transposed

_ROUGHLY = 1e-2  # the last step to a mode
_LONGEST_STEP = 1.5  # in a typical row's linear predictor, or in the log of a gap


def em_step(
    panel: OrdinalPanel, packing: Packing, x: np.ndarray, weights: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The next vectors, and Laplace's log-likelihood at `x`."""
    now = packing.unpack(x)
    totals = _totals(panel, now, weights)
    gaps = np.ones_like(now.coef)
    gaps[..., panel.gaps] = np.exp(now.coef[..., panel.gaps])
    by_logs = totals._replace(
        coef_score=gaps * totals.coef_score,
        coef_information=gaps[..., None] * totals.coef_information * gaps[..., None, :],
    )
    moved = m_step(now, by_logs, packing, panel.n_subjects)
    # A segment of a few subjects may be separated, and Newton's step for it is then far too long.
    step, rows_each = moved.coef - now.coef, panel.n_obs / panel.n_subjects
    own, common = slice(panel.n_own), slice(panel.n_own, panel.gaps.start)
    for part, unit in [(own, rows_each), (common, rows_each), (panel.gaps, 1)]:
        length = np.sqrt((step[..., part] ** 2).sum(axis=-1, keepdims=True) / unit)
        step[..., part] /= np.maximum(length / _LONGEST_STEP, 1)
    return packing.pack(moved._replace(coef=now.coef + step)), totals.loglik


def subject_scores(panel: OrdinalPanel, parameters: Parameters) -> SubjectScores:
    """How each subject pulls on the own coefficients of each segment of one fit."""
    shape, own = (parameters.coef.shape[1], panel.n_subjects), slice(panel.n_own)
    posterior, distance, scores = np.empty(shape), np.empty(shape), np.empty((*shape, panel.n_own))
    information = np.zeros((shape[0], panel.n_own, panel.n_own))
    for block, batch in batches(panel, parameters):
        at = mode_of(panel, block, batch, _ROUGHLY)
        w = mix(block, batch, at.log_f).posterior
        posterior[:, block.subject], scores[:, block.subject] = w[0], coef_scores(block, at)[0, ..., own]
        squares = LINKS[panel.link].variance * (at.s**2).sum(axis=-1) + (at.u**2).sum(axis=-1)
        distance[:, block.subject] = squares[0] / block.n_rows
        information += coef_information(block, at, w)[0, :, own, own]
    count = posterior.sum(axis=1, keepdims=True) + 1e-10
    distance /= (distance * posterior).sum(axis=1, keepdims=True) / count + 1e-10
    return SubjectScores.whitened(posterior, transposed(scores), information, distance)


def _totals(panel: OrdinalPanel, parameters: Parameters, weights: np.ndarray | None) -> Totals:
    (fits, segments, n_coef), size = parameters.coef.shape, panel.structure.size
    own_axes = [(), (), (n_coef,), (n_coef, n_coef), (size, size), (), parameters.logits.shape[2:]]
    total = Totals(np.zeros(fits), *(np.zeros((fits, segments, *axes)) for axes in own_axes))
    for block, batch in batches(panel, parameters):
        at = mode_of(panel, block, batch, _ROUGHLY)
        mixture = mix(block, batch, at.log_f)
        w = mixture.posterior if weights is None else weights[batch.fits][..., block.subject]
        total.loglik[batch.fits] += mixture.loglik.sum(axis=1)
        total.n_subjects[batch.fits] += w.sum(axis=-1)
        total.coef_score[batch.fits] += (w[..., None, :] @ coef_scores(block, at))[..., 0, :]
        total.coef_information[batch.fits] += coef_information(block, at, w)
        total.Sigma_score[batch.fits] += _Sigma_score(block, at, w)
        total.logit_score[batch.fits] += (w - mixture.prior) @ block.membership.T
    return total


def _Sigma_score(block: Block, at: Mode, w: np.ndarray) -> np.ndarray:
    """Z'(s s' - V^-1) Z, where V^-1 = W - W A H^-1 A'W."""
    WZ, pull = at.W[..., None] * block.Z, at.s[..., None, :] @ block.Z
    taken = np.concatenate([pull, transposed(at.T) @ WZ], axis=-2)
    w = w[..., None, None]
    return summed_products(w * taken, taken) - summed_products(block.Z, w * WZ)
