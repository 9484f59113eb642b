"""``python -m validation.ordinal_simulation``: recovery, coverage and integration, for ordered responses."""

import itertools
from typing import Any

import click
import numpy as np

from manual.pages import DOCS, markdown_table, replace_generated
from pylcrcr import load_simulated_panel
from rcompat._base.parallel import run_tasks
from validation.integration_error import INTEGRATION_HEADER, LARGER_RULE, integration_row
from validation.recovery import RECOVERY_HEADER, recovered, recovery_rows
from validation.truth import OrderedTruth

_SEED = 1980


def _visits(n_subjects: int, thresholds: list[float], variance: float, **options: Any) -> OrderedTruth:
    """Two segments with a random intercept, seen at 2 to 8 visits."""
    unit = {"probit": 1, "logit": 1.7}[options["family"]]
    return OrderedTruth(
        n_subjects,
        "2D",
        beta=unit * np.array([[2.5, -0.6], [0, 0.5]]),
        Sigma=np.full((2, 1, 1), variance),
        sigma2=np.zeros(2),
        logits=np.array([[-1, 0.7 if "membership" in options else 0], [0, 0]]),
        dose=0.5 if "common" in options else 0,
        options={"random": "1", **options},
        thresholds=np.array(thresholds),
    )


def _tasting(
    n_subjects: int,
    beta: list[list[float]],
    variances: list[float],
    share: float,
    cuts: np.ndarray,
    link: str,
) -> OrderedTruth:
    """Two segments that rate the eight products of the simulated panel. Every coefficient is random."""
    products = load_simulated_panel().iloc[:8, 2 : 1 + len(variances)]
    products.insert(0, "Intercept", 1.0)
    Sigma, logits = np.tile(np.diag(variances), (2, 1, 1)), np.outer(np.log([share, 1 - share]), [1, 0])
    return OrderedTruth(
        n_subjects, "2D", np.array(beta), Sigma, np.zeros(2), logits, products,
        options={"family": link}, thresholds=cuts,
    )  # fmt: skip


def designs() -> list[tuple[str, OrderedTruth, int]]:
    """Each design's title, its population, and how many data sets are drawn from it."""
    growth = _visits(200, [-0.3, 0.7, 1.5, 2.5], 0.5, family="probit", common="dose", membership="age")
    binary = _visits(400, [2], 1, family="logit")
    three = _tasting(
        200, [[0.5, 1.2, 1.4], [0, -0.8, -0.5]], [1, 0.3, 0.3], 0.3, np.arange(-3, 4, 2) * 0.7, "logit"
    )
    means = [[0.2, 0.35, 0.55, -0.15, 0.6, 0.25, -0.15], [0, -0.35, -0.15, -0.15, -0.45, 0.35, 0.35]]
    variances = [0.45, 0.055, 0.035, 0.035, 0.055, 0.07, 0.07]
    paper = _tasting(369, means, variances, 0.19, np.linspace(-2.35, 2.35, 8), "probit")
    return [
        ("Probit, 5 categories, random intercept", growth, 200),
        ("Logit, binary, random intercept", binary, 200),
        ("Logit, 5 categories, 3 random coefficients", three, 40),
        ("The paper's shape, probit, 7 random coefficients", paper, 20),
    ]


def _seeds(stream: int, count: int) -> list[np.random.SeedSequence]:
    return np.random.SeedSequence([_SEED, stream]).spawn(count)


def recovery_table(n_jobs: int | None) -> str:
    """Bias, standard errors and coverage, in Markdown."""
    rows = []
    for stream, (title, truth, count) in enumerate(designs(), 1):
        tasks = [(truth, seed) for seed in _seeds(stream, count)]
        rows += recovery_rows(title, run_tasks(recovered, tasks, n_jobs=n_jobs, progress=title))
    return markdown_table(RECOVERY_HEADER, rows)


def integration_table(n_jobs: int | None) -> str:
    """The error of the integration, in Markdown."""
    models = list(itertools.product(LARGER_RULE, (9, 2), ("probit", "logit")))
    tasks = [(*model, seed) for model, seed in zip(models, _seeds(0, len(models)), strict=True)]
    return markdown_table(
        INTEGRATION_HEADER, run_tasks(integration_row, tasks, n_jobs=n_jobs, progress="Rules")
    )


@click.command()
@click.option("--jobs", type=int, help="Worker processes; the figures do not depend on it.")
@click.option("--docs", is_flag=True, help="Write the tables into docs/ordered.md.")
def main(jobs: int | None, docs: bool) -> None:
    """Simulate ordered responses from known models, fit them, and tabulate the errors."""
    click.echo(recovery := recovery_table(jobs))
    click.echo(integration := f"\n## The error of the integration\n\n{integration_table(jobs)}")
    if docs:
        replace_generated(DOCS / "ordered.md", f"{recovery}\n{integration}")


if __name__ == "__main__":
    main()
