"""How a fit is put in words."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.ordinal.rules import LARGEST_PRODUCT
from pylcrcr._inputs.formulas import INTERCEPT
from pylcrcr._inputs.prepare import Problem
from rcompat._base.digits import four_digits
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Result, Section
from rcompat._base.tidy import tidy_table
from rcompat._base.wording import counted, listing

_TITLES = {
    "pi": "Segment proportions",
    "beta": "Mean coefficients",
    "common": "Common coefficients",
    "Sigma": "Variances and covariances of the random coefficients",
    "sigma2": "Residual variance",
    "membership": "Log odds against the last segment",
    "threshold": "Thresholds",
}


@dataclass(frozen=True, eq=False, repr=False)
class Summary(NumberedResult):
    """What `Fit.summary` prints.

    Attributes
    ----------
    estimates : DataFrame
        As `Fit.estimates`.
    classification : DataFrame
        The mean posterior probabilities of the subjects assigned to each segment.
    conf_level : float
    """

    estimates: pd.DataFrame
    classification: pd.DataFrame
    conf_level: float
    _heading: list[str]
    _notes: tuple[str, ...]

    def tidy(self) -> pd.DataFrame:
        """The table of `Fit.tidy`, with intervals at `conf_level`."""
        return tidy_estimates(self.estimates)

    def _write_notes(self) -> tuple[str, ...]:
        return self._notes

    def _sections(self) -> list[Section]:
        sections: list[Section] = [*self._heading, f"Intervals have {100 * self.conf_level:g}% confidence."]
        for parameter, table in self.estimates.groupby("parameter", sort=False):
            numbers = table.loc[:, "estimate" : "pvalue" if table["z"].notna().any() else "upper"]
            # A long table would be cut short in the middle.
            parts = [numbers.iloc[i : i + 60] for i in range(0, len(numbers), 60)]
            sections += ["", _TITLES[str(parameter)], *map(four_digits, parts)]
        if self.classification.shape[1] > 1:
            sections += ["", "Mean posterior probabilities", self.classification.round(3)]
        return [*sections, *note_lines(self.notes)]


def tidy_estimates(estimates: pd.DataFrame) -> pd.DataFrame:
    """The table of `Fit.estimates` under the names that all results share."""
    return tidy_table(**estimates.rename(columns={"z": "statistic"}))


def heading(fit: Result, problem: Problem) -> list[str]:
    """The lines with which a `Fit` starts when it prints."""
    model = problem.model
    size = f"{counted(fit['n_subjects'], 'subject')}, {fit['n_obs']:,} observations"
    if "nuisance" in model.encoders:
        removed = ["level" if name == INTERCEPT else name for name in model.encoders["nuisance"].names]
        named = ", ".join(removed) if len(removed) <= 6 else listing(removed)
        size += f" after removing each subject's {named}"
    criteria = f"AIC {fit['aic']:.2f}, BIC {fit['bic']:.2f}"
    search = "Converged" if fit["converged"] else "Not converged"
    if fit["n_segments"] > 1:
        criteria += f", entropy {fit['entropy']:.3f}"
        search += f"; {fit['n_best']} of {counted(len(fit['starts']), 'start')} reached the best value"
    formula = textwrap.shorten(fit["formula"], 200, placeholder=" ...")
    return [
        f"Latent class random coefficient regression: {formula}",
        f"{counted(fit['n_segments'], 'segment')}, structure {fit['structure']}; {size}",
        *_of_an_ordered_response(fit, problem),
        f"Log-likelihood {fit['loglik']:.4f}, {fit['n_params']} parameters, {criteria}",
        search,
    ]


def _of_an_ordered_response(fit: Result, problem: Problem) -> list[str]:
    categories, panel = problem.model.categories, problem.panel
    if not categories or not isinstance(panel, OrdinalPanel):
        return []
    labels = [str(label) for label in categories.labels]
    order = " < ".join(labels if len(labels) <= 12 else [*labels[:3], "...", *labels[-2:]])
    lines = [textwrap.fill(f"Cumulative {categories.family} model of {order}", 110)]
    if size := panel.structure.size:
        kind = "quadrature" if size <= LARGEST_PRODUCT else "quasi-random points"
        rule = (
            f"adaptive {kind} ({panel.n_nodes:,} nodes)" if panel.n_nodes > 1 else "Laplace's approximation"
        )
        error = fit["integration_error"]
        amount = f"about {error:.1g}" if error >= 1e-4 else "under 0.0001"
        lines.append(f"Integrated by {rule}, with an error in the log-likelihood of {amount}")
    return lines


def fit_notes(fit: Result) -> Iterator[str]:
    """What a `Fit` left out, and its flags."""
    if fit["n_dropped_rows"]:
        left_out = counted(fit["n_dropped_rows"], "row")
        if fit["n_dropped_subjects"]:
            left_out += f", and with them {counted(fit['n_dropped_subjects'], 'subject')}"
        if fit["dropped_subjects"]:
            left_out += f" ({listing(fit['dropped_subjects'])})"
        yield f"Left out as incomplete or uninformative: {left_out}."
    for topic, text in fit["flags"].items():
        yield f"{topic.capitalize()}: {text}"


def fit_tables(fit: Result) -> list[Section]:
    """The estimates of a `Fit` as it prints them."""
    sizes = fit["segment"].value_counts().reindex(fit["pi"].index, fill_value=0)
    variances = pd.DataFrame({s: pd.Series(np.diag(Sigma), Sigma.index) for s, Sigma in fit["Sigma"].items()})
    tables = {
        "Segments": pd.DataFrame({"proportion": fit["pi"], "subjects": sizes, "sigma2": fit["sigma2"]}),
        "Mean coefficients (beta)": fit["beta"],
        "Common coefficients": fit["common"].to_frame(),
        "Variances of the random coefficients (diagonal of Sigma)": variances.rename_axis(columns="segment"),
    }
    if fit["family"] != "gaussian":  # sigma2 is fixed, and so is the last intercept
        tables["Segments"] = tables["Segments"].drop(columns="sigma2")
        tables["Common coefficients"] = tables["Common coefficients"].drop(INTERCEPT, errors="ignore")
        tables["Thresholds, with the last segment's intercept at 0"] = (
            fit["thresholds"].to_frame("estimate").T
        )
    if len(fit["membership"]) > 1:  # more than the intercept
        tables["Log odds against the last segment"] = fit["membership"].iloc[:, :-1]
    return [part for title, table in tables.items() if table.size for part in ("", title, table)]


def note_lines(notes: tuple[str, ...]) -> list[str]:
    """Notes as they print: wrapped, below a blank line."""
    return ["", *(textwrap.fill(note, 110) for note in notes)] if notes else []
