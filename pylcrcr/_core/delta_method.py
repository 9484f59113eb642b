"""The parameters in the user's units, and their derivatives by the vector that the search moves."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.search.polish import Maximum
from pylcrcr._core.stacks import transposed

_LEAK = 1e-3  # a parameter that moves this much along a flat direction is not identified


class Reported(NamedTuple):
    """The fields of `Parameters` in the user's units, and the mean segment proportions `pi`."""

    coef: np.ndarray
    Sigma: np.ndarray
    sigma2: np.ndarray
    logits: np.ndarray
    pi: np.ndarray
    thresholds: np.ndarray = np.zeros((1, 0))  # of an ordered response


def reported_values(maximum: Maximum, scaling: Scaling) -> Reported:
    """The estimates. The first axis of each array is the segment."""
    coef, Sigma, sigma2, logits = (part[0] for part in scaling.to_user(maximum.parameters))
    return Reported(coef, Sigma, sigma2, logits, maximum.prior.mean(axis=1))


def reported_derivatives(maximum: Maximum, scaling: Scaling, covariates: np.ndarray) -> Reported:
    """The derivatives of `reported_values`. The last axis of each array is the element of the vector."""
    packing, structure = maximum.packing, maximum.packing.structure
    unit_steps = np.moveaxis(packing.jacobian(maximum.x)[0], -1, 0)
    d_coef, d_root, d_log_sigma2, d_logits = (unit_steps[..., part] for part in packing.parts)
    root = structure.matrix(packing.by_segment(maximum.x)[..., packing.parts.Sigma])
    half = root @ structure.matrix(d_root)
    d_sigma2 = maximum.parameters.sigma2 * d_log_sigma2.sum(axis=-1)
    standard = Parameters(d_coef, half + transposed(half), d_sigma2, d_logits)
    linear_part = scaling._replace(offset=np.zeros_like(scaling.offset))

    by_logit = -np.stack([(maximum.prior * pi) @ covariates for pi in maximum.prior])
    np.einsum("ssh->sh", by_logit)[...] += maximum.prior @ covariates
    d_pi = np.einsum("sth,pth->ps", by_logit, d_logits) / len(covariates)
    return Reported(*(np.moveaxis(part, 0, -1) for part in (*linear_part.to_user(standard), d_pi)))


def with_thresholds(
    panel: OrdinalPanel, intercept: int, values: Reported, slopes: Reported
) -> tuple[Reported, Reported]:
    """The values and slopes of an ordered response: thresholds for gaps, and a last `intercept` of zero."""
    gaps = np.exp(values.coef[0, panel.gaps])

    def moved(reported: Reported, thresholds: np.ndarray) -> Reported:
        coef, level = reported.coef[:, : panel.gaps.start].copy(), reported.coef[-1, intercept]
        coef[:, intercept] -= level
        return reported._replace(coef=coef, thresholds=thresholds[None] - level)

    sigma2 = np.full_like(values.sigma2, LINKS[panel.link].variance)
    at = moved(values._replace(sigma2=sigma2), panel.from_gaps @ gaps)
    return at, moved(slopes, (panel.from_gaps * gaps) @ slopes.coef[0, panel.gaps])


def is_unidentified(jacobian: np.ndarray, maximum: Maximum) -> np.ndarray:
    """Mark the rows of derivatives that change along a direction on which the data have no information."""
    leak = np.linalg.norm(jacobian @ maximum.flat, axis=1)
    return leak > _LEAK * np.linalg.norm(jacobian, axis=1)


def wald_limits(
    value: np.ndarray, error: np.ndarray, scale: np.ndarray, conf_level: float
) -> tuple[np.ndarray, np.ndarray]:
    """Limits that are symmetric on each value's `scale`: "identity", "log" or "logit"."""
    from scipy.special import expit, logit, ndtri

    margin = np.array([[-1], [1]]) * ndtri((1 + conf_level) / 2) * error
    with np.errstate(all="ignore"):
        on_log = value * np.exp(margin / value)
        on_logit = expit(logit(value) + margin / (value * (1 - value)))
    lower, upper = np.select([scale == "log", scale == "logit"], [on_log, on_logit], value + margin)
    return lower, upper
