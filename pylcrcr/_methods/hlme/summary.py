"""How a fit of `hlme` prints, and its summary."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pylcrcr._methods.fit.summary import note_lines
from pylcrcr._methods.hlme.solution import Solution
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Result, Section
from rcompat._base.tidy import tidy_table
from rcompat._r.printing import r_column, r_number

_DECIMALS = {"coef": 5, "Se": 5, "Wald": 3, "p-value": 5}
_KINDS = ("membership", "beta", "cholesky", "varprop", "stderr")


@dataclass(frozen=True, eq=False, repr=False)
class HlmeSummary(NumberedResult):
    """What `Hlme.summary` prints. The numbers are not rounded.

    Attributes
    ----------
    classmb, fixed : DataFrame
        The coefficients of the class-membership and of the longitudinal model: ``coef``, ``Se``, ``Wald``
        and ``p-value``. R's ``summary`` returns the second.
    varcov : DataFrame
        The covariance matrix of the random effects; with ``nwg``, in the last class.
    scales : DataFrame
        The proportional coefficients and the residual standard error, with their ``Se``.
    """

    classmb: pd.DataFrame
    fixed: pd.DataFrame
    varcov: pd.DataFrame
    scales: pd.DataFrame
    _tidy: pd.DataFrame
    _heading: list[str]
    _notes: tuple[str, ...]

    def tidy(self) -> pd.DataFrame:
        """The table of `Hlme.tidy`."""
        return self._tidy.set_axis(pd.RangeIndex(len(self._tidy))).rename(columns=str).copy()

    def _write_notes(self) -> tuple[str, ...]:
        return self._notes

    def _sections(self) -> list[Section]:
        lines = ["", "Maximum Likelihood Estimates:", ""]
        if len(self.classmb):
            lines += ["Fixed effects in the class-membership model:"]
            lines += ["(the class of reference is the last class)", "", *_estimate_lines(self.classmb), ""]
        lines += ["Fixed effects in the longitudinal model:", "", *_estimate_lines(self.fixed), ""]
        if len(self.varcov):
            lower = [
                [""] * j + r_column(self.varcov.iloc[j:, j].round(5), 7) for j in range(len(self.varcov))
            ]
            lines += ["Variance-covariance matrix of the random-effects:"]
            lines += [*table_lines(self.varcov, lower), ""]
        return [*self._heading, "\n".join([*lines, *_estimate_lines(self.scales)]), *note_lines(self.notes)]


def summarize(solution: Solution, head: list[str], notes: tuple[str, ...]) -> HlmeSummary:
    """The tables of a summary."""
    tidy, names, root = tidy_vector(solution), solution.covariates.random, solution.pieces.root
    table = tidy[["estimate", "std_error", "statistic", "pvalue"]].set_axis(list(_DECIMALS), axis=1)
    table = table.set_axis(solution.labels("cholesky"))
    logits, fixed, _, scales = solution.layout.blocks
    titles = [f"Proportional coefficient class{g + 1}" for g in range(len(scales))]
    spreads = table.iloc[[*scales, -1], :2].abs().set_axis([*titles, "Residual standard error:"])
    varcov = pd.DataFrame(root @ root.T, list(names), list(names))
    return HlmeSummary(table.iloc[logits], table.iloc[fixed], varcov, spreads, tidy, head, notes)


def tidy_vector(solution: Solution) -> pd.DataFrame:
    """lcmm's vector under the names of columns that all results share."""
    from scipy.special import ndtr

    kinds = np.repeat(_KINDS, [*solution.layout.counts, 1])
    error = np.linalg.norm(solution.uncertainty.factor(), axis=1)
    z = np.where(np.isin(kinds, _KINDS[:2]), solution.vector / error, np.nan)
    return tidy_table(
        parameter=kinds.tolist(),
        term=solution.labels("cholesky"),
        estimate=solution.vector,
        std_error=error,
        statistic=z,
        pvalue=2 * ndtr(-np.abs(z)),
    )


def heading(m: Result, solution: Solution) -> list[str]:
    """The lines that lcmm prints for a fit, with one on the search."""
    fit, changes = m["fit"], [r_number(value, 2) for value in m["gconv"]]
    model = [f"Number of subjects: {m['ns']}", f"Number of observations: {fit.n_obs}"]
    if fit.n_dropped_rows:
        model.append(f"Number of observations deleted: {fit.n_dropped_rows}")
    model += [f"Number of latent classes: {m['ng']}", f"Number of parameters: {solution.layout.size}"]
    process = [
        "Convergence criteria satisfied" if m["conv"] == 1 else "Stopped without convergence",
        f"Number of iterations: {m['niter']}",
        f"Convergence criteria: parameters= {changes[0]}",
        f"                    : likelihood= {changes[1]}",
        f"                    : second derivatives= {changes[2]}",
    ]
    if len(fit.starts) > 1:
        process.append(f"Starts that reached this maximum: {fit.n_best} of {len(fit.starts)}")
    measures = {"maximum log-likelihood": m["loglik"], "AIC": m["AIC"], "BIC": m["BIC"]}
    parts = {
        "Statistical Model:": model,
        "Iteration process:": process,
        "Goodness-of-fit statistics:": [
            f"{name}: {r_number(round(x, 2), 15)}" for name, x in measures.items()
        ],
    }
    lines = ["Heterogenous linear mixed model", "     fitted by maximum likelihood method", ""]
    lines += _call_lines(m["call"])
    for title, items in parts.items():
        lines += ["", title, *(f"     {item}" for item in items)]
    return ["\n".join(lines)]


def _call_lines(call: str) -> list[str]:
    """A call, broken only between its arguments."""
    first, *others = re.split(r"(?<=,) (?=(?:mixture|random|classmb|subject|ng|idiag|nwg) = )", call)
    lines = [first]
    for argument in others:
        fits = len(lines[-1]) + len(argument) < 100
        lines[-1:] = [f"{lines[-1]} {argument}"] if fits else [lines[-1], f"    {argument}"]
    return lines


def table_lines(table: pd.DataFrame, cells: list[list[str]]) -> list[str]:
    """A table as R prints a matrix, given the text of each of its columns."""
    columns = [[str(name), *column] for name, column in zip(table.columns, cells, strict=True)]
    columns = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    labels = ["", *map(str, table.index)]
    margin = [label.ljust(max(map(len, labels))) for label in labels]
    return [" ".join(row).rstrip() for row in zip(margin, *columns, strict=True)]


def _estimate_lines(table: pd.DataFrame) -> list[str]:
    def text(value: float, decimals: int) -> str:
        return "" if np.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"

    return table_lines(table, [[text(x, _DECIMALS[name]) for x in table[name]] for name in table.columns])
