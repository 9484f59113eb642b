"""The sums over subjects that the E-step hands to the M-step."""

import functools

import numpy as np

from pylcrcr._core.gaussian.e_step import e_step
from pylcrcr._core.gaussian.tiles import Panel, Tiles
from pylcrcr._core.m_step import Totals
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.stacks import product, summed_products, transposed, weighted_sum


def posterior_totals(panel: Panel, parameters: Parameters, weights: np.ndarray | None = None) -> Totals:
    """The totals of all subjects. `weights` (fits, segments, subjects) replace the posterior."""
    by_group = [_group_totals(tiles, parameters, weights) for tiles in panel.tile_groups]
    return Totals(*(functools.reduce(np.add, parts) for parts in zip(*by_group, strict=True)))


def _group_totals(tiles: Tiles, parameters: Parameters, weights: np.ndarray | None) -> Totals:
    e = e_step(tiles, parameters)
    X, Z, P, sigma2 = tiles.X, tiles.Z, e.precision, parameters.sigma2
    w = e.posterior if weights is None else weights[..., tiles.subject] * tiles.taken
    count, weighted = w.sum(axis=-1), e.pull * w[..., None, :]
    excess = product(weighted, transposed(e.pull)) - count[..., None, None] * P
    cut_squares, cut_rows = (w * tiles.remainder).sum(axis=(2, 3)), count @ (tiles.n_rows - X.shape[1])
    return Totals(
        e.loglik,
        count.sum(axis=-1),
        count @ tiles.n_rows,
        summed_products(weighted.sum(axis=-1, keepdims=True), X)[..., 0, :],
        weighted_sum(count, product(transposed(X), product(P, X))),
        summed_products(Z, product(excess, Z)),
        np.einsum("...gdd->...", excess) + cut_squares / sigma2**2 - cut_rows / sigma2,
        np.einsum("bsgm,hgm->bsh", w - e.prior * tiles.taken, tiles.membership),
    )
