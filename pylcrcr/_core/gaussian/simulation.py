"""Draws from the normal model."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.draws import draw_subjects
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.membership import prior
from pylcrcr._core.parameters import Parameters


def simulated_panel(panel: Panel, parameters: Parameters, rng: np.random.Generator) -> Panel:
    """A panel with new responses. Its statistics are drawn directly, which spares reducing rows."""
    segment, deviations = draw_subjects(panel.structure, parameters, prior(parameters, panel.membership), rng)
    n_rows, depth, sigma2 = panel.n_rows[panel.design], panel.X.shape[1], parameters.sigma2[0, segment]
    noise = rng.standard_normal((len(segment), depth)) * (np.arange(depth) < n_rows[:, None])
    response = np.einsum("idk,ik->id", panel.X[panel.design], parameters.coef[0, segment])
    response += np.einsum("idq,iq->id", panel.Z[panel.design], deviations) + np.sqrt(sigma2)[:, None] * noise
    remainder = sigma2 * rng.gamma(np.maximum(n_rows - depth, 0) / 2, 2)
    return replace(panel, response=response, remainder=remainder)
