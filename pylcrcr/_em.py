"""The EM algorithm of section 3.3, for a batch of starts, accelerated by SQUAREM."""

import functools
from typing import NamedTuple

import numpy as np

from pylcrcr._likelihood import e_step, summed_products, transposed, weighted_sum
from pylcrcr._panel import Block, Panel
from pylcrcr._parameters import Layout, Parameters

_LONGEST_LEAP = 8.0
_TINY = 1e-10  # keeps the M-step of an empty segment finite


class _Totals(NamedTuple):
    """Posterior-weighted sums over subjects, per fit and segment."""

    loglik: np.ndarray
    n_subjects: np.ndarray
    n_rows: np.ndarray
    coef_score: np.ndarray
    coef_information: np.ndarray
    Sigma_score: np.ndarray  # twice the derivative
    sigma2_score: np.ndarray  # twice the derivative
    logit_score: np.ndarray


def em_step(
    panel: Panel, layout: Layout, x: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The next vectors, and the log-likelihood at `x`. `weights` (fits, segments, subjects) replace the
    posterior probabilities, which turns a partition of the subjects into parameters."""
    now = layout.unpack(x)
    by_block = [_totals(block, now, weights) for block in panel.blocks]
    totals = _Totals(*(functools.reduce(np.add, parts) for parts in zip(*by_block, strict=True)))
    following = Parameters(
        now.coef + _coef_change(layout, totals),
        _next_Sigma(now.Sigma, totals),
        _next_sigma2(now.sigma2, totals),
        _next_logits(now.logits, totals, panel.n_subjects),
    )
    return layout.pack(following), totals.loglik


def accelerated_em(panel: Panel, layout: Layout, x: np.ndarray, cycles: int) -> np.ndarray:
    """Cycles of two EM steps, a leap along their path and a third step (Varadhan and Roland's SQUAREM)."""
    for _ in range(cycles):
        first, _ = em_step(panel, layout, x)
        second, to_beat = em_step(panel, layout, first)
        change, bend = first - x, second - 2 * first + x
        ratio = np.linalg.norm(change, axis=1) / (np.linalg.norm(bend, axis=1) + _TINY)
        leap = np.clip(ratio, 1, _LONGEST_LEAP)[:, None]
        third, reached = em_step(panel, layout, x + 2 * leap * change + leap**2 * bend)
        best = np.where((reached >= to_beat)[:, None], third, second)
        x = np.where(np.isfinite(best).all(axis=1, keepdims=True), best, x)
    return x


def _totals(block: Block, parameters: Parameters, weights: np.ndarray | None) -> _Totals:
    e = e_step(block, parameters)
    X, Z, P, sigma2 = block.X, block.Z, e.precision, parameters.sigma2
    w = e.posterior if weights is None else weights[..., block.subject] * block.taken
    count, weighted = w.sum(axis=-1), e.pull * w[..., None, :]
    excess = weighted @ transposed(e.pull) - count[..., None, None] * P
    cut_squares, cut_rows = (w * block.remainder).sum(axis=(2, 3)), count @ (block.n_rows - X.shape[1])
    return _Totals(
        e.loglik,
        count.sum(axis=-1),
        count @ block.n_rows,
        summed_products(weighted.sum(axis=-1, keepdims=True), X)[..., 0, :],
        weighted_sum(count, transposed(X) @ P @ X),
        summed_products(Z, excess @ Z),
        np.einsum("...gdd->...", excess) + cut_squares / sigma2**2 - cut_rows / sigma2,
        np.einsum("bsgm,hgm->bsh", w - e.prior * block.taken, block.membership),
    )


def _coef_change(layout: Layout, totals: _Totals) -> np.ndarray:
    """Generalized least squares for all segments at once. It integrates the random coefficients out,
    where plain EM imputes them and crawls when their variance is large."""
    n_coef = layout.n_segments * layout.n_own + layout.n_common
    select = layout.selection[:, layout.parts[0], :n_coef]
    information = np.nan_to_num(summed_products(select, totals.coef_information @ select), posinf=0, neginf=0)
    ridge = _TINY * (1 + np.einsum("bjj->bj", information))
    score = summed_products(select, totals.coef_score[..., None])
    change = np.linalg.solve(information + ridge[..., None] * np.eye(n_coef), score)
    return change[:, layout.index[:, layout.parts[0]], 0]


def _pooled(total: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Restrictions B to D: a variance that the segments share is estimated from their pooled sums."""
    return total.sum(axis=1, keepdims=True) if like.shape[1] == 1 else total


def _next_Sigma(Sigma: np.ndarray, totals: _Totals) -> np.ndarray:
    """The mean of E[(B - beta)(B - beta)' | y]. Packing projects it on restriction 1, 2 or 3."""
    count = _pooled(totals.n_subjects, Sigma) + _TINY
    return Sigma + Sigma @ _pooled(totals.Sigma_score, Sigma) @ Sigma / count[..., None, None]


def _next_sigma2(sigma2: np.ndarray, totals: _Totals) -> np.ndarray:
    """The mean of E[epsilon^2 | y]."""
    return sigma2 + sigma2**2 * _pooled(totals.sigma2_score, sigma2) / (
        _pooled(totals.n_rows, sigma2) + _TINY
    )


def _next_logits(logits: np.ndarray, totals: _Totals, n_subjects: int) -> np.ndarray:
    if logits.shape[2] == 1:
        return np.log(totals.n_subjects + _TINY)[..., None]
    # The covariates are orthonormal, so n / 2 bounds the curvature of the multinomial (Boehning's step).
    return logits + 2 * totals.logit_score / n_subjects
