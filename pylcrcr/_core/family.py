"""All that the search and the tests know of a response family."""

from typing import NamedTuple, Protocol

import numpy as np

from pylcrcr._core.parameters import Packing, Parameters
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.structures import Structure


class Derivatives(NamedTuple):
    """The log-likelihood of each fit of a batch, and its first two derivatives."""

    loglik: np.ndarray  # (fits,)
    gradient: np.ndarray  # (fits, parameters)
    information: np.ndarray  # minus the Hessian: (fits, parameters, parameters)


class SubjectScores(NamedTuple):
    """The subjects as one fit sees them. The first axis is its segment, and the last the subject."""

    posterior: np.ndarray
    scores: np.ndarray  # (segments, coefficients, subjects), whitened by the segment's information
    distance: np.ndarray  # from the segment's mean, squared and per row: about 1 for a typical subject

    @classmethod
    def whitened(
        cls, posterior: np.ndarray, scores: np.ndarray, information: np.ndarray, distance: np.ndarray
    ) -> "SubjectScores":
        """The same from plain scores, and their information summed over each segment's subjects."""
        if not scores.shape[1]:  # drop1 took the last mean, so only their spread tells the subjects apart
            return cls(posterior, distance[:, None] - 1, distance)
        values, vectors = np.linalg.eigh(information / (posterior.sum(axis=1)[:, None, None] + 1e-10))
        whitener = vectors / np.sqrt(np.maximum(values, 1e-10))[:, None, :] @ vectors.swapaxes(1, 2)
        return cls(posterior, whitener @ scores, distance)


class Likelihood(Protocol):
    """A model with its data. `x` is always a batch of vectors (fits, size), as `packing` lays them out."""

    @property
    def structure(self) -> Structure: ...

    @property
    def n_subjects(self) -> int: ...

    @property
    def n_obs(self) -> int: ...

    @property
    def membership(self) -> np.ndarray:
        """The covariates of the segment proportions: (subjects, covariates), the first of them 1."""

    @property
    def cost(self) -> int:
        """The work of one pass over the data, in subjects of a normal response with a shared design."""

    @property
    def noise(self) -> float:
        """The gain in log-likelihood below which a climb would only follow the errors of an approximation."""

    def packing(self, n_segments: int) -> Packing:
        """Where the parameters of so many segments lie in x."""

    def take(self, subjects: np.ndarray) -> "Likelihood":
        """The likelihood of the subjects at these positions."""

    def rough(self) -> "Likelihood":
        """A cheaper likelihood with nearly the same maxima, on which the starts first run; or else itself."""

    def leverage(self) -> np.ndarray:
        """Each subject's share of the information, from its covariates alone."""

    def first_guess(self) -> Parameters:
        """Where the fit of one segment starts."""

    def value(self, parameters: Parameters) -> np.ndarray:
        """The log-likelihood of each fit."""

    def em_step(
        self, packing: Packing, x: np.ndarray, weights: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next vectors, and the log-likelihood at `x`.

        `weights` (fits, segments, subjects) replace the posterior, which turns a partition into parameters.
        """

    def derivatives(self, packing: Packing, x: np.ndarray) -> Derivatives:
        """The log-likelihood with its gradient and information."""

    def subject_scores(self, parameters: Parameters) -> SubjectScores:
        """How each subject pulls on the coefficients of each segment of one fit."""

    def is_unbounded(self, packing: Packing, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Mark the fits whose likelihood is rising without limit."""

    def is_spurious(self, packing: Packing, x: np.ndarray, converged: np.ndarray) -> np.ndarray:
        """Mark the fits that ended at an accident of a few subjects, which must not win."""


class Family(Likelihood, Protocol):
    """A likelihood, with what the tests of a fit need besides."""

    def posterior(self, parameters: Parameters) -> np.ndarray:
        """P(z = s | y): (fits, segments, subjects)."""

    def without(self, scaling: Scaling, columns: list[int], covariates: list[int]) -> "Family":
        """The model less some of the user's mean columns (own, then common) and membership covariates."""

    def simulated(self, parameters: Parameters, rng: np.random.Generator) -> "Family":
        """The model with new responses, drawn from one fit."""
