"""Draws of the subjects' segments and coefficients, which every response family shares."""

import numpy as np

from pylcrcr._core.parameters import Parameters
from pylcrcr._core.structures import Structure


def draw_subjects(
    structure: Structure, parameters: Parameters, prior: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's segment (equation 4), and its coefficients less the segment's (equation 2)."""
    segment = (rng.random(prior.shape[1]) > np.cumsum(prior[:-1], axis=0)).sum(axis=0)
    deviations = rng.standard_normal((len(segment), structure.size))
    for s, root in enumerate(structure.matrix(structure.root(parameters.Sigma[0]))):
        deviations[segment == s] = deviations[segment == s] @ root
    return segment, deviations
