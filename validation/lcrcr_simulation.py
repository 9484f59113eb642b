"""``python -m validation.lcrcr_simulation``: recovery, coverage and the bootstrap test's size, by simulation.

The data are drawn here, from the paper's equations 1 to 4, and not by pylcrcr.
"""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import click
import numpy as np
import pandas as pd
from scipy.special import softmax
from scipy.stats import binomtest

from manual.pages import DOCS, markdown_table, replace_generated
from pylcrcr import Fit, bootstrap_lrt, lcrcr, load_simulated_panel
from pylcrcr._inputs.limits import N_STARTS
from rcompat import StatsWarning
from rcompat._base.parallel import run_tasks

_SEED = 2004
_N_BOOT = 19  # the fewest with which a test can be exact at 5%
_RECOVERY_HEADER = ("Design", "Parameters", "Bias / SD", "SE / SD", "Coverage, %", "No interval, %")
_SIZE_HEADER = ("Bootstrap test", "Data sets", "Rejected at 5%, %", "Rejected at 10%, %")
_KINDS = {"pi": "Proportions", "beta": "Means", "common": "Common", "membership": "Membership"}


@dataclass(frozen=True)
class Truth:
    """A population. Without `products`, subjects have 2 to 8 visits at times of their own, and an age."""

    n_subjects: int
    structure: str
    beta: np.ndarray  # (segments, terms)
    Sigma: np.ndarray  # (segments, terms, terms)
    sigma2: np.ndarray
    logits: np.ndarray  # (segments, intercept and age)
    products: pd.DataFrame | None = None
    dose: float = 0.0
    n_starts: int = 10
    options: dict[str, Any] = field(default_factory=lambda: {"nuisance": "1"})

    @property
    def terms(self) -> list[str]:
        return ["Intercept", "time"] if self.products is None else list(self.products.columns)

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        n = self.n_subjects
        age = rng.standard_normal(n)
        z = rng.multinomial(1, softmax(self.logits @ [np.ones(n), age], axis=0).T).argmax(axis=1)
        roots = np.linalg.cholesky(self.Sigma)[z]
        coef = self.beta[z] + np.einsum("ijk,ik->ij", roots, rng.standard_normal((n, len(self.terms))))
        if self.products is None:
            who = np.repeat(np.arange(n), rng.integers(2, 9, n))
            data, level = pd.DataFrame({"Intercept": 1.0, "time": rng.uniform(0, 5, len(who))}), np.zeros(n)
        else:
            who = np.repeat(np.arange(n), len(self.products))
            data, level = pd.concat([self.products] * n, ignore_index=True), rng.normal(5, 1, n)
        dose, noise = rng.standard_normal((2, len(who)))
        y = level[who] + (data.to_numpy() * coef[who]).sum(axis=1) + self.dose * dose
        return data.assign(id=who, age=age[who], dose=dose, y=y + np.sqrt(self.sigma2[z[who]]) * noise)

    def fit(self, data: pd.DataFrame, n_segments: int) -> Fit:
        terms = [term for term in self.terms if term != "Intercept"]
        return lcrcr(
            ("y", [*terms]), data, "id", n_segments, self.structure, n_starts=self.n_starts, **self.options
        )

    def value(self, parameter: str, segment: int, term: str) -> float:
        s = segment - 1
        if parameter == "pi":
            ages, weights = np.polynomial.hermite_e.hermegauss(40)
            return float(np.average(softmax(self.logits @ [np.ones(40), ages], axis=0)[s], weights=weights))
        if parameter == "membership":
            return float((self.logits[s] - self.logits[-1])[int(term == "age")])
        if parameter in ("common", "sigma2"):
            return self.dose if parameter == "common" else float(self.sigma2[s])
        places = [self.terms.index(name) for name in term.split(", ")]
        return float(self.beta[s, places[0]] if parameter == "beta" else self.Sigma[s, places[0], places[-1]])


def _tasting(n_subjects: int, beta: list[list[float]], shares: list[float]) -> Truth:
    count, size = len(beta), len(beta[0])
    Sigma = np.tile(np.diag([0.12, 0.08, 0.08, 0.12, 0.15, 0.15][:size]), (count, 1, 1))
    logits, products = np.outer(np.log(shares), [1, 0]), load_simulated_panel().iloc[:8, 2 : 2 + size]
    return Truth(n_subjects, "2D", np.array(beta), Sigma, np.full(count, 2.2), logits, products)


def _recovery(truth: Truth, seed: np.random.SeedSequence) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StatsWarning)  # such fits stay in, and are counted
        fit = truth.fit(truth.draw(np.random.default_rng(seed)), len(truth.beta))
    table = fit.estimates()
    names = zip(table["parameter"], table["segment"].fillna(1), table["term"], strict=True)
    return table.assign(truth=[truth.value(*name) for name in names], converged=fit.converged)


