"""A model with values for lcmm's vector, and every table that follows from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from pylcrcr._core.gaussian.subjects import segment_deviations
from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.lcmm.accuracy import stopping_distance
from pylcrcr._core.lcmm.classification import criteria
from pylcrcr._core.lcmm.information import Uncertainty, uncertainty
from pylcrcr._core.lcmm.layout import Layout, Pieces
from pylcrcr._core.lcmm.subjects import effect_covariances
from pylcrcr._core.parameters import Parameters
from pylcrcr._inputs.lcmm_model import Covariates
from pylcrcr._inputs.model import Rows
from pylcrcr._inputs.prepare import Problem
from pylcrcr._methods.fit.predict import Population


@dataclass(frozen=True)
class Solution:
    """`vector` is lcmm's ``coef``: it holds the Cholesky factor, where ``best`` holds the covariances."""

    problem: Problem
    layout: Layout
    covariates: Covariates
    vector: np.ndarray
    converged: bool

    @property
    def pieces(self) -> Pieces:
        return self.layout.split(self.vector)

    @property
    def classes(self) -> range:
        return range(1, self.layout.n_classes + 1)

    @cached_property
    def parameters(self) -> Parameters:
        """As the engine takes them."""
        return self.pieces.in_standard_units(self.problem.scaling).parameters()

    @cached_property
    def loglik(self) -> float:
        standard = self.problem.likelihood.value(self.parameters)[0]
        return float(self.problem.scaling.user_loglik(standard, self.problem.panel.n_obs))

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """Away from a maximum, nothing is determined."""
        size = self.layout.size
        if not self.converged:
            return Uncertainty(np.zeros((size, 1)), np.full(1, np.nan), np.ones(size, bool))
        return uncertainty(cast(Panel, self.problem.panel), self.problem.scaling, self.layout, self.vector)

    @property
    def posterior(self) -> np.ndarray:
        """(subjects, classes), with the subjects in the order of their labels."""
        return self.effects(self.problem.rows)[0]

    def at(self, pieces: Pieces) -> "Solution":
        """The same model at other values."""
        return replace(self, vector=self.layout.join(pieces))

    def neighbours(self) -> Iterator[tuple["Solution", "Solution"]]:
        """Along each principal axis of the estimates, the two farthest points at which lcmm may stop."""
        for axis in self.uncertainty.axes.T * stopping_distance(self.layout.size):
            yield replace(self, vector=self.vector - axis), replace(self, vector=self.vector + axis)

    def labels(self, variances: str) -> list[str]:
        """lcmm's name for each parameter. Those of the random effects start with `variances`."""
        names, others = self.covariates, self.classes[:-1]
        labels = [f"{name} class{g}" for name in names.classmb for g in others]
        for name in names.fixed:
            labels += [f"{name} class{g}" for g in self.classes] if name in names.mixture else [name]
        labels += [f"{variances} {i + 1}" for i in range(self.layout.counts[2])]
        return [*labels, *(f"varprop class {g}" for g in others if self.layout.nwg), "stderr"]

    def covariance(self) -> np.ndarray:
        """Of the vector."""
        factor = self.uncertainty.factor()
        return np.asarray(factor @ factor.T)

    def effects(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """The subjects' posterior probabilities, and their random effects in each class."""
        return self._fitted_effects if rows is self.problem.rows else self._effects_of(rows)

    def class_means(self, rows: Rows) -> np.ndarray:
        """X beta_g: (rows, classes)."""
        return np.asarray(self.fixed_design(rows) @ self.pieces.coef.T)

    def fixed_design(self, rows: Rows) -> np.ndarray:
        """X, with its columns in the engine's order."""
        return rows.columns[:, self.problem.model.own + self.problem.model.common]

    def predictions(self, rows: Rows) -> pd.DataFrame:
        """lcmm's ``pred``, sorted by subject and indexed by each row's position in its table."""
        posterior, effects = self.effects(rows)
        marginal, Z = self.class_means(rows), rows.columns[:, self.problem.model.random]
        specific = marginal + np.einsum("iq,igq->ig", Z, effects[rows.subject])
        pred_m = (marginal * self._population.prior(rows)[rows.subject]).sum(axis=1)
        pred_ss = (specific * posterior[rows.subject]).sum(axis=1)
        columns = {"pred_m": pred_m, "resid_m": rows.y - pred_m, "pred_ss": pred_ss}
        columns |= {"resid_ss": rows.y - pred_ss, "obs": rows.y}
        columns |= {f"pred_m{g}": marginal[:, g - 1] for g in self.classes}
        columns |= {f"pred_ss{g}": specific[:, g - 1] for g in self.classes}
        table = self._after_subject(rows.labels[rows.subject], columns).set_axis(rows.kept)
        return table.iloc[np.argsort(rows.subject, kind="stable")]

    def estimates(self) -> dict[str, Any]:
        """The fields of the result that change with the vector, but for ``pred``."""
        layout, rows = self.layout, self.problem.rows
        posterior, effects = self.effects(rows)
        probabilities = {f"prob{g}": posterior[:, g - 1] for g in self.classes}
        mean_effects = dict(
            zip(self.covariates.random, np.einsum("ig,igq->qi", posterior, effects), strict=True)
        )
        measures = criteria(self.loglik, layout.size, posterior)
        return {
            "loglik": self.loglik,
            "best": pd.Series(layout.with_covariances(self.vector), self.labels("varcov")),
            "V": triangle(self.covariance()),
            "pprob": self._after_subject(
                rows.labels, {"class": posterior.argmax(axis=1) + 1} | probabilities
            ),
            "predRE": self._after_subject(rows.labels, mean_effects) if mean_effects else None,
            "varRE": self._effect_variances(),
            "cholesky": triangle(self.pieces.root),
            "AIC": measures["AIC"],
            "BIC": measures["BIC"],
        }

    @property
    def _population(self) -> Population:
        return Population(self.problem.model, self.problem.scaling, self.parameters)

    @cached_property
    def _fitted_effects(self) -> tuple[np.ndarray, np.ndarray]:
        return self._effects_of(self.problem.rows)

    def _effects_of(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        scaling = self.problem.scaling
        posterior, effects = segment_deviations(self._population.panel(rows), self.parameters)
        return posterior, scaling.y_unit * effects @ scaling.Z.T

    def _effect_variances(self) -> np.ndarray | None:
        if self.layout.n_classes > 1 or not self.layout.n_random:
            return None
        standard = effect_covariances(self._population.panel(self.problem.rows), self.parameters)
        Z = self.problem.scaling.y_unit * self.problem.scaling.Z
        return triangle(Z @ standard @ Z.T).ravel()

    def _after_subject(self, labels: pd.Index, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        table = pd.DataFrame(columns, copy=True)
        table.insert(0, self.problem.model.subject, labels.array.copy(), allow_duplicates=True)
        return table


def triangle(matrix: np.ndarray) -> np.ndarray:
    """The lower triangle row by row, which for a symmetric matrix is R's upper one."""
    rows, columns = np.tril_indices(matrix.shape[-1])
    return matrix[..., rows, columns]
