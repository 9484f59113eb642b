"""The likelihood of ordered responses, the posterior of the segments, and the exact derivatives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pylcrcr._core.family import Derivatives
from pylcrcr._core.membership import log_proportions, softmax
from pylcrcr._core.mixture import Prior, louis
from pylcrcr._core.ordinal import laplace, quadrature
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.modes import Mode, find_mode
from pylcrcr._core.ordinal.panel import Block, OrdinalPanel
from pylcrcr._core.ordinal.rules import rule_of
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.stacks import transposed

_BATCH_CELLS = 2**18
_EXACT = 1e-6  # the last step to a mode


class Batch(NamedTuple):
    """Some of the fits, as the integrals take their parameters."""

    fits: slice
    coef: np.ndarray  # with the gaps, and not their logs
    root: np.ndarray  # of Sigma
    logits: np.ndarray


class Mixture(NamedTuple):
    """A block's subjects over the segments."""

    loglik: np.ndarray  # (fits, subjects)
    posterior: np.ndarray
    prior: np.ndarray


def batches(
    panel: OrdinalPanel, parameters: Parameters, root: np.ndarray | None = None
) -> Iterator[tuple[Block, Batch]]:
    """Each block with as many fits at a time as the cache holds. Without a `root`, Sigma's own is taken."""
    coef, structure = panel.with_gaps(parameters.coef), panel.structure
    root = structure.matrix(structure.root(parameters.Sigma) if root is None else root)
    for block in panel.blocks:
        step = max(1, _BATCH_CELLS // (block.lower_open.size * coef.shape[1] * panel.cells_per_row()))
        for fits in (slice(i, i + step) for i in range(0, len(coef), step)):
            yield block, Batch(fits, coef[fits], root[fits], parameters.logits[fits])


def mode_of(
    panel: OrdinalPanel, block: Block, batch: Batch, tolerance: float = _EXACT, order: int = 2
) -> Mode:
    """The subjects' modes, with the derivatives there up to `order`."""
    return find_mode(LINKS[panel.link], block, batch.coef, batch.root, tolerance, order)


def mix(block: Block, batch: Batch, log_f: np.ndarray) -> Mixture:
    """Each subject's likelihood, the sum of pi_s f_s, and each segment's share of it."""
    log_pi, pi = log_proportions(batch.logits, block.membership)
    log_mixture, posterior = softmax(log_pi + log_f)
    return Mixture(log_mixture[:, 0], posterior, pi)


def integrate(panel: OrdinalPanel, mode: Mode) -> Mode | quadrature.Nodes:
    """f_s for each subject and segment, by the panel's rule."""
    if panel.n_nodes == 1:
        return mode
    return quadrature.place_nodes(LINKS[panel.link], mode, rule_of(panel.n_nodes, panel.structure.size))


def e_step(panel: OrdinalPanel, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The log-likelihood of each fit, and P(z = s | y): (fits, segments, subjects)."""
    loglik, posterior = by_subject(panel, parameters)
    return loglik.sum(axis=1), posterior


def by_subject(panel: OrdinalPanel, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The same, with the log-likelihood of each subject."""
    fits, segments = parameters.coef.shape[:2]
    loglik, posterior = np.empty((fits, panel.n_subjects)), np.empty((fits, segments, panel.n_subjects))
    for block, batch in batches(panel, parameters):
        mixture = mix(block, batch, integrate(panel, mode_of(panel, block, batch)).log_f)
        loglik[batch.fits, block.subject] = mixture.loglik
        posterior[batch.fits][..., block.subject] = mixture.posterior
    return loglik, posterior


def derivatives(panel: OrdinalPanel, packing: Packing, x: np.ndarray) -> Derivatives:
    """The log-likelihood, gradient and observed information at each of the vectors `x`."""
    parameters, shape = packing.unpack(x), packing.index.shape
    root = packing.by_segment(x)[:, : parameters.Sigma.shape[1], packing.parts.Sigma]
    total = Derivatives(np.zeros(len(x)), np.zeros((len(x), *shape)), np.zeros((len(x), *shape, *shape)))
    for block, batch in batches(panel, parameters, root):
        for running, more in zip(total, _block_derivatives(panel, block, batch), strict=True):
            running[batch.fits] += more
    return _chain_rule(panel, packing, parameters, total)


def _block_derivatives(panel: OrdinalPanel, block: Block, batch: Batch) -> Derivatives:
    """By each segment's own coefficients, gaps, root and logits, as if none were shared."""
    structure = panel.structure
    integral = integrate(panel, mode_of(panel, block, batch, order=4 if structure.size else 2))
    mixture = mix(block, batch, integral.log_f)
    if isinstance(integral, Mode):
        scores, within = laplace.derivatives(structure, block, integral, mixture.posterior)
    else:
        scores, within = quadrature.derivatives(
            LINKS[panel.link], structure, block, integral, mixture.posterior
        )
    by_logits = np.broadcast_to(block.membership, (*scores.shape[:2], *block.membership.shape))
    scores = np.concatenate([transposed(scores), by_logits], axis=2)
    padded = np.zeros((*scores.shape[:3], scores.shape[2]))
    padded[..., : within.shape[2], : within.shape[2]] = within
    prior = Prior(mixture.prior, block.membership, 1)
    gradient, information = louis(scores, mixture.posterior, padded, prior)
    return Derivatives(mixture.loglik.sum(axis=1), gradient, information)


def _chain_rule(panel: OrdinalPanel, packing: Packing, at: Parameters, natural: Derivatives) -> Derivatives:
    """From the gaps to their logs, and from each segment's parameters to those that are shared."""
    fits, select = len(natural.loglik), packing.selection.reshape(packing.index.size, packing.size)
    first, second = np.ones_like(natural.gradient), np.zeros_like(natural.gradient)
    first[..., panel.gaps] = np.exp(at.coef[..., panel.gaps])
    gradient = natural.gradient * first
    second[..., panel.gaps] = gradient[..., panel.gaps]
    first = first.reshape(fits, -1, 1)
    information = first * natural.information.reshape(fits, len(select), len(select)) * transposed(first)
    np.einsum("bjj->bj", information)[...] -= second.reshape(fits, -1)
    return Derivatives(natural.loglik, gradient.reshape(fits, -1) @ select, select.T @ information @ select)
