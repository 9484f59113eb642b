"""The M-step of section 3.3, under each restriction of section 2.2.

With b = B - beta_s and u = V^-1 (y - X beta_s), the E-step gives for each subject in segment s

    E[b b' | y] = Sigma + Sigma Z' (u u' - V^-1) Z Sigma
    E[e' e | y] = n sigma2 + sigma2^2 tr(u u' - V^-1)

and the new Sigma and sigma2 are the means of these, weighted by the posterior. An ordered response gives
the totals of the normal model that is closest to it, and none for sigma2, which then stays as it is.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.parameters import Packing, Parameters, proportional_parts
from pylcrcr._core.stacks import summed_products

_TINY = 1e-10  # keeps the M-step of an empty segment finite


class Totals(NamedTuple):
    """Sums weighted by the posterior, for each fit and segment. u is V^-1 times the residuals."""

    loglik: np.ndarray
    n_subjects: np.ndarray
    n_rows: np.ndarray
    coef_score: np.ndarray  # X' u
    coef_information: np.ndarray  # X' V^-1 X
    Sigma_score: np.ndarray  # Z' (u u' - V^-1) Z
    sigma2_score: np.ndarray  # tr(u u' - V^-1)
    logit_score: np.ndarray  # the membership covariates times the posterior less the prior


def m_step(now: Parameters, totals: Totals, packing: Packing, n_subjects: int) -> Parameters:
    """The next parameters of each fit of a batch."""
    within, across = packing.structure.restrictions
    for_Sigma, for_sigma2 = _ACROSS_SEGMENTS[across](totals)
    update = next_proportional_Sigma if packing.n_scales else next_Sigma
    return Parameters(
        next_beta(now.coef, totals, packing),
        _WITHIN_SEGMENTS[within](update(now.Sigma, for_Sigma)),
        next_sigma2(now.sigma2, for_sigma2),
        next_logits(now.logits, totals, n_subjects),
    )


def next_beta(coef: np.ndarray, totals: Totals, packing: Packing) -> np.ndarray:
    """Generalized least squares, for the own and the common coefficients of all segments at once.

    It integrates the random coefficients out, where plain EM imputes them and crawls if they vary much.
    """
    n_coef = packing.n_segments * packing.n_own + packing.n_common
    select = packing.selection[:, packing.parts.coef, :n_coef]
    information = summed_products(select, totals.coef_information @ select)
    information[~np.isfinite(information)] = 0
    ridge = _TINY * (1 + np.einsum("bjj->bj", information))
    score = summed_products(select, totals.coef_score[..., None])
    change = np.linalg.solve(information + ridge[..., None] * np.eye(n_coef), score)[..., 0]
    return coef + change[:, packing.index[:, packing.parts.coef]]


def next_Sigma(Sigma: np.ndarray, totals: Totals) -> np.ndarray:
    """The mean of E[b b' | y] over the subjects."""
    return Sigma + Sigma @ totals.Sigma_score @ Sigma / (totals.n_subjects + _TINY)[..., None, None]


def next_proportional_Sigma(Sigma: np.ndarray, totals: Totals) -> np.ndarray:
    """For Sigma_s = w_s^2 Sigma: first each w_s given Sigma, and then Sigma given the new w_s."""
    shared, scales = proportional_parts(Sigma)
    count, squares = (totals.n_subjects + _TINY)[..., None, None], scales[..., None, None] ** 2
    growth = 1 + (Sigma * totals.Sigma_score).sum(axis=(2, 3), keepdims=True) / (count * Sigma.shape[-1])
    unscaled = (count * shared + squares * shared @ totals.Sigma_score @ shared) / growth
    return squares * growth * unscaled.sum(axis=1, keepdims=True) / count.sum(axis=1, keepdims=True)


def next_sigma2(sigma2: np.ndarray, totals: Totals) -> np.ndarray:
    """The mean of E[e^2 | y] over the rows."""
    return sigma2 + sigma2**2 * totals.sigma2_score / (totals.n_rows + _TINY)


def next_logits(logits: np.ndarray, totals: Totals, n_subjects: int) -> np.ndarray:
    """Each pi_s becomes its mean posterior. With covariates, the logits take one safe step."""
    if logits.shape[2] == 1:
        return np.log(totals.n_subjects + _TINY)[..., None]
    # The covariates are orthonormal, so n / 2 bounds the curvature of the multinomial (Boehning's step).
    return logits + 2 * totals.logit_score / n_subjects


def restriction_1(Sigma: np.ndarray) -> np.ndarray:
    """Sigma_s is unrestricted."""
    return Sigma


def restriction_2(Sigma: np.ndarray) -> np.ndarray:
    """Sigma_s is diagonal: the variances stay, and the covariances go."""
    return Sigma * np.eye(Sigma.shape[-1])


def restriction_3(Sigma: np.ndarray) -> np.ndarray:
    """Sigma_s is a multiple of the identity: each variance becomes their mean."""
    p = Sigma.shape[-1]
    return np.einsum("...jj->...", Sigma)[..., None, None] / p * np.eye(p)


def restriction_A(totals: Totals) -> tuple[Totals, Totals]:
    """Nothing is shared. Like the next three, it gives the totals that estimate Sigma, and sigma2."""
    return totals, totals


def restriction_B(totals: Totals) -> tuple[Totals, Totals]:
    """The segments share sigma2."""
    return totals, _pooled(totals)


def restriction_C(totals: Totals) -> tuple[Totals, Totals]:
    """The segments share Sigma."""
    return _pooled(totals), totals


def restriction_D(totals: Totals) -> tuple[Totals, Totals]:
    """The segments share Sigma and sigma2."""
    pooled = _pooled(totals)
    return pooled, pooled


def _pooled(totals: Totals) -> Totals:
    """The totals from which variances are estimated, summed over the segments as if they were one."""
    names = ("n_subjects", "n_rows", "Sigma_score", "sigma2_score")
    return totals._replace(**{name: getattr(totals, name).sum(axis=1, keepdims=True) for name in names})


# Without random coefficients, which is our digit 0, Sigma is empty.
_WITHIN_SEGMENTS = {"0": restriction_1, "1": restriction_1, "2": restriction_2, "3": restriction_3}
_ACROSS_SEGMENTS = {"A": restriction_A, "B": restriction_B, "C": restriction_C, "D": restriction_D}
_ACROSS_SEGMENTS["P"] = restriction_B  # whose totals `next_proportional_Sigma` combines
