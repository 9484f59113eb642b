"""The result of `lcrcr`."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import labels_of
from pylcrcr._inputs.limits import MAX_CELLS, check_size
from pylcrcr._inputs.model import Rows, with_subject
from pylcrcr._inputs.prepare import Problem
from pylcrcr._methods.fit.estimates import Estimates
from pylcrcr._methods.fit.ordered import OrdinalPopulation
from pylcrcr._methods.fit.predict import (
    Effects,
    Moments,
    Population,
    subject_predictions,
    with_known_subjects,
)
from pylcrcr._methods.fit.summary import Summary, fit_notes, fit_tables, heading, note_lines, tidy_estimates
from rcompat._base.alignment import Alignment, Ruling
from rcompat._base.checks import check_choice, check_level
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import as_frame
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import Section
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Frame, Seed
from rcompat._base.wording import listing
from rcompat._r.values import label_text

_LEVELS = ("subject", "segment", "marginal")
_ADDED = ("dropped_subjects", "doubt", "family", "thresholds", "integration_error")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(NumberedResult):
    """A fitted latent class random coefficient regression. Segments are numbered from 1, smallest first.

    A fit holds the data that it was made from, subject by subject, and so does its pickle.

    Attributes
    ----------
    formula, structure, family : str
    n_segments, n_subjects : int
    n_obs : int
        Observations, less one for each nuisance parameter.
    n_dropped_rows, n_dropped_subjects : int
        Left out for missing values, or because the nuisance parameters use up all of a subject's rows.
    dropped_subjects : list
        The labels of those subjects.
    loglik, n_params, aic, bic : float
        With `nuisance`, the likelihood is that of the orthonormal contrasts. BIC counts subjects.
    entropy : float
        1 if every subject's segment is certain, 0 if all are equally likely; NaN with one segment.
    converged : bool
        Whether the gradient vanishes, and the likelihood curves upward in no direction.
    flags : dict of str
        A sentence for each of ``"not converged"``, ``"empty segment"``, ``"duplicate segments"``,
        ``"not identified"``, ``"separation"``, ``"inexact integral"``, ``"empty categories"``,
        ``"zero variance"``, ``"collapsed starts"`` and ``"search in doubt"`` that applies. The first six
        also warn.
    starts : DataFrame
        Each start's kind, log-likelihood, Newton iterations, and whether it converged, collapsed, and
        reached the best value.
    n_best : int
        How many starts reached the best value.
    doubt : float
        The chance that a longer search would find a higher maximum, calibrated on real data. Above 0.05 the
        fit is flagged. NaN with one segment.
    pi : Series
        Segment proportions; with `membership`, their mean over the subjects.
    beta : DataFrame
        Mean coefficients, with a column for each segment. For an ordered response they are on the latent
        scale, where the last segment's intercept is 0.
    common : Series
        The coefficients that all segments share.
    Sigma : dict of DataFrame
        Each segment's covariance matrix of the random coefficients.
    sigma2 : Series
        Each segment's residual variance. On the latent scale it is fixed: 1 (probit) or pi^2 / 3 (logit).
    thresholds : Series
        Between the categories of an ordered response, labelled as in ``"1|2"``; empty for a normal one.
    integration_error : float
        The likely error of `loglik` from integrating the random coefficients, judged by a finer rule.
    membership : DataFrame
        Coefficients of the log odds of each segment against the last.
    posterior : DataFrame
        Each subject's segment probabilities, indexed by its label.
    segment : Series
        Each subject's most probable segment.
    subject_coef : DataFrame
        Each subject's coefficients: their mean given its responses, over segments and within them.
    """

    formula: str
    structure: str
    n_segments: int
    n_subjects: int
    n_obs: int
    n_dropped_rows: int
    n_dropped_subjects: int
    loglik: float
    n_params: int
    aic: float
    bic: float
    entropy: float
    converged: bool
    flags: dict[str, str]
    starts: pd.DataFrame
    n_best: int
    pi: pd.Series
    beta: pd.DataFrame
    common: pd.Series
    Sigma: dict[int, pd.DataFrame]
    sigma2: pd.Series
    membership: pd.DataFrame
    posterior: pd.DataFrame
    segment: pd.Series
    subject_coef: pd.DataFrame
    _problem: Problem
    _population: Population
    _effects: Effects
    _estimates: Estimates
    _all_collapsed: bool
    _n_starts: int
    _seed: int
    dropped_subjects: list[Hashable] = field(default_factory=list)
    doubt: float = np.nan
    family: str = "gaussian"
    thresholds: pd.Series = field(default_factory=lambda: pd.Series(dtype=float, name="thresholds"))
    integration_error: float = 0.0

    def estimates(self, conf_level: float = 0.95) -> pd.DataFrame:
        """Every parameter with its standard error and confidence interval.

        Standard errors come from the exact observed information. Intervals are Wald's: on the log scale for
        variances, and on the logit scale for proportions. Both are NaN for a variance at zero and for a
        parameter that is not identified.

        Returns
        -------
        DataFrame
            Indexed by labels such as ``"beta[1] x"``, with columns parameter, segment, term, estimate,
            std_error, lower, upper and, for coefficients, z and pvalue.
        """
        return guarded(self._estimates.table(check_level(conf_level)))

    def tidy(self) -> pd.DataFrame:
        """The table of `estimates` with a default index, and z as ``statistic``."""
        return tidy_estimates(self.estimates())

    def vcov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates, labelled as in `estimates`."""
        labels = self._estimates.labels()
        return pd.DataFrame(self._estimates.covariance, labels, labels, copy=True)

    def summary(self, conf_level: float = 0.95) -> Summary:
        """The fit with the table of `estimates` and the quality of the classification, for printing."""
        classification = self.posterior.groupby(self.segment.to_numpy()).mean().rename_axis("assigned to")
        return Summary(self.estimates(conf_level), classification, conf_level, self._heading(), self.notes)

    def fitted(self, level: str = "subject") -> pd.Series | pd.DataFrame:
        """Fitted values, in the order and with the index of the input; NaN for rows that were left out.

        Parameters
        ----------
        level : {"subject", "segment", "marginal"}
            ``"subject"`` uses each subject's own coefficients and nuisance parameters. ``"segment"`` gives a
            column for each segment's mean, and ``"marginal"`` their average (equation 7); these two leave
            out the nuisance part.

        Returns
        -------
        Series or DataFrame
            For an ordered response, a column for each category with its probability; at the level
            ``"segment"``, for each segment and category. What is not known of the subject is integrated out.
        """
        return self._values(self._problem.rows, check_choice(level, "level", _LEVELS))

    def residuals(self) -> pd.Series:
        """The responses less the subject-level fitted values, in the order of the input.

        For an ordered response it is the score less its expectation. Text categories score 1, 2 and so on.
        """
        rows, categories = self._problem.rows, self._problem.model.categories
        expected = self.fitted() @ categories.scores if categories else self.fitted()
        return (rows.spread(rows.y) - expected).rename("residual")

    def predict(self, newdata: Frame, level: str | None = None) -> pd.Series | pd.DataFrame:
        """Predict the rows of `newdata`, in the form of `fitted`; NaN where a covariate is missing.

        Parameters
        ----------
        newdata : DataFrame
        level : {"subject", "segment", "marginal"}, optional
            As in `fitted`. The default is ``"subject"`` if `newdata` has the subject column, and else
            ``"marginal"``. A subject is judged by its responses in `newdata`; if it has none there, by those
            in the fitted data; and failing that it gets the population's coefficients.
        """
        model = self._problem.model
        frame = with_subject(as_frame(newdata, "newdata"), model.subject)
        if level is None:
            level = "subject" if model.subject in frame.columns else "marginal"
        if check_choice(level, "level", _LEVELS) != "subject":
            roles = ("membership",) if level == "marginal" else ()
            return self._values(model.encode(frame, roles, by_subject=False), level)
        rows = model.encode(frame, ("response", "nuisance", "membership"))
        return self._values(rows, level)

    def classify(self, newdata: Frame) -> pd.DataFrame:
        """Segment probabilities of the subjects in `newdata`, who are judged as in `predict`.

        Returns
        -------
        DataFrame
            A row per subject that has a row with all its covariates: a column for each segment, and
            ``"segment"``, the most probable.
        """
        model, frame = self._problem.model, as_frame(newdata, "newdata")
        rows = model.encode(frame, ("response", "nuisance", "membership"))
        absent = [name for name in model.encoders["response"].levels if name not in frame.columns]
        if absent and not rows.labels.isin(self.segment.index).all():
            warn(
                f"newdata has no column {listing(absent)}, so new subjects get their prior probabilities. "
                "If that is what you want, add the column with missing values."
            )
        posterior = self._effects_of(rows).posterior
        table = pd.DataFrame(posterior, rows.labels, list(self.pi.index))
        return guarded(table.assign(segment=posterior.argmax(axis=1) + 1))

    def moments(self, newdata: Frame) -> Moments:
        """The marginal mean and covariance (equations 7 and 8) for one subject with the rows of `newdata`.

        The nuisance part of the mean is left out. The response must be normal.
        """
        self._check_normal("moments", "predict(newdata, level='marginal') gives each category's probability.")
        model = self._problem.model
        frame = with_subject(as_frame(newdata, "newdata"), model.subject)
        if model.subject in frame.columns and len(labels_of(frame[model.subject], model.subject)[1]) > 1:
            raise InputError(f"newdata has several subjects in {model.subject!r}. Pass the rows of one.")
        rows = model.encode(frame, ("membership",), by_subject=False)
        check_size(len(rows.kept) ** 2, MAX_CELLS // 10, "covariances", "Pass the rows of one subject.")
        if not np.allclose(rows.membership, rows.membership[0], rtol=1e-9, atol=0):
            raise InputError("The membership covariates vary in newdata. Pass the rows of one subject.")
        population, index = self._population, rows.index[rows.kept]
        covariance = population.marginal_covariance(rows, population.prior(rows)[0])
        return Moments(
            pd.Series(population.marginal_mean(rows), index), pd.DataFrame(covariance, index, index)
        )

    def simulate(self, newdata: Frame | None = None, random_state: Seed = 0) -> pd.DataFrame:
        """Draw new segments, coefficients and errors for the fitted rows, or for those of `newdata`.

        The fitted subjects keep their estimated nuisance part; the rows of `newdata` have none.

        Returns
        -------
        DataFrame
            Columns ``"response"`` and ``"segment"``, with the index of the data.
        """
        rows, rng = self._problem.rows, np.random.default_rng(seed_sequence(random_state))
        level = np.einsum("ir,ir->i", rows.nuisance, self._effects.xi[rows.subject])
        if newdata is not None:
            rows, level = self._problem.model.encode(newdata, ("membership",)), 0.0
        response, segment = self._population.draw(rows, rng)
        categories, values = self._problem.model.categories, rows.spread(response + level)
        columns = {
            "response": categories.values(values) if categories else values,
            "segment": pd.array(rows.spread(segment + 1), "Int64"),
        }
        return pd.DataFrame(columns, rows.index.copy())

    def _effects_of(self, rows: Rows) -> Effects:
        effects = self._population.effects(rows)
        return with_known_subjects(rows, effects, self._problem.rows.labels, self._effects)

    def _check_normal(self, what: str, remedy: str) -> None:
        if self.family != "gaussian":
            raise InputError(
                f"{what} is for a normal response, and this fit is a {self.family} model. {remedy}"
            )

    def _values(self, rows: Rows, level: str) -> pd.Series | pd.DataFrame:
        if isinstance(self._population, OrdinalPopulation):
            return guarded(self._population.probabilities(rows, level, self._problem.rows))
        if level == "segment":
            means = rows.spread(self._population.segment_means(rows))
            return guarded(pd.DataFrame(means, rows.index, self.pi.index))
        if level == "marginal":
            values = self._population.marginal_mean(rows)
        else:
            is_fitted = rows is self._problem.rows
            values = subject_predictions(rows, self._effects if is_fitted else self._effects_of(rows))
        name: Hashable = self._problem.model.response
        return pd.Series(rows.spread(values), rows.index.copy(), name=name)

    def _as_r(self) -> Any:
        labels = np.array([label_text(label) for label in self.dropped_subjects], dtype=str)
        return super()._as_r() | {"dropped_subjects": labels}

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        """A fit that `write_rds` stored earlier lacks the fields added since, and may have other starts."""
        if not isinstance(theirs, Mapping) or "starts" not in theirs or set(_ADDED) <= set(theirs):
            return None
        skipped = [name for name in _ADDED if name not in theirs]
        skipped += [] if "doubt" in theirs else ["starts", "n_best", "flags"]
        ruling = Ruling("skipped", "the stored fit comes from an earlier release")
        return Alignment(self._as_r(), {}, dict.fromkeys(skipped, ruling))

    def _heading(self) -> list[str]:
        return heading(self, self._problem)

    def _write_notes(self) -> Iterator[str]:
        return fit_notes(self)

    def _sections(self) -> list[Section]:
        return [*self._heading(), *fit_tables(self), *note_lines(self.notes)]