def _pvalue(truth: Truth, n_segments: int, seed: np.random.SeedSequence) -> float:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StatsWarning)
        fit = truth.fit(truth.draw(rng), n_segments)
        return bootstrap_lrt(fit, _N_BOOT, random_state=rng, progress=False).pvalue


def _recovery_rows(title: str, tables: list[pd.DataFrame]) -> list[list[str]]:
    every = pd.concat(tables)
    every["covered"] = ((every["lower"] <= every["truth"]) & (every["truth"] <= every["upper"])).astype(float)
    every["covered"] = every["covered"].where(every["std_error"].notna())
    lines: list[list[str]] = []
    for parameter, rows in every.groupby("parameter", sort=False):
        each = rows.groupby(level=0)
        spread, coverage = each["estimate"].std(), each["covered"].mean()
        bias = ((each["estimate"].mean() - each["truth"].first()) / spread).abs().max()
        cells = [
            ""
            if lines
            else f"{title}; {sum(t['converged'].iloc[0] for t in tables)} of {len(tables)} converged",
            _KINDS.get(str(parameter), f"`{parameter}`"),
            f"{bias:.2f}",
            _span(each["std_error"].mean() / spread, ".2f"),
            _span(100 * coverage, ".1f"),
            f"{100 * rows['covered'].isna().mean():.1f}",
        ]
        lines.append(cells)
    return lines


def _span(values: pd.Series, style: str) -> str:
    return " to ".join(dict.fromkeys(f"{value:{style}}" for value in (values.min(), values.max())))


def _size_row(title: str, pvalues: list[float]) -> list[str]:
    cells = [title, str(len(pvalues))]
    for level in (0.05, 0.1):
        test = binomtest(sum(p <= level + 1e-12 for p in pvalues), len(pvalues))
        low, high = test.proportion_ci()
        cells.append(f"{100 * test.statistic:.1f} ({100 * low:.1f} to {100 * high:.1f})")
    return cells


def page(replicates: int, n_jobs: int | None) -> str:
    """The two tables, in Markdown."""

    def repeat(function: Any, stream: int, count: int, *arguments: Any) -> list[Any]:
        seeds = np.random.SeedSequence([_SEED, stream]).spawn(count)
        tasks = [(*arguments, seed) for seed in seeds]
        return run_tasks(function, tasks, n_jobs=n_jobs, progress=f"Study {stream} of 5")

    means = [[0.5, 0.8, -0.2, 0.9, 0.4, -0.2], [-0.5, -0.25, -0.2, -0.65, 0.55, 0.5]]
    paper = _tasting(369, means, [0.19, 0.81])
    Sigma = np.array([[[1.7, 0.25], [0.25, 0.25]], [[1, 0.15], [0.15, 0.15]]])
    curves = Truth(
        400, "1A", np.array([[6, -1], [2, 1]]), Sigma, np.array([1.4, 0.8]), np.array([[-1, 0.7], [0, 0]])
    )
    curves = replace(curves, dose=0.5, options={"common": "dose", "membership": "age"})
    one, two = _tasting(100, [[-0.5, -0.25]], [1]), _tasting(100, [[1, 1], [-0.5, -0.25]], [0.3, 0.7])
    by_default = replace(two, n_starts=N_STARTS)  # three segments have many maxima
    recovery = [
        *_recovery_rows("The paper's shape, 2D", repeat(_recovery, 1, 2 * replicates, paper)),
        *_recovery_rows("Growth curves, 1A", repeat(_recovery, 2, replicates, curves)),
    ]
    size = [
        _size_row("1 against 2 segments, when 1 is true", repeat(_pvalue, 3, replicates, one, 1)),
        _size_row("2 against 3 segments, when 2 is true", repeat(_pvalue, 4, replicates, by_default, 2)),
        _size_row("1 against 2 segments, when 2 is true", repeat(_pvalue, 5, -(-replicates // 5), two, 1)),
    ]
    return f"{markdown_table(_RECOVERY_HEADER, recovery)}\n\n{markdown_table(_SIZE_HEADER, size)}"


@click.command()
@click.option("--replicates", type=click.IntRange(2, 100_000), default=2000, show_default=True)
@click.option("--jobs", type=int, help="Worker processes; the figures do not depend on it.")
@click.option("--docs", is_flag=True, help="Write the tables into docs/pylcrcr.md.")
def main(replicates: int, jobs: int | None, docs: bool) -> None:
    """Simulate data sets from known models, fit them, and tabulate how the inference holds."""
    text = page(replicates, jobs)
    click.echo(text)
    if docs:
        replace_generated(DOCS / "pylcrcr.md", text)


if __name__ == "__main__":
    main()
