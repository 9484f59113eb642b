"""The standard units of a normal response."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.scaling import Scaling, membership_whitener, pooled_factor, random_whitener, whitener


def find_scaling(panel: Panel) -> Scaling:
    """Remove the pooled regression, and make the columns as nearly orthonormal as the model allows.

    Triangular matrices keep the segments' own columns apart from the common ones, and the intercept first.
    """
    X = whitener(pooled_factor(panel.X, panel.design))
    moments = np.einsum("idk,id->k", (panel.X @ X)[panel.design], panel.response)
    offset = X @ moments / panel.n_subjects
    residuals = panel.response - (panel.X @ offset)[panel.design]
    y_unit = float(np.sqrt(((residuals**2).sum() + panel.remainder.sum()) / panel.n_obs))
    Z = random_whitener(pooled_factor(panel.Z, panel.design), panel.structure)
    return Scaling(y_unit, offset, X, Z, membership_whitener(panel.membership))


def in_standard_units(panel: Panel, scaling: Scaling) -> Panel:
    """A panel in the user's units, in standard ones."""
    membership = panel.membership @ scaling.membership
    response = (panel.response - (panel.X @ scaling.offset)[panel.design]) / scaling.y_unit
    remainder = panel.remainder / scaling.y_unit**2
    X, Z = panel.X @ scaling.X, panel.Z @ scaling.Z
    return replace(panel, X=X, Z=Z, response=response, remainder=remainder, membership=membership)
