"""``python -m validation.stepwise_simulation``: the errors and the power of `permutation_test`."""

import warnings
from typing import Any

import click
import numpy as np

import pycca
from manual.pages import DOCS, markdown_table, replace_generated
from pycca._core.exchangeability import exchangeable, residuals
from pycca._core.stepwise import complete_variates, permuted_log_wilks
from pycca._inputs.blocks import as_blocks
from pycca._inputs.matrices import as_pair
from pycca._inputs.permutable import as_design
from rcompat._base.parallel import run_tasks
from validation.stepwise_populations import Population

_SEED, _LEVEL = 2020, 0.05
_DATA_SETS, _TUNED_DATA_SETS = 1000, 200
_PERMUTATIONS = 19  # a p-value of 1/20 is the level itself
_SITES, _PAIRS, _VISITS = (8, 12, 15, 20, 25), (2,) * 40, (4,) * 25
_FAMILIES = (1,) * 10 + (2,) * 15 + (3,) * 10 + (5,) * 6

STEPWISE = [
    ("Plain", Population(50, 4, 6)),
    ("Plain", Population(50, 4, 6, (0.7,))),
    ("Plain", Population(50, 4, 6, (0.9, 0.7))),
    ("Plain", Population(60, 12, 16, (0.99, 0.95))),
    ("10 covariates", Population(50, 4, 6, (), 10)),
    ("10 covariates", Population(50, 4, 6, (0.9, 0.7), 10)),
    ("10 covariates, t on 3 df", Population(50, 4, 6, (), 10, "t3")),
    ("10 covariates, t on 3 df", Population(50, 4, 6, (0.8,), 10, "t3")),
    ("10 covariates, lognormal", Population(50, 4, 6, (), 10, "lognormal")),
    ("Within 40 pairs, 4 covariates", Population(80, 4, 6, (0.8,), 4, sites=_PAIRS)),
    ("Within 5 sites, 4 covariates", Population(80, 4, 6, (), 4, sites=_SITES)),
    ("Within 5 sites, 4 covariates", Population(80, 4, 6, (0.9, 0.7), 4, sites=_SITES)),
    ("Within 5 sites, 4 covariates", Population(80, 20, 25, (), 4, sites=_SITES)),
    ("The same, with each site's own slopes", Population(80, 20, 25, (), 4, sites=_SITES, own_slopes=True)),
    ("25 whole subjects", Population(100, 12, 14, (0.999, 0.99), families=_VISITS)),
    ("25 whole subjects, 4 covariates", Population(100, 4, 6, (), 4, families=_VISITS)),
    ("25 whole subjects, 4 covariates", Population(100, 4, 6, (0.95, 0.8), 4, families=_VISITS)),
    ("The same, serial correlation 0.8", Population(100, 4, 6, (), 4, families=_VISITS, serial=0.8)),
    ("The same, serial correlation 0.8", Population(100, 20, 25, (), 4, families=_VISITS, serial=0.8)),
    ("41 whole families of 1 to 5, 4 covariates", Population(100, 4, 6, (0.8,), 4, families=_FAMILIES)),
]
RIDGE = [
    ("10 covariates", Population(50, 80, 10, (), 10)),
    ("10 covariates, t on 3 df", Population(50, 80, 10, (), 10, "t3")),
    ("Within 5 sites, 4 covariates", Population(80, 100, 10, (), 4, sites=_SITES)),
    ("25 whole subjects, 4 covariates", Population(100, 120, 10, (), 4, families=_VISITS)),
]
_FIXED, _TUNED = {"lambda1": 0.5, "lambda2": 0.5}, {"lambda1": [0.1, 3], "lambda2": [0.1, 3], "folds": 3}


def simple_residuals(x: np.ndarray, y: np.ndarray, design: dict[str, Any]) -> list[np.ndarray]:
    """What a regression on the covariates leaves, and on the blocks if rows are permuted within them."""
    columns = [np.ones(len(x)), *([design["covariates"]] if "covariates" in design else [])]
    if "blocks" in design and "whole_blocks" not in design:
        columns.append(np.eye(design["blocks"].max() + 1)[design["blocks"]])
    z = np.column_stack(columns)
    return [values - z @ np.linalg.lstsq(z, values, rcond=None)[0] for values in (x, y)]


def _dropping_alone(
    X: np.ndarray, Y: np.ndarray, given: dict[str, Any], steps: int, rng: np.random.Generator
) -> list[float]:
    """The steps as the paper has them: the earlier variates are dropped, and do not join the covariates."""
    x, y = as_pair(X, Y)
    design = as_design(
        given.get("covariates"), as_blocks(given.get("blocks"), "whole_blocks" in given, x), x, y
    )
    removed = design.nuisance, design.blocks.exchange
    cor, u, v = complete_variates(*(np.linalg.qr(residuals(z, *removed))[0] for z in (X, Y)))
    nulls = (
        permuted_log_wilks(exchangeable(u[:, k:], v[:, k:], *removed), rng, _PERMUTATIONS)
        for k in range(steps)
    )
    counts = [(null <= np.log1p(-(cor[k:] ** 2)).sum()).sum() for k, null in enumerate(nulls)]
    return [(1 + count) / (1 + _PERMUTATIONS) for count in counts]


