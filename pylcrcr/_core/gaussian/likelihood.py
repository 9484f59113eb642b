"""The normal model as the search and the tests see it."""

from dataclasses import dataclass

import numpy as np

from pylcrcr._core.family import Derivatives, SubjectScores
from pylcrcr._core.gaussian.derivatives import derivatives
from pylcrcr._core.gaussian.e_step import loglik, posterior_probabilities
from pylcrcr._core.gaussian.influence import leverage, subject_scores
from pylcrcr._core.gaussian.simulation import simulated_panel
from pylcrcr._core.gaussian.spurious import is_spurious, is_unbounded
from pylcrcr._core.gaussian.submodel import panel_without
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.gaussian.totals import posterior_totals
from pylcrcr._core.m_step import m_step
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.structures import Structure


@dataclass(frozen=True)
class GaussianLikelihood:
    """A panel in standard units as a `Family`, which describes each of these members."""

    panel: Panel

    @property
    def structure(self) -> Structure:
        return self.panel.structure

    @property
    def n_subjects(self) -> int:
        return self.panel.n_subjects

    @property
    def n_obs(self) -> int:
        return self.panel.n_obs

    @property
    def membership(self) -> np.ndarray:
        return self.panel.membership

    @property
    def cost(self) -> int:
        return self.panel.cost

    @property
    def noise(self) -> float:
        return 0.0

    def packing(self, n_segments: int) -> Packing:
        return self.panel.packing(n_segments)

    def take(self, subjects: np.ndarray) -> "GaussianLikelihood":
        return GaussianLikelihood(self.panel.take(subjects))

    def rough(self) -> "GaussianLikelihood":
        return self

    def leverage(self) -> np.ndarray:
        return leverage(self.panel)

    def first_guess(self) -> Parameters:
        """The pooled regression, with the variance halved between the coefficients and the errors."""
        return Parameters(
            coef=np.zeros((1, 1, self.panel.X.shape[2])),
            Sigma=np.eye(self.structure.size)[None, None] / 2,
            sigma2=np.full((1, 1), 0.5),
            logits=np.zeros((1, 1, self.membership.shape[1])),
        )

    def value(self, parameters: Parameters) -> np.ndarray:
        return loglik(self.panel, parameters)

    def posterior(self, parameters: Parameters) -> np.ndarray:
        return posterior_probabilities(self.panel, parameters)

    def em_step(
        self, packing: Packing, x: np.ndarray, weights: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        now = packing.unpack(x)
        totals = posterior_totals(self.panel, now, weights)
        return packing.pack(m_step(now, totals, packing, self.n_subjects)), totals.loglik

    def derivatives(self, packing: Packing, x: np.ndarray) -> Derivatives:
        return derivatives(self.panel, packing, x)

    def subject_scores(self, parameters: Parameters) -> SubjectScores:
        return subject_scores(self.panel, parameters)

    def is_unbounded(self, packing: Packing, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        return is_unbounded(packing, x, gradient)

    def is_spurious(self, packing: Packing, x: np.ndarray, converged: np.ndarray) -> np.ndarray:
        return is_spurious(self.panel, packing, x, converged)

    def without(self, scaling: Scaling, columns: list[int], covariates: list[int]) -> "GaussianLikelihood":
        return GaussianLikelihood(panel_without(self.panel, scaling, columns, covariates))

    def simulated(self, parameters: Parameters, rng: np.random.Generator) -> "GaussianLikelihood":
        return GaussianLikelihood(simulated_panel(self.panel, parameters, rng))
