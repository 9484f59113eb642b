"""Draws of ordered responses."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.draws import draw_subjects
from pylcrcr._core.membership import prior
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.parameters import Parameters


def draw_categories(
    panel: OrdinalPanel, parameters: Parameters, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A new category for each row, and its subject's new segment."""
    segment, deviations = draw_subjects(panel.structure, parameters, prior(parameters, panel.membership), rng)
    segment, coef = segment[panel.subject], parameters.coef[0]
    eta = np.einsum("ik,ik->i", panel.X, coef[segment, : panel.gaps.start])
    eta += np.einsum("iq,iq->i", panel.Z, deviations[panel.subject])
    latent = eta + LINKS[panel.link].quantile(rng.uniform(1e-300, 1, len(eta)))
    return np.searchsorted(panel.thresholds(coef[0]), latent), segment


def without_empty_categories(panel: OrdinalPanel) -> OrdinalPanel:
    """The panel with the categories that occur, as data with these responses would be fitted."""
    seen, category = np.unique(panel.category, return_inverse=True)
    return replace(panel, category=category, n_categories=max(2, len(seen)))
