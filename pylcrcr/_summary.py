"""How a fit is put in words."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from pylcrcr._terms import INTERCEPT
from rcompat._result import Result, Section

if TYPE_CHECKING:
    from pylcrcr._fit import Fit

_TITLES = {
    "pi": "Segment proportions",
    "beta": "Mean coefficients",
    "common": "Common coefficients",
    "Sigma": "Variances and covariances of the random coefficients",
    "sigma2": "Residual variance",
    "membership": "Log odds against the last segment",
}


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Result):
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
    _notes: list[str]

    def _sections(self) -> list[Section]:
        sections: list[Section] = [*self._heading, f"Intervals have {100 * self.conf_level:g}% confidence."]
        for parameter, table in self.estimates.groupby("parameter", sort=False):
            numbers = table.loc[:, "estimate" : "pvalue" if table["z"].notna().any() else "upper"]
            # A long table would be cut short in the middle.
            parts = [numbers.iloc[i : i + 60] for i in range(0, len(numbers), 60)]
            sections += ["", _TITLES[str(parameter)], *map(in_few_digits, parts)]
        if self.classification.shape[1] > 1:
            sections += ["", "Mean posterior probabilities", self.classification.round(3)]
        return [*sections, *self._notes]


def in_few_digits(table: pd.DataFrame) -> pd.DataFrame:
    """A table for printing, with four significant digits in each number however large its neighbours are."""
    floats = table.select_dtypes("float").columns
    return table.assign(
        **{name: [f"{v:#.4g}".rstrip(".") if v == v else "" for v in table[name]] for name in floats}
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def heading(fit: Fit) -> list[str]:
    encoders = fit._problem.model.encoders
    nuisance = encoders["nuisance"].names if "nuisance" in encoders else []
    removed = ", ".join("level" if name == INTERCEPT else name for name in nuisance)
    lines = [
        f"Latent class random coefficient regression: {fit.formula}",
        f"{counted(fit.n_segments, 'segment')}, structure {fit.structure}; "
        f"{counted(fit.n_subjects, 'subject')}, {fit.n_obs:,} observations"
        + f" after removing each subject's {removed}"
        * bool(removed),
    ]
    if fit.n_dropped_rows:
        subjects = f", and with them {counted(fit.n_dropped_subjects, 'subject')}" * (
            fit.n_dropped_subjects > 0
        )
        lines.append(
            f"Left out as incomplete or uninformative: {counted(fit.n_dropped_rows, 'row')}{subjects}"
        )
    entropy = f", entropy {fit.entropy:.3f}" * (fit.n_segments > 1)
    lines.append(
        f"Log-likelihood {fit.loglik:.4f}, {fit.n_params} parameters, "
        f"AIC {fit.aic:.2f}, BIC {fit.bic:.2f}{entropy}"
    )
    reached = f"; {fit.n_best} of {counted(len(fit.starts), 'start')} reached the best value" * (
        fit.n_segments > 1
    )
    return [*lines, ("Converged" if fit.converged else "Not converged") + reached]


def notes(fit: Fit) -> list[str]:
    lines = [textwrap.fill(f"{topic.capitalize()}: {text}", 110) for topic, text in fit.flags.items()]
    return ["", *lines] if lines else []
