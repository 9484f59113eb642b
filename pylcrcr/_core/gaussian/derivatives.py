"""The exact gradient and observed information of the log-likelihood.

The derivatives are first taken as if each segment had parameters of its own, on the natural scale, and then
carried to the optimizer's vector by the chain rule.
"""

import numpy as np

from pylcrcr._core.family import Derivatives
from pylcrcr._core.gaussian.e_step import Expectation, e_step
from pylcrcr._core.gaussian.tiles import Panel, Tiles
from pylcrcr._core.mixture import Prior, louis
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.stacks import product, summed_products, transposed, weighted_sum


def derivatives(panel: Panel, packing: Packing, x: np.ndarray) -> Derivatives:
    """The log-likelihood, gradient and observed information at each of the vectors `x`."""
    return _chain_rule(packing, x, natural_derivatives(panel, packing, packing.unpack(x)))


def natural_derivatives(panel: Panel, packing: Packing, parameters: Parameters) -> Derivatives:
    """The same by each segment's own coefficients, Sigma, sigma2 and logits, as if none were shared."""
    total = _group_derivatives(panel.tile_groups[0], packing, parameters)
    for tiles in panel.tile_groups[1:]:
        for running, more in zip(total, _group_derivatives(tiles, packing, parameters), strict=True):
            running += more
    return total


def _group_derivatives(tiles: Tiles, packing: Packing, parameters: Parameters) -> Derivatives:
    e = e_step(tiles, parameters)
    PZ = product(e.precision, tiles.Z)
    ZPZ = product(transposed(tiles.Z), PZ)
    scores = _scores(tiles, packing, parameters.sigma2, e, ZPZ)
    within = _segment_information(tiles, packing, parameters.sigma2, e, PZ, ZPZ)
    covariates = tiles.membership.reshape(len(tiles.membership), -1)
    count = tiles.taken.ravel() if len(covariates) > 1 else tiles.taken.sum()
    prior = Prior(e.prior.reshape(*e.prior.shape[:2], -1), covariates, count)
    return Derivatives(e.loglik, *louis(scores, e.posterior, within, prior))


def _scores(
    tiles: Tiles, packing: Packing, sigma2: np.ndarray, e: Expectation, ZPZ: np.ndarray
) -> np.ndarray:
    """The derivatives of eta_s + log f_s: (fits, segments, a segment's parameters, seats)."""
    coef, Sigma, residual, logits = packing.parts
    fits, segments, n_tiles, depth, width = e.pull.shape
    structure, sigma2 = packing.structure, sigma2[..., None, None]
    scores = np.empty((fits, segments, logits.stop, n_tiles, width))
    by_tile = scores.swapaxes(2, 3)
    by_tile[..., coef, :] = product(transposed(tiles.X), e.pull)
    squares = structure.quadratic_forms(product(transposed(tiles.Z), e.pull))
    np.subtract(squares, structure.coordinates(ZPZ)[..., None], out=by_tile[..., Sigma, :])
    trace = np.einsum("...dd->...", e.precision)[..., None] + (tiles.n_rows[:, None] - depth) / sigma2
    squares = np.einsum("...dm,...dm->...m", e.pull, e.pull) + tiles.remainder / sigma2**2
    scores[:, :, residual.start] = squares - trace
    scores[:, :, Sigma.start : residual.stop] *= 0.5
    scores[:, :, logits] = tiles.membership
    return scores.reshape(fits, segments, logits.stop, n_tiles * width)


def _segment_information(
    tiles: Tiles, packing: Packing, sigma2: np.ndarray, e: Expectation, PZ: np.ndarray, ZPZ: np.ndarray
) -> np.ndarray:
    """Minus the second derivatives of log f_s, weighted by the posterior and summed over subjects."""
    coef, Sigma, residual, logits = packing.parts
    X, Z, P, w, structure = tiles.X, tiles.Z, e.precision, e.posterior, packing.structure
    count, weighted = w.sum(axis=-1), e.pull * w[..., None, :]
    pull = weighted.sum(axis=-1, keepdims=True)
    T = product(weighted, transposed(e.pull)) - count[..., None, None] * P / 2
    PX, TZ = product(P, X), product(T, Z)
    XPZ = product(transposed(X), PZ).reshape(*PZ.shape[:3], X.shape[2] * Z.shape[2])
    crossed = (transposed(XPZ) @ product(transposed(Z), pull)[..., 0]).reshape(
        *w.shape[:2], X.shape[2], *ZPZ.shape[3:]
    )
    cut_squares, cut_rows = (w * tiles.remainder).sum(axis=(2, 3)), count @ (tiles.n_rows - X.shape[1])

    information = np.zeros((*w.shape[:2], logits.stop, logits.stop))
    information[..., coef, Sigma] = structure.coordinates(crossed)
    information[..., coef, residual] = summed_products(PX, pull)
    information[..., Sigma, residual.start] = structure.coordinates(summed_products(TZ, PZ))
    information = information + transposed(information)
    information[..., coef, coef] = weighted_sum(count, product(transposed(X), PX))
    information[..., Sigma, Sigma] = structure.trace_products(ZPZ, product(transposed(Z), TZ))
    information[..., residual.start, residual.start] = (
        np.einsum("...gab,...gab->...", T, P) + cut_squares / sigma2**3 - cut_rows / (2 * sigma2**2)
    )
    return information


def _chain_rule(packing: Packing, x: np.ndarray, natural: Derivatives) -> Derivatives:
    """From Sigma and sigma2, segment by segment, to the root of Sigma and log sigma2 as they are shared."""
    _, Sigma, residual, logits = packing.parts
    structure, rows, select = packing.structure, packing.by_segment(x), packing.jacobian(x)
    basis = structure.matrix(np.eye(structure.n_params))
    sigma2 = np.exp(rows[..., residual, None])
    first = np.tile(np.eye(logits.stop), (*rows.shape[:2], 1, 1))
    first[..., Sigma, Sigma] = 2 * structure.coordinates(structure.matrix(rows[..., None, Sigma]) @ basis)
    first[..., residual, residual] = sigma2
    second = np.zeros_like(first)
    slope = structure.matrix(natural.gradient[..., None, Sigma])
    second[..., Sigma, Sigma] = 2 * structure.coordinates(slope @ basis)
    second[..., residual, residual] = sigma2 * natural.gradient[..., residual, None]
    jacobian = (first @ select).reshape(len(x), packing.index.size, packing.size)
    information = natural.information.reshape(len(x), packing.index.size, packing.index.size)
    information = transposed(jacobian) @ information @ jacobian - summed_products(select, second @ select)
    if packing.n_scales:  # a segment's root is the product of w_s and the shared root
        by_root = natural.gradient[..., None, Sigma] @ first[..., Sigma, Sigma] @ packing.selection[:, Sigma]
        crossed = packing.scale_slopes.T @ by_root[:, :, 0]
        information -= crossed + transposed(crossed)
    return Derivatives(
        natural.loglik, (natural.gradient.reshape(len(x), 1, -1) @ jacobian)[:, 0], information
    )
