"""What a fitted model says about subjects and their rows, be they the fitted ones or new."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.draws import draw_subjects
from pylcrcr._core.gaussian.scaling import in_standard_units
from pylcrcr._core.gaussian.subjects import marginal_covariance, marginal_mean, posterior_deviations
from pylcrcr._core.gaussian.sufficient import nuisance_estimates
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.membership import prior
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.scaling import Scaling
from pylcrcr._inputs.model import Model, Rows
from rcompat._base.errors import warn
from rcompat._base.numbering import NumberedResult
from rcompat._base.tidy import tidy_matrix


@dataclass(frozen=True, eq=False, repr=False)
class Moments(NumberedResult):
    """The `mean` (equation 7) and `covariance` (equation 8) of one subject's responses."""

    mean: pd.Series
    covariance: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        """Each ``row``'s mean and variance, as the ``estimate`` of that ``term``."""
        both = pd.DataFrame(
            {"mean": self.mean.to_numpy(), "variance": np.diag(self.covariance)}, self.mean.index
        )
        return tidy_matrix(both, "row", "term")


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
        """Rows as a panel in the standard units of the fit."""
        return in_standard_units(self.model.panel(rows.statistics(), rows.membership), self.scaling)

    def prior(self, rows: Rows) -> np.ndarray:
        """Each subject's segment probabilities before its responses are seen: (subjects, segments)."""
        return prior(self.parameters, rows.membership @ self.scaling.membership).T

    def segment_coef(self) -> np.ndarray:
        """The mean coefficients in the user's units: (segments, the model's columns)."""
        model, values = self.model, self.scaling.to_user(self.parameters).coef[0]
        coef = np.zeros((len(values), len(model.names)))
        coef[:, model.own + model.common] = values[:, : len(model.own + model.common)]
        return coef

    def segment_means(self, rows: Rows) -> np.ndarray:
        """The mean X beta_s of each row in each segment: (rows, segments)."""
        return rows.columns @ self.segment_coef().T

    def marginal_mean(self, rows: Rows) -> np.ndarray:
        """Each row's mean over the segments."""
        return marginal_mean(self.segment_means(rows), self.prior(rows)[rows.subject])

    def marginal_covariance(self, rows: Rows, pi: np.ndarray) -> np.ndarray:
        """The covariance of one subject's rows over the segments, which have the proportions `pi`."""
        _, Sigma, sigma2, _ = (part[0] for part in self.scaling.to_user(self.parameters))
        return marginal_covariance(
            self.segment_means(rows), pi, rows.columns[:, self.model.random], Sigma, sigma2
        )

    def effects(self, rows: Rows) -> Effects:
        """The `Effects` of the subjects. One without a response gets those of the population."""
        rows = rows.answered()
        posterior, deviations = posterior_deviations(self.panel(rows), self.parameters)
        coef = posterior @ self.segment_coef()
        coef[:, self.model.random] += self.scaling.y_unit * deviations @ self.scaling.Z.T
        residuals = rows.y - _by_row(rows.columns, coef, rows)
        return Effects(
            posterior, coef, *nuisance_estimates(residuals, rows.nuisance, rows.subject, len(coef))
        )

    def draw(self, rows: Rows, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw responses without their nuisance part, and give each row's segment."""
        segment, deviations = draw_subjects(self.model.structure, self.parameters, self.prior(rows).T, rng)
        coef = self.segment_coef()[segment]
        coef[:, self.model.random] += self.scaling.y_unit * deviations @ self.scaling.Z.T
        sigma = self.scaling.y_unit * np.sqrt(self.parameters.sigma2[0, segment])
        noise = sigma[rows.subject] * rng.standard_normal(len(rows.subject))
        return _by_row(rows.columns, coef, rows) + noise, segment[rows.subject]


def subject_predictions(rows: Rows, effects: Effects) -> np.ndarray:
    """Predict each row from its subject's own coefficients and nuisance parameters."""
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
    """The values less their nuisance part. If that is each subject's level, they are centred by subject."""
    xi, _ = nuisance_estimates(values, rows.nuisance, rows.subject, len(rows.labels))
    return values - _by_row(rows.nuisance, xi, rows)


def _by_row(columns: np.ndarray, coef: np.ndarray, rows: Rows) -> np.ndarray:
    return np.einsum("ik,ik->i", columns, coef[rows.subject])
