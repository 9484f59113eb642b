"""Each subject's random effects given its responses, class by class."""

import numpy as np

from pylcrcr._core.gaussian.e_step import e_step
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.stacks import transposed


def class_effects(panel: Panel, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """P(class g | y), (subjects, classes), and E[b | y, class g], (subjects, classes, random effects)."""
    posteriors, effects = [], []
    for tiles in panel.tile_groups:
        e = e_step(tiles, parameters)
        posteriors.append(e.posterior[0])
        effects.append((parameters.Sigma[0, :, None] @ transposed(tiles.Z) @ e.pull[0]).swapaxes(1, 2))
    return panel.by_subject(posteriors).T, np.moveaxis(panel.by_subject(effects), -1, 0)


def effect_covariances(panel: Panel, parameters: Parameters) -> np.ndarray:
    """Var[b | y] = Sigma - Sigma Z' V^-1 Z Sigma, for a model of one class: (subjects, effects, effects)."""
    Sigma, found = parameters.Sigma[0, 0], []
    for tiles in panel.tile_groups:
        Z_Sigma = tiles.Z @ Sigma
        by_tile = Sigma - transposed(Z_Sigma) @ e_step(tiles, parameters).precision[0, 0] @ Z_Sigma
        found.append(np.moveaxis(by_tile, 0, -1)[..., None] * tiles.taken)
    return np.moveaxis(panel.by_subject(found), -1, 0)
