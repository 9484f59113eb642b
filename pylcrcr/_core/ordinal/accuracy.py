"""The choice of a rule for a panel, and the error that it leaves. Errors are those of the log-likelihood."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.ordinal.e_step import by_subject, e_step
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.ordinal.rules import LARGEST_PRODUCT, ladder
from pylcrcr._core.parameters import Parameters

_ROUGH_AIM, _SEARCH_AIM = 0.02, 3e-4  # for each subject: where the starts run, and where they end
_AIM = {1: 1e-6, 2: 1e-4, 3: 1e-3}  # for the maximum that is reported, by dimensions
_QUASI_RANDOM_AIM = 0.5
_INEXACT = 0.01  # for a product rule, so large an error means that the integrands are far from normal


def with_enough_nodes(panel: OrdinalPanel, pooled: Parameters) -> OrdinalPanel:
    """The panel with rules that will do for a search, judged at a fit of one segment. None gets smaller."""
    size = panel.structure.size
    panel = replace(panel, n_nodes=max(panel.n_nodes, ladder(size)[0]))
    if size > LARGEST_PRODUCT:
        return panel
    while has_finer(panel) and not integration_error(panel, pooled) < _SEARCH_AIM * panel.n_subjects:
        panel = finer(panel)
    if size == 1:
        return replace(panel, n_rough_nodes=panel.n_nodes)
    # Where Laplace's approximation is poor it has maxima of its own, which can draw every start.
    laplace_error = abs(e_step(replace(panel, n_nodes=1), pooled)[0] - e_step(panel, pooled)[0])[0]
    return panel if laplace_error < _ROUGH_AIM * panel.n_subjects else replace(panel, n_rough_nodes=3**size)


def has_finer(panel: OrdinalPanel) -> bool:
    """Whether a larger rule is left for a fit."""
    return panel.n_nodes < ladder(panel.structure.size)[-2]


def finer(panel: OrdinalPanel) -> OrdinalPanel:
    """The panel with the next larger rule."""
    rules = ladder(panel.structure.size)
    return replace(panel, n_nodes=min((n for n in rules if n > panel.n_nodes), default=rules[-1]))


def integration_error(panel: OrdinalPanel, parameters: Parameters) -> float:
    """How far the next larger rule moves the log-likelihood of one fit.

    The subjects' changes may cancel by chance, so the spread that their sum has is added to it.
    """
    if not panel.structure.size:
        return 0.0
    (change,) = by_subject(finer(panel), parameters)[0] - by_subject(panel, parameters)[0]
    return float(abs(change.sum()) + np.linalg.norm(change))


def meets_the_aim(panel: OrdinalPanel, error: float) -> bool:
    """Whether an error is so small that a larger rule is not worth its time."""
    return error < _AIM.get(panel.structure.size, _QUASI_RANDOM_AIM)


def is_inexact(panel: OrdinalPanel, error: float) -> bool:
    """Whether an error is so large that a reader must be told."""
    return not error < (_INEXACT if panel.structure.size <= LARGEST_PRODUCT else _QUASI_RANDOM_AIM)
