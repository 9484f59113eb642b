"""What the command prints and writes for a fit or a preference map."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pylcrcr._bootstrap import bootstrap_lrt
from pylcrcr._drop1 import drop1
from pylcrcr._fit import Fit
from pylcrcr._plot_map import plot_map
from pylcrcr._plots import plot_coefficients, plot_fitted, plot_posterior
from pylcrcr._prefmap import PrefMap, fit_of
from pylcrcr._selection import Selection
from pylcrcr._summary import in_few_digits
from rcompat._cli import Output


@dataclass
class Report:
    """`fields` become the JSON."""

    texts: list[str]
    fields: dict[str, Any]
    tables: dict[str, pd.DataFrame | pd.Series] = field(default_factory=dict)
    figures: dict[str, Callable[[], Any]] = field(default_factory=dict)

    def add_selection(self, selection: Selection) -> None:
        self.texts.insert(0, str(selection))
        self.fields["selection"] = self.tables["selection"] = selection.table

    def add_tests(self, fit: Fit, tests: bool, n_boot: int, seed: int, n_jobs: int | None) -> None:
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
    fit = fit_of(result)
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
        report.tables["fitted"] = pd.DataFrame({"fitted": fit.fitted(), "residual": fit.residuals()})
    return report


def terms_text(table: pd.DataFrame) -> str:
    shown = table[["statistic", "df", "pvalue", *["converged"] * (not table["converged"].all())]]
    body = in_few_digits(shown.rename_axis(None)).to_string() if len(table) else "There is no term to test."
    return f"Likelihood ratio tests of each term's mean coefficients\n{body}"