def stepwise_rejections(population: Population, seed: np.random.SeedSequence) -> list[bool]:
    """Whether ours, dropping alone and p_perm declare a false dimension, and ours all the true ones."""
    rng, k = np.random.default_rng(seed), len(population.cor)
    x, y, design = population.draw(rng)
    ours = pycca.permutation_test(
        x, y, **design, stepwise=True, n_permutations=_PERMUTATIONS, random_state=rng
    )
    left_x, left_y = simple_residuals(x, y, design)
    naive = [
        (1 + pycca.p_perm(left_x, left_y, _PERMUTATIONS, start, random_state=rng, verbose=False).nexcess)
        / (1 + _PERMUTATIONS)
        for start in range(1, k + 2)
    ]
    dropping = _dropping_alone(x, y, design, k + 1, rng)
    pvalues = [ours.pvalues[k + 1], max(dropping), max(naive), ours.pvalues[k] if k else 1]
    return [bool(pvalue <= _LEVEL) for pvalue in pvalues]


def ridge_rejections(population: Population, is_tuned: bool, seed: np.random.SeedSequence) -> list[bool]:
    """Whether the single test rejects; with fixed penalties, also whether it does on simple residuals."""
    rng = np.random.default_rng(seed)
    x, y, design = population.draw(rng)
    options: dict[str, Any] = {"n_permutations": _PERMUTATIONS, "random_state": rng}
    options |= _TUNED if is_tuned else _FIXED
    tests = [pycca.permutation_test(x, y, **design, **options)]
    if not is_tuned:
        tests.append(pycca.permutation_test(*simple_residuals(x, y, design), **options))
    return [test.pvalue <= _LEVEL for test in tests]


def _with_warning(function: Any, *arguments: Any) -> list[bool]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return [*function(*arguments), bool(caught)]


def _rates(
    function: Any, arguments: tuple[Any, ...], stream: int, count: int, n_jobs: int | None
) -> list[str]:
    """Percentages, each with its Monte Carlo standard error. The first also says how many tests warned."""
    tasks = [(function, *arguments, seed) for seed in np.random.SeedSequence([_SEED, stream]).spawn(count)]
    *rates, warned = np.mean(run_tasks(_with_warning, tasks, n_jobs=n_jobs, progress="Data sets"), axis=0)
    cells = [f"{100 * rate:.1f} ({100 * np.sqrt(rate * (1 - rate) / count):.1f})" for rate in rates]
    return [cells[0] + (f"; {warned:.0%} warn" if warned >= 0.01 else ""), *cells[1:]]


def _shape(population: Population) -> str:
    return f"{population.n}, {population.p}, {population.q}"


def stepwise_table(n_jobs: int | None) -> str:
    """Family-wise errors and power, in Markdown."""
    rows = []
    for stream, (title, population) in enumerate(STEPWISE, 1):
        *errors, power = _rates(stepwise_rejections, (population,), stream, _DATA_SETS, n_jobs)
        true = ", ".join(map(str, population.cor))
        rows.append([title, _shape(population), true or "none", *errors, power if true else ""])
    header = ["Design", "n, p, q", "True correlations", "`stepwise`", "Dropping alone", "`p_perm`", "Power"]
    return markdown_table(header, rows)


def ridge_table(n_jobs: int | None) -> str:
    """The size of the single test of a ridge fit, in Markdown."""
    rows = []
    for stream, (title, population) in enumerate(RIDGE, 101):
        fixed = _rates(ridge_rejections, (population, False), stream, _DATA_SETS, n_jobs)
        tuned = _rates(ridge_rejections, (population, True), stream, _TUNED_DATA_SETS, n_jobs)
        rows.append([title, _shape(population), fixed[0], *tuned, fixed[1]])
    header = [
        "Design",
        "n, p, q",
        "Fixed penalties",
        "Tuned",
        "Fixed, on simple residuals",
    ]
    return markdown_table(header, rows)


@click.command()
@click.option("--jobs", type=int, help="Worker processes; the figures do not depend on it.")
@click.option("--docs", is_flag=True, help="Write the tables into docs/stepwise.md.")
def main(jobs: int | None, docs: bool) -> None:
    """Simulate sets with known dimensions, test them, and tabulate how often the tests reject."""
    click.echo(steps := stepwise_table(jobs))
    click.echo(ridge := f"\nThe single test of a ridge fit, with no true dimension:\n\n{ridge_table(jobs)}")
    if docs:
        replace_generated(DOCS / "stepwise.md", f"{steps}\n{ridge}")


if __name__ == "__main__":
    main()
