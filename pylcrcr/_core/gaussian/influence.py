"""How much each subject bears on the coefficients, and in which direction."""

import numpy as np

from pylcrcr._core.family import SubjectScores
from pylcrcr._core.gaussian.e_step import e_step
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.stacks import summed_products, transposed, weighted_sum


def subject_scores(panel: Panel, parameters: Parameters) -> SubjectScores:
    """The score X' V^-1 (y - X beta_s) of each subject, for the own coefficients of each segment."""
    posterior, scores, distance, information = [], [], [], []
    for tiles in panel.tile_groups:
        e, X = e_step(tiles, parameters), tiles.X[..., : panel.n_own]
        posterior.append(e.posterior[0])
        scores.append((transposed(X) @ e.pull[0]).swapaxes(1, 2))
        distance.append(e.distance[0] / tiles.n_rows[:, None])
        information.append(weighted_sum(e.posterior[0].sum(axis=-1), transposed(X) @ e.precision[0] @ X))
    return SubjectScores.whitened(
        panel.by_subject(posterior),
        panel.by_subject(scores),
        np.sum(information, axis=0),
        panel.by_subject(distance),
    )


def leverage(panel: Panel) -> np.ndarray:
    """Each subject's share of the information on the coefficients, plus that on the membership model."""

    def hat_values(X: np.ndarray, counts: np.ndarray) -> np.ndarray:
        inverse = np.linalg.pinv(summed_products(X * counts[:, None, None], X), 1e-10, hermitian=True)
        return ((X @ inverse) * X).sum(axis=(1, 2))

    of_design = hat_values(np.concatenate([panel.X, panel.Z], axis=2), np.bincount(panel.design))
    return of_design[panel.design] + hat_values(panel.membership[:, None], np.ones(panel.n_subjects))
