"""The exact gradient and observed information of the log-likelihood.

A subject's log-likelihood is log sum_s exp(eta_s + log f_s) - log sum_s exp(eta_s), with eta the logits.
The derivatives are first taken as if each segment had parameters of its own, on the natural scale, and then
carried to the optimizer's vector by the chain rule.
"""

from typing import NamedTuple

import numpy as np

from pylcrcr._likelihood import Expectation, e_step, summed_products, transposed, weighted_sum
from pylcrcr._panel import Block, Panel
from pylcrcr._parameters import Layout, Parameters


class Derivatives(NamedTuple):
    loglik: np.ndarray  # (fits,)
    gradient: np.ndarray  # (fits, parameters)
    information: np.ndarray  # minus the Hessian: (fits, parameters, parameters)


def derivatives(panel: Panel, layout: Layout, x: np.ndarray) -> Derivatives:
    parameters = layout.unpack(x)
    total = _block_derivatives(panel.blocks[0], layout, parameters)
    for block in panel.blocks[1:]:
        for running, more in zip(total, _block_derivatives(block, layout, parameters), strict=True):
            running += more
    return _chain_rule(layout, x, total)


def _block_derivatives(block: Block, layout: Layout, parameters: Parameters) -> Derivatives:
    e = e_step(block, parameters)
    fits, segments = e.posterior.shape[:2]
    PZ = e.precision @ block.Z
    ZPZ = transposed(block.Z) @ PZ
    scores = _scores(block, layout, parameters.sigma2, e, ZPZ)
    weighted = scores * e.posterior.reshape(fits, segments, 1, -1)
    gradient = weighted.sum(axis=-1)
    # Louis's formula: the information within the segments, less the posterior variance of the scores.
    within = _segment_information(block, layout, parameters.sigma2, e, PZ, ZPZ)
    if segments == 1:
        return Derivatives(e.loglik, gradient, within[:, :, :, None])
    stacked = weighted.reshape(fits, -1, weighted.shape[-1])
    information = (stacked @ transposed(stacked)).reshape(fits, *layout.index.shape, *layout.index.shape)
    np.einsum("bsjsk->bsjk", information)[...] += within - weighted @ transposed(scores)
    logits = layout.parts[3]
    prior_gradient, prior_information = _prior_derivatives(block, e.prior)
    gradient[..., logits] -= prior_gradient
    information[:, :, logits, :, logits] += prior_information
    return Derivatives(e.loglik, gradient, information)


def _scores(block: Block, layout: Layout, sigma2: np.ndarray, e: Expectation, ZPZ: np.ndarray) -> np.ndarray:
    """The derivatives of eta_s + log f_s: (fits, segments, a segment's parameters, seats)."""
    coef, Sigma, residual, logits = layout.parts
    fits, segments, tiles, depth, width = e.pull.shape
    structure, sigma2 = layout.structure, sigma2[..., None, None]
    scores = np.empty((fits, segments, logits.stop, tiles, width))
    by_tile = scores.swapaxes(2, 3)
    by_tile[..., coef, :] = transposed(block.X) @ e.pull
    squares = structure.quadratic_forms(transposed(block.Z) @ e.pull)
    np.subtract(squares, structure.coordinates(ZPZ)[..., None], out=by_tile[..., Sigma, :])
    trace = np.einsum("...dd->...", e.precision)[..., None] + (block.n_rows[:, None] - depth) / sigma2
    squares = np.einsum("...dm,...dm->...m", e.pull, e.pull) + block.remainder / sigma2**2
    scores[:, :, residual.start] = squares - trace
    scores[:, :, Sigma.start : residual.stop] *= 0.5
    scores[:, :, logits] = block.membership
    return scores.reshape(fits, segments, logits.stop, tiles * width)


