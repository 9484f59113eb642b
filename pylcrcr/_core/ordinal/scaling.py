"""The standard units of an ordered response, whose latent scale has no unit to change."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.scaling import Scaling, membership_whitener, pooled_factor, random_whitener, whitener


def find_scaling(panel: OrdinalPanel) -> Scaling:
    """Make the columns as nearly orthonormal as the model allows, for a typical subject. The gaps stay."""

    def factor(columns: np.ndarray) -> np.ndarray:
        return pooled_factor(columns[None] / np.sqrt(panel.n_subjects), np.zeros(1, int))

    X = np.eye(panel.gaps.stop)
    X[: panel.gaps.start, : panel.gaps.start] = whitener(factor(panel.X))
    Z = random_whitener(factor(panel.Z), panel.structure)
    return Scaling(1.0, np.zeros(len(X)), X, Z, membership_whitener(panel.membership))


def in_standard_units(panel: OrdinalPanel, scaling: Scaling) -> OrdinalPanel:
    """A panel in the user's units, in standard ones."""
    X = panel.X @ scaling.X[: panel.gaps.start, : panel.gaps.start]
    return replace(panel, X=X, Z=panel.Z @ scaling.Z, membership=panel.membership @ scaling.membership)
