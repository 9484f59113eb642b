"""``python -m validation.sparse_simulation``: how often the tests of sparse CCA reject, on simulated data."""

from typing import NamedTuple

import click
import numpy as np
from scipy.stats import binomtest

from manual.pages import DOCS, markdown_table, replace_generated
from pycca import pma
from rcompat._base.parallel import run_tasks

_SEED = 2009
_NPERMS = 19  # the fewest with which a test can be exact at 5%; R's p-value then rejects if it is 0
_HEADER = ("Simulated data, rows x columns", "Our `pvalue`, %", "R's p-value at its best penalty, %")


class Design(NamedTuple):
    """Sets of normal noise. `factors` within each set correlate its columns, and `signal` links the sets."""

    title: str
    n: int
    widths: tuple[int, ...]
    factors: int = 0
    signal: float = 0.0
    heavy_tails: bool = False
    positive: bool = False

    def draw(self, rng: np.random.Generator) -> list[np.ndarray]:
        latent, sets = rng.normal(size=(self.n, 1)), []
        for p in self.widths:
            x = rng.standard_t(3, size=(self.n, p)) if self.heavy_tails else rng.normal(size=(self.n, p))
            x += rng.normal(size=(self.n, self.factors)) @ rng.normal(size=(self.factors, p))
            x[:, :8] += self.signal * latent
            sets.append(x)
        return sets


DESIGNS = [
    Design("Noise", 40, (120, 21)),
    Design("Noise", 30, (300, 200)),
    Design("Noise", 100, (20, 15)),
    Design("Three factors within each set", 40, (120, 21), factors=3),
    Design("Heavy tails, positive weights", 40, (120, 21), heavy_tails=True, positive=True),
    Design("Noise in three sets", 40, (60, 60, 21)),
    Design("Power: eight variables of each set correlate 0.33", 40, (120, 21), signal=0.7),
]


def pvalues(design: Design, seed: np.random.SeedSequence) -> tuple[float, float]:
    """Ours and R's, for one data set."""
    rng = np.random.default_rng(seed)
    sets = design.draw(rng)
    if len(sets) > 2:
        many = pma.MultiCCA_permute(sets, nperms=_NPERMS, trace=False, random_state=rng)
        return many.pvalue, many.pvals[many.zstat.idxmax()]
    signs = design.positive
    found = pma.CCA_permute(
        sets[0], sets[1], nperms=_NPERMS, trace=False, upos=signs, vpos=signs, random_state=rng
    )
    return found.pvalue, found.pvalbestz


def _rejected(found: np.ndarray) -> str:
    test = binomtest(int((found <= 0.05).sum()), len(found))
    low, high = test.proportion_ci()
    return f"{100 * test.statistic:.1f} ({100 * low:.1f} to {100 * high:.1f})"


def page(replicates: int, n_jobs: int | None) -> str:
    """The table, in Markdown."""
    rows = []
    for stream, design in enumerate(DESIGNS):
        tasks = [(design, seed) for seed in np.random.SeedSequence([_SEED, stream]).spawn(replicates)]
        ours, theirs = np.array(run_tasks(pvalues, tasks, n_jobs=n_jobs, progress=design.title)).T
        size = f"{design.n} x {' and '.join(map(str, design.widths))}"
        rows.append([f"{design.title}, {size}", _rejected(ours), _rejected(theirs)])
    opening = f"Rejections at 5% in {replicates:,} data sets of {_NPERMS} permutations, with 95% limits:"
    return f"{opening}\n\n{markdown_table(_HEADER, rows)}"


@click.command()
@click.option("--replicates", type=click.IntRange(min=10), default=2000, help="Data sets for each row.")
@click.option("--jobs", "n_jobs", type=int, help="Processes to use.")
@click.option("--docs", is_flag=True, help="Write the table into docs/sparse.md.")
def main(replicates: int, n_jobs: int | None, docs: bool) -> None:
    """Simulate the size and the power of CCA_permute's and MultiCCA_permute's p-values."""
    text = page(replicates, n_jobs)
    click.echo(text)
    if docs:
        replace_generated(DOCS / "sparse.md", text)


if __name__ == "__main__":
    main()
