"""The choice of a rule for a panel, and the error that it leaves."""

from dataclasses import replace

from pylcrcr._core.ordinal.e_step import e_step
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.ordinal.rules import LARGEST_PRODUCT, ladder
from pylcrcr._core.parameters import Parameters

_AIM = {1: 1e-8, 2: 1e-7, 3: 1e-6}  # the error in the log-likelihood of one subject, by dimensions
_QUASI_RANDOM_AIM = 1e-3
_MARGIN = 1.5  # on Sigma, as Laplace's approximation puts it too low


def with_enough_nodes(panel: OrdinalPanel, pooled: Parameters) -> OrdinalPanel:
    """The panel with the first rule that the next one confirms, at a rough fit of one segment.

    That fit's Sigma holds the differences between segments too, so its integrals are the hardest.
    """
    size = panel.structure.size
    rules = ladder(size)[:-1]
    if size <= LARGEST_PRODUCT:
        pooled = pooled._replace(Sigma=_MARGIN * pooled.Sigma)
    aim = _AIM.get(size, _QUASI_RANDOM_AIM) * panel.n_subjects
    for n_nodes in rules[:-1]:
        if integration_error(replace(panel, n_nodes=n_nodes), pooled) < aim:
            return replace(panel, n_nodes=n_nodes)
    return replace(panel, n_nodes=rules[-1])


def finer(panel: OrdinalPanel) -> OrdinalPanel:
    """The panel with the next larger rule."""
    rules = ladder(panel.structure.size)
    return replace(panel, n_nodes=min((n for n in rules if n > panel.n_nodes), default=rules[-1]))


def integration_error(panel: OrdinalPanel, parameters: Parameters) -> float:
    """How far the next larger rule moves the log-likelihood of one fit."""
    if not panel.structure.size:
        return 0.0
    return float(abs(e_step(finer(panel), parameters)[0] - e_step(panel, parameters)[0])[0])


def is_inexact(panel: OrdinalPanel, error: float) -> bool:
    """Whether an error is too large: for a product rule it means that the integrands are far from normal."""
    return not error < (0.01 if panel.structure.size <= LARGEST_PRODUCT else 0.5)
