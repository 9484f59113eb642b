"""What a fitted model of an ordered response says about subjects and their rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pylcrcr._core.curves import standard_errors
from pylcrcr._core.ordinal.e_step import e_step
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.ordinal.probabilities import Predictor, Slopes, category_probabilities, score_slopes
from pylcrcr._core.ordinal.scaling import in_standard_units
from pylcrcr._core.ordinal.simulation import draw_categories
from pylcrcr._core.ordinal.subjects import posterior_deviations, subject_probabilities
from pylcrcr._inputs.categories import Categories
from pylcrcr._inputs.formulas import INTERCEPT
from pylcrcr._inputs.model import Rows
from pylcrcr._inputs.ordinal import ordinal_panel
from pylcrcr._methods.fit.estimates import Estimates, Quantity
from pylcrcr._methods.fit.predict import Effects, Population


@dataclass(frozen=True)
class OrdinalPopulation(Population):
    """A `Population` whose coefficients are on the latent scale, with the last segment's intercept at 0."""

    categories: Categories
    thresholds: np.ndarray  # on that scale
    n_nodes: int

    def ordinal_panel(self, rows: Rows) -> OrdinalPanel:
        """Rows as a panel in the standard units of the fit."""
        panel = in_standard_units(ordinal_panel(self.model, self.categories, rows), self.scaling)
        return replace(panel, n_nodes=self.n_nodes)

    def segment_coef(self) -> np.ndarray:
        coef, intercept = super().segment_coef(), self.model.names.index(INTERCEPT)
        coef[:, intercept] -= coef[-1, intercept]
        return coef

    def predictor(self, columns: np.ndarray) -> Predictor:
        """The linear predictor of each row in each segment: (rows, segments)."""
        Z, Sigma = columns[:, self.model.random], self.scaling.to_user(self.parameters).Sigma[0]
        variance = np.maximum(np.einsum("ra,sab,rb->rs", Z, Sigma, Z), 0)
        return Predictor(columns @ self.segment_coef().T, variance)

    def segment_probabilities(self, columns: np.ndarray) -> np.ndarray:
        """(rows, segments, categories), for a subject of whom only the segment is known."""
        return category_probabilities(self.categories.family, self.thresholds, self.predictor(columns))

    def segment_means(self, rows: Rows) -> np.ndarray:
        """The expected score of each row in each segment."""
        return self.segment_probabilities(rows.columns) @ self.categories.scores

    def expected_scores(self, columns: np.ndarray, estimates: Estimates) -> tuple[np.ndarray, np.ndarray]:
        """`segment_means` of these rows, and their standard errors by the delta method."""
        categories, errors = self.categories, []
        slopes = score_slopes(categories.family, self.thresholds, self.predictor(columns), categories.scores)
        for s in range(slopes.by_mean.shape[1]):
            own = [
                i
                for i, each in enumerate(estimates.quantities)
                if each.segment in (None, s + 1) and each.parameter not in ("pi", "membership")
            ]
            own = [i for i in own if not estimates.at_zero[i]]
            in_segment = Slopes(*(part[:, s] for part in slopes))
            jacobian = np.column_stack(
                [self._slope(estimates.quantities[i], columns, in_segment) for i in own]
            )
            errors.append(standard_errors(jacobian, estimates.covariance[np.ix_(own, own)]))
        return self.segment_probabilities(columns) @ categories.scores, np.column_stack(errors)

    def _slope(self, quantity: Quantity, columns: np.ndarray, slopes: Slopes) -> np.ndarray:
        model, (_, j, *other) = self.model, quantity.cell
        if quantity.parameter == "threshold":
            return slopes.by_threshold[:, j]
        if quantity.parameter != "Sigma":
            return slopes.by_mean * columns[:, (model.own + model.common)[j]]
        Z = columns[:, model.random]
        if model.structure.is_scalar:
            return slopes.by_variance * (Z**2).sum(axis=1)
        return slopes.by_variance * Z[:, j] * Z[:, other[0]] * (1 if j == other[0] else 2)

    def effects(self, rows: Rows) -> Effects:
        panel = self.ordinal_panel(rows.answered())
        posterior = e_step(panel, self.parameters)[1][0].T
        coef = posterior @ self.segment_coef()
        coef[:, self.model.random] += posterior_deviations(panel, self.parameters) @ self.scaling.Z.T
        return Effects(posterior, coef, np.zeros((len(coef), 0)), np.zeros((len(coef), 0, 0)))

    def draw(self, rows: Rows, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw each row's category, from 0, and give its segment."""
        return draw_categories(self.ordinal_panel(rows), self.parameters, rng)

    def probabilities(self, rows: Rows, level: str, fitted: Rows) -> pd.DataFrame:
        """The table of `Fit.predict`. A subject without a response in `rows` is judged by any in `fitted`."""
        labels = self.categories.labels
        if level == "subject":
            return pd.DataFrame(rows.spread(self._given_responses(rows, fitted)), rows.index.copy(), labels)
        if level == "marginal":
            return pd.DataFrame(rows.spread(self._over_segments(rows)), rows.index.copy(), labels)
        by_segment = self.segment_probabilities(rows.columns)
        segments = pd.RangeIndex(1, by_segment.shape[1] + 1, name="segment")
        both = pd.MultiIndex.from_product([segments, labels])
        return pd.DataFrame(rows.spread(by_segment.reshape(len(by_segment), -1)), rows.index.copy(), both)

    def _over_segments(self, rows: Rows) -> np.ndarray:
        return np.einsum(
            "rsc,rs->rc", self.segment_probabilities(rows.columns), self.prior(rows)[rows.subject]
        )

    def _given_responses(self, rows: Rows, fitted: Rows) -> np.ndarray:
        seen = _with_fitted_responses(rows.answered(), fitted)
        found = subject_probabilities(self.ordinal_panel(seen), self.parameters, self.ordinal_panel(rows))
        unseen = ~np.isin(rows.subject, seen.subject)
        return np.where(unseen[:, None], self._over_segments(rows), found) if unseen.any() else found


def _with_fitted_responses(rows: Rows, fitted: Rows) -> Rows:
    """The rows, with the fitted ones of the subjects that have none among them."""
    place = rows.labels.get_indexer(fitted.labels)
    place[np.isin(place, rows.subject)] = -1
    added, membership = place[fitted.subject] >= 0, rows.membership.copy()
    membership[place[place >= 0]] = fitted.membership[place >= 0]
    return rows._replace(
        y=np.concatenate([rows.y, fitted.y[added]]),
        columns=np.vstack([rows.columns, fitted.columns[added]]),
        subject=np.concatenate([rows.subject, place[fitted.subject[added]]]),
        membership=membership,
    )
