"""What the command prints and writes for a fit or a preference map."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pylcrcr import (
    Fit,
    PrefMap,
    Selection,
    bootstrap_lrt,
    drop1,
    plot_coefficients,
    plot_fitted,
    plot_map,
    plot_posterior,
)
from rcompat._base.digits import four_digits
from rcompat._cli.output import Output


@dataclass
class Report:
    """All that one run of a command shows. `fields` become the JSON."""

    texts: list[str]
    fields: dict[str, Any]
    tables: dict[str, pd.DataFrame | pd.Series] = field(default_factory=dict)
    figures: dict[str, Callable[[], Any]] = field(default_factory=dict)

    def add_selection(self, selection: Selection) -> None:
        self.texts.insert(0, str(selection))
        self.fields["selection"] = self.tables["selection"] = selection.table

    def add_tests(self, fit: Fit, tests: bool, n_boot: int, seed: int, n_jobs: int | None) -> None:
        """Add the tests of the terms if `tests`, and the bootstrap test if `n_boot` is not 0."""
        if tests:
            self.fields["drop1"] = self.tables["drop1"] = table = drop1(fit, n_jobs=n_jobs)
            self.texts.append(terms_text(table))
        if n_boot:
            test = bootstrap_lrt(fit, n_boot, random_state=seed, n_jobs=n_jobs)
            self.fields["bootstrap"] = {key: test[key] for key in test if key != "alternative"}
            self.tables["bootstrap"] = pd.Series(test.statistics, name="statistic")
            self.texts.append(str(test))

    def send(self, output: Output) -> None:
        output.report(self.fields, text="\n\n".join(self.texts), tables=self.tables, figures=self.figures)


def report_of(result: Fit | PrefMap) -> Report:
    """The report of a fit or a map, before any tests."""
    fit = result.fit if isinstance(result, PrefMap) else result
    estimates = fit.estimates()
    text = str(result if isinstance(result, PrefMap) else fit.summary())
    report = Report([text], result.to_dict() | {"estimates": estimates})
    report.tables |= {
        "estimates": estimates.rename_axis("label"),
        "segments": pd.concat([fit.segment, fit.posterior.add_prefix("posterior_")], axis=1),
        "subject_coef": fit.subject_coef,
        "starts": fit.starts,
    }
    plots = {"fitted": plot_fitted, "coefficients": plot_coefficients, "posterior": plot_posterior}
    report.figures |= {name: functools.partial(plot, result) for name, plot in plots.items()}
    if isinstance(result, PrefMap):
        names = ("coef", "std_error", "predicted", "means", "scale", "scores", "loadings", "explained")
        report.tables |= {name: result[name] for name in names}
        if len(result.explained) > 1:
            report.figures["map"] = functools.partial(plot_map, result)
    else:
        fitted = fit.fitted().rename("fitted") if fit.family == "gaussian" else fit.fitted().add_prefix("p_")
        report.tables["fitted"] = pd.concat([fitted, fit.residuals()], axis=1)
    return report


def terms_text(table: pd.DataFrame) -> str:
    """The table of `drop1` as a command prints it."""
    shown = table[["statistic", "df", "pvalue", "converged"]]
    if table["converged"].all():
        shown = shown.drop(columns="converged")
    body = four_digits(shown.rename_axis(None)).to_string() if len(table) else "There is no term to test."
    return f"Likelihood ratio tests of each term's mean coefficients\n{body}"