def _segment_information(
    block: Block, layout: Layout, sigma2: np.ndarray, e: Expectation, PZ: np.ndarray, ZPZ: np.ndarray
) -> np.ndarray:
    """Minus the second derivatives of log f_s, weighted by the posterior and summed over subjects."""
    coef, Sigma, residual, logits = layout.parts
    X, Z, P, w, structure = block.X, block.Z, e.precision, e.posterior, layout.structure
    count, weighted = w.sum(axis=-1), e.pull * w[..., None, :]
    pull = weighted.sum(axis=-1, keepdims=True)
    T = weighted @ transposed(e.pull) - count[..., None, None] * P / 2
    PX, TZ = P @ X, T @ Z
    XPZ = (transposed(X) @ PZ).reshape(*PZ.shape[:3], X.shape[2] * Z.shape[2])
    crossed = (transposed(XPZ) @ (transposed(Z) @ pull)[..., 0]).reshape(
        *w.shape[:2], X.shape[2], *ZPZ.shape[3:]
    )
    cut_squares, cut_rows = (w * block.remainder).sum(axis=(2, 3)), count @ (block.n_rows - X.shape[1])

    information = np.zeros((*w.shape[:2], logits.stop, logits.stop))
    information[..., coef, Sigma] = structure.coordinates(crossed)
    information[..., coef, residual] = summed_products(PX, pull)
    information[..., Sigma, residual.start] = structure.coordinates(summed_products(TZ, PZ))
    information = information + transposed(information)
    information[..., coef, coef] = weighted_sum(count, transposed(X) @ PX)
    information[..., Sigma, Sigma] = structure.trace_products(ZPZ, transposed(Z) @ TZ)
    information[..., residual.start, residual.start] = (
        np.einsum("...gab,...gab->...", T, P) + cut_squares / sigma2**3 - cut_rows / (2 * sigma2**2)
    )
    return information


def _prior_derivatives(block: Block, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and Hessian of log sum_s exp(eta_s), summed over subjects."""
    fits, segments = prior.shape[:2]
    covariates = block.membership.reshape(len(block.membership), -1)
    count = block.taken.ravel() if len(covariates) > 1 else block.taken.sum()
    each = prior.reshape(fits, segments, 1, -1) * covariates
    stacked = each.reshape(fits, -1, covariates.shape[1])
    hessian = (-(stacked * count) @ transposed(stacked)).reshape(each.shape[:3] + each.shape[1:3])
    np.einsum("bsjsk->bsjk", hessian)[...] += (each * count) @ covariates.T
    return (each * count).sum(axis=-1), hessian


def _chain_rule(layout: Layout, x: np.ndarray, natural: Derivatives) -> Derivatives:
    """From Sigma and sigma2, segment by segment, to the root of Sigma and log sigma2 as they are shared."""
    _, Sigma, residual, logits = layout.parts
    structure, rows, select = layout.structure, layout.by_segment(x), layout.selection
    basis = structure.matrix(np.eye(structure.n_params))
    sigma2 = np.exp(rows[..., residual, None])
    first = np.tile(np.eye(logits.stop), (*rows.shape[:2], 1, 1))
    first[..., Sigma, Sigma] = 2 * structure.coordinates(structure.matrix(rows[..., None, Sigma]) @ basis)
    first[..., residual, residual] = sigma2
    second = np.zeros_like(first)
    slope = structure.matrix(natural.gradient[..., None, Sigma])
    second[..., Sigma, Sigma] = 2 * structure.coordinates(slope @ basis)
    second[..., residual, residual] = sigma2 * natural.gradient[..., residual, None]
    jacobian = (first @ select).reshape(len(x), layout.index.size, layout.size)
    information = natural.information.reshape(len(x), layout.index.size, layout.index.size)
    return Derivatives(
        natural.loglik,
        (natural.gradient.reshape(len(x), 1, -1) @ jacobian)[:, 0],
        transposed(jacobian) @ information @ jacobian - summed_products(select, second @ select),
    )
