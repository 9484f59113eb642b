"""What one fit says of a subject's coefficients and further responses, once its own are seen."""

from collections.abc import Iterator

import numpy as np

from pylcrcr._core.ordinal.accuracy import finer
from pylcrcr._core.ordinal.e_step import batches, mix, mode_of
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.panel import Block, OrdinalPanel
from pylcrcr._core.ordinal.probabilities import from_cumulative
from pylcrcr._core.ordinal.quadrature import place_nodes
from pylcrcr._core.ordinal.rules import LARGEST_PRODUCT, rule_of
from pylcrcr._core.parameters import Parameters

_CELLS = 2**18


def posterior_deviations(panel: OrdinalPanel, parameters: Parameters) -> np.ndarray:
    """E[b | y], over the segments and within them: (subjects, random coefficients)."""
    deviations = np.zeros((panel.n_subjects, panel.structure.size))
    for block, b, weights in _posteriors(panel, parameters):
        deviations[block.subject] = np.einsum("siqk,sik->iq", b, weights)
    return deviations


def subject_probabilities(seen: OrdinalPanel, parameters: Parameters, new: OrdinalPanel) -> np.ndarray:
    """P(y = c | the subject's responses in `seen`), for each row of `new`: (rows, categories)."""
    link, coef = LINKS[seen.link], parameters.coef[0]
    thresholds, means = seen.thresholds(coef[0]), coef[:, : seen.gaps.start] @ new.X.T
    counts = np.bincount(new.subject, minlength=new.n_subjects)
    rows_of = np.split(np.argsort(new.subject, kind="stable"), counts.cumsum()[:-1])
    cumulative = np.empty((new.n_obs, len(thresholds)))
    for block, b, weights in _posteriors(seen, parameters):
        rows = np.concatenate([rows_of[subject] for subject in block.subject])
        place = np.repeat(np.arange(len(block.subject)), counts[block.subject])
        step = max(1, _CELLS // weights[:, 0].size)
        for some in (slice(i, i + step) for i in range(0, len(rows), step)):
            eta = means[:, rows[some], None] + np.einsum("rq,srqk->srk", new.Z[rows[some]], b[:, place[some]])
            for c, threshold in enumerate(thresholds):
                below = link.cdf(threshold - eta)
                cumulative[rows[some], c] = np.einsum("srk,srk->r", below, weights[:, place[some]])
    return from_cumulative(cumulative)


def _posteriors(
    panel: OrdinalPanel, parameters: Parameters
) -> Iterator[tuple[Block, np.ndarray, np.ndarray]]:
    """Each block with b, (segments, subjects, coefficients, nodes), and each node's joint posterior."""
    size = panel.structure.size
    if size <= LARGEST_PRODUCT:  # a new row may look where the old ones did not
        panel = finer(panel)
    for block, batch in batches(panel, parameters):
        nodes = place_nodes(LINKS[panel.link], mode_of(panel, block, batch), rule_of(panel.n_nodes, size))
        posterior = mix(block, batch, nodes.log_f).posterior
        yield block, batch.root[0, :, None] @ nodes.u[0], posterior[0, ..., None] * nodes.share[0]
