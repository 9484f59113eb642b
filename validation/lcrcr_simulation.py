"""``python -m validation.lcrcr_simulation``: recovery, coverage and the bootstrap test's size, by simulation.

The responses are normal; `ordinal_simulation` has the ordered ones.
"""

import warnings
from dataclasses import replace
from typing import Any

import click
import numpy as np
from scipy.stats import binomtest

from manual.pages import DOCS, markdown_table, replace_generated
from pylcrcr import bootstrap_lrt, load_simulated_panel
from pylcrcr._inputs.limits import N_STARTS
from rcompat import StatsWarning
from rcompat._base.parallel import run_tasks
from validation.recovery import RECOVERY_HEADER, recovered, recovery_rows
from validation.truth import Truth

_SEED = 2004
_N_BOOT = 19  # the fewest with which a test can be exact at 5%
_SIZE_HEADER = ("Bootstrap test", "Data sets", "Rejected at 5%, %", "Rejected at 10%, %")


def _tasting(n_subjects: int, beta: list[list[float]], shares: list[float]) -> Truth:
    count, size = len(beta), len(beta[0])
    Sigma = np.tile(np.diag([0.12, 0.08, 0.08, 0.12, 0.15, 0.15][:size]), (count, 1, 1))
    logits, products = np.outer(np.log(shares), [1, 0]), load_simulated_panel().iloc[:8, 2 : 2 + size]
    return Truth(n_subjects, "2D", np.array(beta), Sigma, np.full(count, 2.2), logits, products)


def _pvalue(truth: Truth, n_segments: int, seed: np.random.SeedSequence) -> float:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StatsWarning)
        fit = truth.fit(truth.draw(rng), n_segments)
        return bootstrap_lrt(fit, _N_BOOT, random_state=rng, progress=False).pvalue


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
        *recovery_rows("The paper's shape, 2D", repeat(recovered, 1, 2 * replicates, paper)),
        *recovery_rows("Growth curves, 1A", repeat(recovered, 2, replicates, curves)),
    ]
    size = [
        _size_row("1 against 2 segments, when 1 is true", repeat(_pvalue, 3, replicates, one, 1)),
        _size_row("2 against 3 segments, when 2 is true", repeat(_pvalue, 4, replicates, by_default, 2)),
        _size_row("1 against 2 segments, when 2 is true", repeat(_pvalue, 5, -(-replicates // 5), two, 1)),
    ]
    return f"{markdown_table(RECOVERY_HEADER, recovery)}\n\n{markdown_table(_SIZE_HEADER, size)}"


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
