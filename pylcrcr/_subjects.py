"""What a fitted model says about subjects and their rows, be they the fitted ones or new."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._likelihood import e_step, transposed
from pylcrcr._maximum import prior
from pylcrcr._model import Model, Rows
from pylcrcr._panel import Panel
from pylcrcr._parameters import Parameters
from pylcrcr._scaling import Scaling
from pylcrcr._statistics import nuisance_estimates
from pylcrcr._structure import Structure
from rcompat._errors import warn


class Effects(NamedTuple):
    """Per subject: E[z | y], E[coefficients | y] on the model's columns, and the nuisance parameters."""

    posterior: np.ndarray
    coef: np.ndarray
    xi: np.ndarray
    estimable: np.ndarray


@dataclass(frozen=True)
class Population:
    """A model with values for its parameters, which are in standard units."""

    model: Model
    scaling: Scaling
    parameters: Parameters

    def panel(self, rows: Rows) -> Panel:
        return self.scaling.apply(self.model.panel(rows.statistics(), rows.membership))

    def prior(self, rows: Rows) -> np.ndarray:
        """(subjects, segments)"""
        return prior(self.parameters, rows.membership @ self.scaling.membership).T

    def segment_coef(self) -> np.ndarray:
        """(segments, the model's columns)"""
        model, values = self.model, self.scaling.to_user(self.parameters).coef[0]
        coef = np.zeros((len(values), len(model.names)))
        coef[:, model.own + model.common] = values
        return coef

    def segment_means(self, rows: Rows) -> np.ndarray:
        """X beta_s: (rows, segments)"""
        return rows.columns @ self.segment_coef().T

    def marginal_mean(self, rows: Rows) -> np.ndarray:
        """Equation 7."""
        return (self.segment_means(rows) * self.prior(rows)[rows.subject]).sum(axis=1)

    def marginal_covariance(self, rows: Rows, pi: np.ndarray) -> np.ndarray:
        """Equation 8, for the rows of one subject."""
        _, Sigma, sigma2, _ = (part[0] for part in self.scaling.to_user(self.parameters))
        Z, means = rows.columns[:, self.model.random], self.segment_means(rows)
        A = means - (means @ pi)[:, None]
        return Z @ np.tensordot(pi, Sigma, 1) @ Z.T + pi @ sigma2 * np.eye(len(Z)) + (A * pi) @ A.T

    def effects(self, rows: Rows) -> Effects:
        """A subject without a response gets the prior probabilities and the population's coefficients."""
        rows = rows.answered()
        panel, posteriors, deviations = self.panel(rows), [], []
        for block in panel.blocks:
            e = e_step(block, self.parameters)
            by_segment = self.parameters.Sigma[0, :, None] @ transposed(block.Z) @ e.pull[0]
            posteriors.append(e.posterior[0])
            deviations.append(np.einsum("sgm,sgqm->qgm", e.posterior[0], by_segment))
        posterior = panel.by_subject(posteriors).T
        coef = posterior @ self.segment_coef()
        coef[:, self.model.random] += self.scaling.y_unit * panel.by_subject(deviations).T @ self.scaling.Z.T
        residuals = rows.y - _by_row(rows.columns, coef, rows)
        return Effects(
            posterior, coef, *nuisance_estimates(residuals, rows.nuisance, rows.subject, len(coef))
        )

    def draw(self, rows: Rows, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Responses without their nuisance part, and each row's segment."""
        segment, deviations = draw_subjects(self.model.structure, self.parameters, self.prior(rows).T, rng)
        coef = self.segment_coef()[segment]
        coef[:, self.model.random] += self.scaling.y_unit * deviations @ self.scaling.Z.T
        sigma = self.scaling.y_unit * np.sqrt(self.parameters.sigma2[0, segment])
        noise = sigma[rows.subject] * rng.standard_normal(len(rows.subject))
        return _by_row(rows.columns, coef, rows) + noise, segment[rows.subject]


def draw_subjects(
    structure: Structure, parameters: Parameters, prior: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's segment (equation 4), and its coefficients less the segment's (equation 2)."""
    segment = (rng.random(prior.shape[1]) > np.cumsum(prior[:-1], axis=0)).sum(axis=0)
    deviations = rng.standard_normal((len(segment), structure.size))
    for s, root in enumerate(structure.matrix(structure.root(parameters.Sigma[0]))):
        deviations[segment == s] = deviations[segment == s] @ root
    return segment, deviations


def subject_predictions(rows: Rows, effects: Effects) -> np.ndarray:
    """Each row from its subject's own coefficients and nuisance parameters."""
    reached = np.einsum("ir,irs->is", rows.nuisance, effects.estimable[rows.subject])
    unknown = (np.abs(reached - rows.nuisance) > 1e-6 * np.abs(rows.nuisance).max(axis=0)).any(axis=1)
    if unknown.any():
        warn(
            f"{unknown.sum():,} prediction(s) are NaN, as too few of the subject's responses are known to "
            "estimate its nuisance parameters. level='marginal' predicts without them."
        )
    values = _by_row(rows.columns, effects.coef, rows) + _by_row(rows.nuisance, effects.xi, rows)
    return np.where(unknown, np.nan, values)


def with_known_subjects(rows: Rows, effects: Effects, labels: pd.Index, fitted: Effects) -> Effects:
    """Give the subjects that were fitted, and have no response among `rows`, their fitted effects."""
    place = labels.get_indexer(rows.labels)
    known = place >= 0
    known[rows.answered().subject] = False
    for new, old in zip(effects, fitted, strict=True):
        new[known] = old[place[known]]
    return effects


def without_nuisance(rows: Rows, values: np.ndarray) -> np.ndarray:
    """Q Q' values. With subject levels as the nuisance, that centres each subject's values."""
    xi, _ = nuisance_estimates(values, rows.nuisance, rows.subject, len(rows.labels))
    return values - _by_row(rows.nuisance, xi, rows)


def _by_row(columns: np.ndarray, coef: np.ndarray, rows: Rows) -> np.ndarray:
    return np.einsum("ik,ik->i", columns, coef[rows.subject])
