"""The model of an ordered response as the search and the tests see it."""

from dataclasses import dataclass, replace

import numpy as np

from pylcrcr._core.family import Derivatives, SubjectScores
from pylcrcr._core.ordinal.e_step import derivatives, e_step
from pylcrcr._core.ordinal.links import LINKS
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.ordinal.rules import LARGEST_PRODUCT
from pylcrcr._core.ordinal.simulation import draw_categories, without_empty_categories
from pylcrcr._core.ordinal.working_model import em_step, subject_scores
from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.scaling import Scaling, membership_without, span_without
from pylcrcr._core.structures import Structure

LARGEST_VARIANCE = 200  # of the random part of a typical row, over the error's

_COST_PER_ROW = 2
_QUASI_RANDOM_NOISE, _OBLIQUE_NOISE = 1e-3, 1e-6
_FIRST_VARIANCE = 0.5  # in the terms of `LARGEST_VARIANCE`


@dataclass(frozen=True)
class OrdinalLikelihood:
    """A panel in standard units as a `Family`, which describes each of these members."""

    panel: OrdinalPanel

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
        return _COST_PER_ROW * self.panel.n_obs

    @property
    def noise(self) -> float:
        """Along an axis in which a rule is not symmetric, its sum has a slope even at a variance of 0."""
        if self.panel.n_nodes == 1 or self.structure.size == 1:
            return 0.0
        if self.structure.size > LARGEST_PRODUCT:
            return _QUASI_RANDOM_NOISE
        return _OBLIQUE_NOISE if self.structure.is_full else 0.0

    def packing(self, n_segments: int) -> Packing:
        return self.panel.packing(n_segments)

    def take(self, subjects: np.ndarray) -> "OrdinalLikelihood":
        return OrdinalLikelihood(self.panel.take(subjects))

    def rough(self) -> "OrdinalLikelihood":
        n_nodes = self.panel.n_rough_nodes
        return (
            self if n_nodes == self.panel.n_nodes else OrdinalLikelihood(replace(self.panel, n_nodes=n_nodes))
        )

    def leverage(self) -> np.ndarray:
        def hat_values(X: np.ndarray) -> np.ndarray:
            return ((X @ np.linalg.pinv(X.T @ X, 1e-10, hermitian=True)) * X).sum(axis=1)

        panel = self.panel
        of_rows = np.bincount(panel.subject, hat_values(np.hstack([panel.X, panel.Z])), panel.n_subjects)
        return of_rows + hat_values(panel.membership)

    def first_guess(self) -> Parameters:
        """No effects, and the thresholds that give each category its share."""
        panel, link, size = self.panel, LINKS[self.panel.link], self.structure.size
        counts = np.bincount(panel.category, minlength=panel.n_categories) + 0.5
        variance = _FIRST_VARIANCE if size else 0
        thresholds = link.quantile(counts.cumsum()[:-1] / counts.sum()) * np.sqrt(1 + variance)
        gaps = np.diff(thresholds)
        constant = panel.X.sum(axis=0) / panel.n_subjects  # as the columns are orthonormal
        coef = np.concatenate([constant * (panel.from_gaps[0] @ gaps - thresholds[0]), np.log(gaps)])
        each = variance * link.variance * panel.n_obs / max((panel.Z**2).sum(), 1)
        logits = np.zeros((1, 1, panel.membership.shape[1]))
        return Parameters(coef[None, None], each * np.eye(size)[None, None], np.ones((1, 1)), logits)

    def value(self, parameters: Parameters) -> np.ndarray:
        return e_step(self.panel, parameters)[0]

    def posterior(self, parameters: Parameters) -> np.ndarray:
        return e_step(self.panel, parameters)[1]

    def em_step(
        self, packing: Packing, x: np.ndarray, weights: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        return em_step(self.panel, packing, x, weights)

    def derivatives(self, packing: Packing, x: np.ndarray) -> Derivatives:
        return derivatives(self.panel, packing, x)

    def subject_scores(self, parameters: Parameters) -> SubjectScores:
        return subject_scores(self.panel, parameters)

    def is_unbounded(self, packing: Packing, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Those in which a segment's errors have all but vanished beside its random coefficients.

        The likelihood is bounded, but a subject's integrand then has edges that no rule can follow.
        """
        Z = self.panel.Z
        variance = np.einsum("fsab,ab->fs", packing.unpack(x).Sigma, Z.T @ Z / len(Z))
        return (variance > LARGEST_VARIANCE * LINKS[self.panel.link].variance).any(axis=1)

    def is_spurious(self, packing: Packing, x: np.ndarray, converged: np.ndarray) -> np.ndarray:
        """None: a probability is at most 1, so no small segment can buy an endless gain."""
        return np.zeros(len(x), bool)

    def without(self, scaling: Scaling, columns: list[int], covariates: list[int]) -> "OrdinalLikelihood":
        panel = self.panel
        return OrdinalLikelihood(
            replace(
                panel,
                n_own=panel.n_own - sum(place < panel.n_own for place in columns),
                X=panel.X @ span_without(scaling.X[: panel.gaps.start, : panel.gaps.start], columns),
                membership=membership_without(panel.membership, scaling, covariates),
            )
        )

    def simulated(self, parameters: Parameters, rng: np.random.Generator) -> "OrdinalLikelihood":
        panel = self.panel
        category, _ = draw_categories(panel, parameters, rng)
        return OrdinalLikelihood(without_empty_categories(replace(panel, category=category)))
