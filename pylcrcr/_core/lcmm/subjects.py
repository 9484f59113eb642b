"""The covariance of each subject's random effects, given its responses."""

import numpy as np

from pylcrcr._core.gaussian.e_step import e_step
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.stacks import transposed


def effect_covariances(panel: Panel, parameters: Parameters) -> np.ndarray:
    """Var[b | y] = Sigma - Sigma Z' V^-1 Z Sigma, for a model of one class: (subjects, effects, effects)."""
    Sigma, found = parameters.Sigma[0, 0], []
    for tiles in panel.tile_groups:
        Z_Sigma = tiles.Z @ Sigma
        by_tile = Sigma - transposed(Z_Sigma) @ e_step(tiles, parameters).precision[0, 0] @ Z_Sigma
        found.append(np.moveaxis(by_tile, 0, -1)[..., None] * tiles.taken)
    return np.moveaxis(panel.by_subject(found), -1, 0)
